"""The options of `meetride report` and `meetride export`."""

from dataclasses import dataclass
from datetime import date, time
from urllib.parse import urlsplit

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Choice, ListOf, Quantity, Switch, Text
from meetride_db.parameters.plan import WindowOptions
from meetride_db.parameters.units import UnitOptions
from meetride_db.units import DURATION


@dataclass(frozen=True, kw_only=True)
class PublishedDayOptions(Options):
    day: date | str | None = option(
        WindowOptions.declarations()["day"].kind,
        None,
        "Take this day's published plan, in place of PLAN: a date, today or tomorrow.",
    )


@dataclass(frozen=True, kw_only=True)
class RiderOptions(Options):
    with_riders: bool = option(
        Switch(), "false", "Include riders' ids, origins, destinations, doors and walks."
    )


@dataclass(frozen=True, kw_only=True)
class ReportOptions(UnitOptions, RiderOptions):
    title: str = option(Text("TEXT"), "Shared ride plan", "The report's heading.")
    route: tuple[str, ...] | None = option(
        ListOf(Text("ID")),
        None,
        "Set the plan beside these routes of the stops' GTFS feed. By default those of `import "
        "stops --route`.",
    )
    today: str | None = option(
        Text("FILE"), None, "Set it beside the vehicles that this file of bookings names."
    )


def _web_address(text: str) -> str:
    try:
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and len(text.split()) == 1:
            return text
    except ValueError:
        pass
    raise InputError(f"'{text}' is not a web address. Write it like https://example.org/rides.")


@dataclass(frozen=True, kw_only=True)
class ExportOptions(RiderOptions):
    format: str | None = option(
        Choice(("csv", "xlsx", "geojson", "gtfs", "gtfs-flex", "manifest", "notices")),
        None,
        "What to write. Without it, the ending of --out decides, and a folder gets CSV.",
    )
    agency_name: str = option(
        Text("TEXT"), "MeetRide", "The operator, as a GTFS feed, a manifest and notices name it."
    )
    agency_url: str = option(
        Text("URL", _web_address), "https://example.org", "The operator's site, for a GTFS feed."
    )
    feed_language: str = option(
        Text("CODE"), "en", "The language of the stops' names in a GTFS feed, such as de or pt-BR."
    )
    agency_phone: str | None = option(
        Text("TEXT"), None, "The number that notices and GTFS-Flex ask riders to call."
    )
    book_by: time = option(
        WindowOptions.declarations()["day_start"].kind,
        "17:00",
        "For GTFS-Flex: by when, on the day before, riders must book.",
    )
    book_ahead_seconds: int | None = option(
        Quantity(DURATION, "0s", "24h"),
        None,
        "In place of --book-by: the notice that a booking on the same day needs.",
    )
    clock: str = option(
        Choice(("24h", "12h")), "24h", "Whether a manifest and notices say 14:30 or 2:30pm."
    )

    @property
    def named_agency(self) -> str:
        """The operator's name, or '' if none was given."""
        return "" if self.agency_name == ExportOptions.agency_name else self.agency_name
