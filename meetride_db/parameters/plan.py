"""The rules that a plan keeps, and the requests that it covers."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from meetride_db.errors import InputError
from meetride_db.parameters.declaration import Options, option
from meetride_db.parameters.kinds import Choice, Number, Quantity, Text
from meetride_db.parameters.solver import SolverOptions
from meetride_db.service_days import DEFAULT_DAY_START
from meetride_db.units import DURATION, LENGTH, SPEED

DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}


@dataclass(frozen=True, kw_only=True)
class ServiceRules(Options):
    max_extra_seconds: int = option(
        Quantity(DURATION, "0s", "6h"),
        "10min",
        "How much longer than the direct drive a journey may take, walks included.",
    )
    max_walk_metres: float = option(
        Quantity(LENGTH, "0m", "5km"),
        "400m",
        "Longest walk at each end, for riders with no limit of their own.",
    )
    late_margin_seconds: int = option(
        Quantity(DURATION, "0s", "6h"), "0s", "How long after arrive_by a rider may arrive."
    )
    capacity: int = option(Number(int, 1, 1000), "50", "Seats in a vehicle.")
    dwell_seconds: int = option(
        Quantity(DURATION, "0s", "30min"), "20s", "Shortest time that a visit to a stop takes."
    )
    walk: str = option(Choice(("streets", "straight")), "streets", "How walks are measured.")
    walk_speed_mps: float = option(Quantity(SPEED, "0.1m/s", "10m/s"), "1.4m/s", "Walking speed.")
    stops: str = option(
        Choice(("choose", "closest")),
        "choose",
        "Let the planner choose each rider's stops, or take those with least walking.",
    )
    profile: str | None = option(
        Text("NAME"), None, "Drive by this traffic profile throughout, whatever the hour."
    )


@dataclass(frozen=True, kw_only=True)
class PlanOptions(SolverOptions, ServiceRules):
    pass


def _in_our_era(instant: datetime) -> datetime:
    if not 1900 <= instant.year < 3000:
        raise InputError(f"give a year from 1900 to 2999, not {instant.year}.")
    return instant


def _read_day(text: str) -> date | str:
    if text.lower() in DAYS_FROM_TODAY:
        return text.lower()
    try:
        return _in_our_era(datetime.combine(date.fromisoformat(text), time())).date()
    except ValueError:
        raise InputError(
            f"'{text}' is not a day. Write it like 2030-05-17, today or tomorrow."
        ) from None


def _read_instant(text: str) -> datetime:
    try:
        return _in_our_era(datetime.fromisoformat(text).replace(microsecond=0))
    except ValueError:
        raise InputError(
            f"'{text}' is not a date and time. Write it like 2030-05-17T08:00."
        ) from None


def _read_hour(text: str) -> time:
    try:
        return datetime.strptime(text, "%H:%M").time()
    except ValueError:
        raise InputError(f"'{text}' is not a time of day. Write it like 03:00.") from None


@dataclass(frozen=True, kw_only=True)
class WindowOptions(Options):
    """With no day and no times, every service day that has requests gets a plan."""

    day: date | str | None = option(
        Text("DAY", _read_day), None, "Plan one service day: a date, today or tomorrow."
    )
    from_time: datetime | None = option(
        Text("TIME", _read_instant),
        None,
        "Plan the requests that arrive from this time: local, unless it has an offset.",
    )
    to_time: datetime | None = option(
        Text("TIME", _read_instant), None, "Plan the requests that arrive before this time."
    )
    day_start: time = option(
        Text("HH:MM", _read_hour), f"{DEFAULT_DAY_START:%H:%M}", "When a service day starts."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.from_time is None) != (self.to_time is None) or (self.day and self.from_time):
            raise InputError("Give either --day, or both --from and --to, or none of them.")
        if self.from_time and self.to_time:
            if (self.from_time.tzinfo is None) != (self.to_time.tzinfo is None):
                offset = self.from_time.tzinfo or self.to_time.tzinfo
                raise InputError(f"Give both --from and --to an offset ({offset}), or neither.")
            if not self.from_time < self.to_time <= self.from_time + timedelta(days=366):
                raise InputError("--to must be after --from, by a year at most.")
