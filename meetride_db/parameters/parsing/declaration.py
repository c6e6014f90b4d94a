"""Declares options. A group of options is a frozen dataclass whose fields are made by `option`."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.kinds import Kind

_UNIT_SUFFIX = re.compile(r"_(seconds|metres|mps|kg)$|(?<!^on)_time$|(?:(?<=^from)|(?<=^to))_day$")


@dataclass(frozen=True)
class Declaration:
    """One option's kind of value, default and help text."""

    kind: Kind
    default: str | None
    help: str
    repeatable: bool

    def parse(self, typed: Any) -> Any:
        if self.repeatable:
            items = [typed] if isinstance(typed, str) else typed
            return tuple(self.kind.parse(str(item)) for item in items)
        return self.kind.parse(str(typed))


def option(kind: Kind, default: str | None, help: str, *, repeatable: bool = False) -> Any:
    """Return a dataclass field that declares an option.

    Write `default` as a user would type it. The value of a repeatable option is a tuple.
    """
    declaration = Declaration(kind, default, help, repeatable)
    unset = () if repeatable else None
    value = unset if default is None else declaration.parse(default)
    return field(default=value, metadata={"declaration": declaration})


def flag_of(field_name: str) -> str:
    """Return a field's flag. max_walk_metres is --max-walk, as users type the unit in the value."""
    return "--" + _UNIT_SUFFIX.sub("", field_name).replace("_", "-")


def suggestion(name: str, known: Collection[str], otherwise: str = "") -> str:
    """Return advice on an unknown name: the closest known one, else `otherwise`, else a list."""
    likely = difflib.get_close_matches(name, known, 1)
    return (
        f"Did you mean {likely[0]}?" if likely else otherwise or f"There are: {', '.join(known)}."
    )


@contextmanager
def blaming(field_name: str) -> Iterator[None]:
    """Put the option's flag in front of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag_of(field_name)}: {error}") from None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of every group of options. Making one checks each value against its limits."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            value = getattr(self, name)
            with blaming(name):
                for item in value if declaration.repeatable else [value]:
                    if item is not None:
                        declaration.kind.check(item)

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return {each.name: each.metadata["declaration"] for each in fields(cls)}

    @classmethod
    def from_text(cls, typed: Mapping[str, Any]) -> Self:
        """Parse what a user typed, keyed by field name. Unknown keys and None are ignored."""
        values = {}
        for name, declaration in cls.declarations().items():
            if typed.get(name) is not None:
                with blaming(name):
                    values[name] = declaration.parse(typed[name])
        return cls(**values)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
