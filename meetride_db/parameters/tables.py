"""The options for reading any table: stops, requests or a fleet."""

import codecs
from dataclasses import dataclass
from typing import ClassVar

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Choice, ListOf, Switch, Text


@dataclass(frozen=True)
class Condition:
    """One --where: keep the rows whose column holds one of the values or, if negated, none."""

    column: str
    values: tuple[str, ...]
    negated: bool = False


def _assignment(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(f"'{text}' cannot be read. Write it like lon=X, with our name first.")
    return name.strip().lower(), header.strip()


def _condition(text: str) -> Condition:
    column, equals, values = text.partition("=")
    if not (equals and column.strip("! ")):
        raise InputError(
            f"'{text}' cannot be read. Write it like status=booked,confirmed or status!=cancelled."
        )
    choices = tuple(value.strip() for value in [*values.split(","), values])
    return Condition(column.rstrip("!").strip(), choices, column.endswith("!"))


def _encoding(text: str) -> str:
    try:
        "".encode(text)
    except (LookupError, ValueError):
        raise InputError(f"'{text}' is unknown. Give one such as utf-8 or cp1250.") from None
    return codecs.lookup(text).name


@dataclass(frozen=True, kw_only=True)
class TableOptions(Options):
    ADVICE_TO_DROP: ClassVar[str] = "To drop them, import again with {flags}."

    column: tuple[tuple[str, str], ...] = option(
        Text("OURS=YOURS", _assignment),
        None,
        "Which of the file's columns holds a value. With nothing after =, none does. Repeatable.",
        repeatable=True,
    )
    where: tuple[Condition, ...] = option(
        Text("COLUMN=VALUE[,...]", _condition),
        None,
        "Read only the rows with one of these values; with !=, only the others. Repeatable.",
        repeatable=True,
    )
    sheet: str | None = option(Text("NAME"), None, "The sheet of a workbook to read.")
    skip_hidden: bool = option(
        Switch(), "false", "Leave out the rows of a workbook that are hidden or struck through."
    )
    encoding: str | None = option(
        Text("NAME", _encoding), None, "The encoding of a text file, if it is not Unicode."
    )
    strict: bool = option(Switch(), "false", "Refuse the file rather than set any row aside.")
    set_aside_dir: str | None = option(
        Text("DIR"), None, "Where to write the rows set aside; by default, beside the file."
    )


@dataclass(frozen=True, kw_only=True)
class StopFileOptions(TableOptions):
    modes: tuple[str, ...] = option(
        ListOf(
            Choice(
                ("bus", "tram", "subway", "rail", "ferry", "cable", "underground", "other", "all")
            )
        ),
        "bus",
        "Take the stops of these modes of transport from a GTFS feed or a map.",
    )
    route: tuple[str, ...] | None = option(
        ListOf(Text("ID")), None, "Take only the stops of these routes of a feed, by id or by name."
    )


# `import fleet` lacks these options: one bad row refuses the file, so no row is ever set aside.
NOT_FOR_A_FLEET = ("strict", "set_aside_dir")


@dataclass(frozen=True, kw_only=True)
class FleetOptions(TableOptions):
    """The options for a fleet file, which are those of any table."""

    ADVICE_TO_DROP = (
        "To drop them, import again with {flags}. "
        "In `meetride run`, the option's name starts with --fleet-."
    )


@dataclass(frozen=True, kw_only=True)
class AddressListOptions(TableOptions):
    """The options for the agency's own list of addresses."""

    add: bool = option(Switch(), "false", "Add to the list, rather than replace it.")
