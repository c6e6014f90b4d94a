"""The options of `demand generate`, `stops choose` and `lines`."""

from dataclasses import dataclass
from datetime import date

from meetride_db.errors import InputError
from meetride_db.parameters.network import RedesignOptions
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import ListOf, Number, Quantity, Share, Text
from meetride_db.parameters.parsing.week import read_hours
from meetride_db.parameters.plan import WindowOptions
from meetride_db.parameters.tables import TableOptions
from meetride_db.units import LENGTH

MOST_GENERATED_TRIPS = 200_000


@dataclass(frozen=True, kw_only=True)
class GenerationOptions(TableOptions):
    trips: int | None = option(
        Number(int, 1, MOST_GENERATED_TRIPS),
        None,
        "How many trips to make, returns included. With --from-table, the table's sum by default.",
    )
    day: date | str | None = option(
        WindowOptions.declarations()["day"].kind, None, "Their day: a date, today or tomorrow."
    )
    from_table: str | None = option(
        Text("FILE"), None, "A table of the trips between zones, with each zone's centre."
    )
    near_route: tuple[str, ...] | None = option(
        ListOf(Text("ID")), None, "Keep both ends near the stops of these routes of the GTFS feed."
    )
    reach_metres: float = option(
        Quantity(LENGTH, "10m", "20km"), "400m", "How far from a route's stop, or a zone's centre."
    )
    hours: str | None = option(
        Text("HH:MM-HH:MM"),
        None,
        "When riders travel. By default the route's hours, or the service's, or 06:00-22:00.",
    )
    returns: float | None = option(
        Share(0, 100), None, "The share who also ride back: 80%, or none with --from-table."
    )
    shortest_metres: float = option(
        Quantity(LENGTH, "100m", "100km"), "1km", "The shortest trip, in a straight line."
    )
    seed: int = option(Number(int, 0, 2**32 - 1), "0", "The same seed gives the same trips.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.from_table and self.near_route:
            raise InputError("Give either --from-table or --near-route.")
        if self.hours:
            read_hours(self.hours)


@dataclass(frozen=True, kw_only=True)
class SitingOptions(Options):
    keep: int | None = option(Number(int, 2, 1_000_000), None, "How many stops to keep.")
    fixed: tuple[str, ...] | None = option(
        ListOf(Text("ID")), None, "Stops that must stay. They count towards --keep."
    )
    cover_metres: float | None = option(
        Quantity(LENGTH, "50m", "5km"),
        None,
        "Every street that has a stop within this walk keeps one, even if it has no demand.",
    )
    hold_out: float = option(
        Share(0, 50), "25%", "The share of the requests to judge the choice by; 0% skips that."
    )
    out: str | None = option(Text("FILE"), None, RedesignOptions.declarations()["out"].help)
    plot: str | None = option(
        Text("FILE"),
        None,
        "Where to draw vehicles against stops. By default beside --out, or else stops.png.",
    )
    dry_run: bool = option(
        RedesignOptions.declarations()["dry_run"].kind,
        "false",
        "Report the result, and leave the stops as they are.",
    )


@dataclass(frozen=True, kw_only=True)
class LineOptions(Options):
    count: int = option(Number(int, 1, 50), "5", "The most lines to propose.")
    seats: int = option(Number(int, 1, 1000), "50", "Places in a line's bus.")
    min_riders: int = option(Number(int, 1, 10**6), "12", "The fewest riders for a line.")
