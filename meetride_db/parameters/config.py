"""Reads meetride.toml, whose standing options apply unless a command or a call overrides them."""

import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import flag_of, suggestion
from meetride_db.parameters.parsing.values import Typed, as_typed
from meetride_db.parameters.stages import STAGES, Stage, given
from meetride_db.parameters.sweep import setting_name
from meetride_db.progress import Progress

FILE_NAME = "meetride.toml"
NO_FILE = "none"

_STAGES = {stage.section: stage for stage in STAGES}
_UNITS_SECTIONS = ("plan", "report")  # `units` under either applies to both


@dataclass(frozen=True)
class Config:
    path: Path | None = None
    sections: Mapping[str, Mapping[str, Typed]] = field(default_factory=dict)

    @property
    def units(self) -> str:
        """The units of all messages: those under [plan], or else under [report]."""
        stated = (self.sections.get(section, {}).get("units") for section in _UNITS_SECTIONS)
        return str(next(filter(None, stated), "metric")).strip().lower()

    def standing(
        self,
        stage: Stage,
        typed: Mapping[str, Any],
        progress: Progress,
        only: Collection[str] | None = None,
    ) -> dict[str, Typed]:
        """Return the file's options for a stage that `typed` does not set, and note them."""
        section = self.sections.get(stage.section, {})
        if "units" in stage.declarations and self.units != "metric":
            section = {"units": self.units, **section}
        values = {
            name: value
            for name, value in section.items()
            if name not in given(typed) and (only is None or name in only)
        }
        if values:
            listed = ", ".join(f"{setting_name(name)} = {_shown(values[name])}" for name in values)
            progress.note(f"From {self.path} [{stage.section}]: {listed}.")
        return values

    def fill(
        self,
        stage: Stage,
        typed: Mapping[str, Any],
        progress: Progress,
        only: Collection[str] | None = None,
    ) -> dict[str, Any]:
        """Return the typed options, with the file's standing options added."""
        return {**typed, **self.standing(stage, typed, progress, only)}


def _shown(value: Typed) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return " and ".join(value) if isinstance(value, list) else value


def find_config(named: str | None = None) -> Config:
    """Read the named file, or else MEETRIDE_CONFIG's, or else ./meetride.toml if it exists."""
    named = named or os.environ.get("MEETRIDE_CONFIG")
    if named == NO_FILE or not (named or Path(FILE_NAME).exists()):
        return Config()
    path = Path(named or FILE_NAME).expanduser()
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check --config and MEETRIDE_CONFIG."
        ) from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f'{path} is not TOML: {error}. Write each line like max-walk = "300m", with the quotes.'
        ) from None
    # Check every section, so that a typing error shows at once and not in a scheduled plan.
    tables = _tables(content, path)
    return Config(path, {stage.section: _read(stage, table, path) for stage, table in tables})


def _tables(
    content: Mapping[str, Any], path: Path, prefix: str = ""
) -> Iterator[tuple[Stage, Mapping[str, Any]]]:
    for key, value in content.items():
        name = prefix + key
        if not isinstance(value, dict):
            advice = _place_for(key) or "Put each option under a heading such as [plan]."
            raise InputError(f"{path}: '{name}' is in no section. {advice}")
        if name in _STAGES:
            yield _STAGES[name], value
        elif name == "import":
            yield from _tables(value, path, "import.")
        else:
            raise InputError(f"{path}: [{name}] is not a section. {suggestion(name, _STAGES)}")


def _place_for(key: str) -> str:
    """Return advice on which sections take this option, or '' if none does."""
    sections = [
        f"[{stage.section}]"
        for stage in STAGES
        if key.replace("_", "-") in map(setting_name, stage.standing_fields)
    ]
    return f"Put it under {' or '.join(sections)}." if sections else ""


def _read(stage: Stage, table: Mapping[str, Any], path: Path) -> dict[str, Typed]:
    fields = {setting_name(name): name for name in stage.declarations}
    values: dict[str, Typed] = {}
    for key, value in table.items():
        place, name = f"{path}: [{stage.section}] {key}", fields.get(key.replace("_", "-"))
        if name is None:
            known = list(map(setting_name, stage.standing_fields))
            raise InputError(
                f"{place} is not an option there. {_place_for(key) or suggestion(key, known)}"
            )
        if name in stage.per_call:
            raise InputError(f"{place} cannot stand in a file. Give {flag_of(name)} each time.")
        if name in values:
            raise InputError(f"{place} is there twice. Remove one.")
        declaration = stage.declarations[name]
        if declaration.kind.metavar in ("FILE", "DIR") and isinstance(value, str):
            value = path.absolute().parent / Path(value).expanduser()
        try:
            values[name] = as_typed(declaration, value)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    try:
        stage.check(values)
    except InputError as error:
        raise InputError(f"{path}: [{stage.section}]: {error}") from None
    return values
