"""The method of Area that plans a grid of options."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meetride_db.api.base import AreaBase, OptionValue, StrPath
from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import blaming, suggestion
from meetride_db.parameters.parsing.values import as_typed
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.presets import PRESETS as RULE_PRESETS
from meetride_db.parameters.presets import with_preset
from meetride_db.parameters.stages import PLAN
from meetride_db.parameters.sweep import SETTINGS, known_setting, setting_name

if TYPE_CHECKING:
    from meetride_db.studies.sweeps import Grid, SweepResult


class SweepMethods(AreaBase):
    def sweep(
        self,
        file: StrPath | None = None,
        *,
        preset: str | None = None,
        out: StrPath = "out/sweep",
        force: bool = False,
        queue: bool = False,
        **options: OptionValue,
    ) -> SweepResult:
        """Plan every combination of some options, each given as a list, and compare the plans."""
        from meetride_db.outputs.files import prepare_folder
        from meetride_db.studies.sweeps import run_sweep

        when = {name: options.pop(name, None) for name in WindowOptions.declarations()}
        settings = {name: _texts(name, each) for name, each in options.items() if each is not None}
        grid = self._grid(file, preset, settings)
        typed = self._config.fill(PLAN, PLAN.read_keywords(when), self._progress, ["day_start"])
        windows, folder = WindowOptions.from_text(typed), Path(out)
        prepare_folder(folder)
        return run_sweep(self._database, grid, folder, windows, self._progress, force, queue)

    def _grid(self, file: StrPath | None, preset: str | None, settings: Mapping[str, Any]) -> Grid:
        from meetride_db.studies.sweeps import PRESETS, Grid, read_grid

        rules, preset = (preset, None) if preset in RULE_PRESETS else (None, preset)
        if file and preset:
            raise InputError("Give a file or --preset, not both.")
        if preset:  # it ignores meetride.toml, so that it is the same for everyone
            if preset not in PRESETS:
                advice = suggestion(preset, [*PRESETS, *RULE_PRESETS])
                raise InputError(f"--preset: '{preset}' is unknown. {advice}")
            return PRESETS[preset].overridden(settings)
        if not (file or settings):
            raise InputError(
                "Say what to vary, as in `meetride sweep --capacity 4,8,16`, or give a TOML file "
                "or --preset thesis."
            )
        grid = (read_grid(Path(file)) if file else Grid()).overridden(settings)
        unset = [name for name in PlanOptions.declarations() if setting_name(name) not in grid.axes]
        standing = self._config.fill(PLAN, {"preset": rules}, self._progress, [*unset, "preset"])
        base = {name: value for name, value in with_preset(standing).items() if name in unset}
        return grid.based_on({setting_name(name): value for name, value in base.items()})


def _texts(name: str, given: OptionValue) -> Any:
    """Return a setting's values as they would be typed."""
    declaration = SETTINGS[known_setting(name, SETTINGS, "a sweep", "meetride sweep")]
    with blaming(name):
        if isinstance(given, Mapping):
            return as_typed(declaration, given)
        values = given if isinstance(given, list | tuple | range) else [given]
        return [each if isinstance(each, str) else as_typed(declaration, each) for each in values]
