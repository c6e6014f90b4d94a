"""The rules that a plan keeps, and the requests that it covers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from statistics import NormalDist
from typing import Any

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import (
    Choice,
    Number,
    Quantity,
    Share,
    Switch,
    Text,
    TimeAllowance,
)
from meetride_db.parameters.solver import SolverOptions
from meetride_db.parameters.units import UnitOptions
from meetride_db.service_days import DAYS_FROM_TODAY, DEFAULT_DAY_START, YEARS
from meetride_db.units import DURATION, LENGTH, SPEED, Allowance

# A plan stores each of these as two numbers: NAME_seconds and NAME_percent.
_ALLOWANCES = ("max_extra", "drive_margin")

SPREAD_SECONDS = 600  # --drive-spread is that of a drive of this length
_WORK_BEFORE_A_PICKUP_SECONDS = 45  # the default head start allows for this much driving


@dataclass(frozen=True, kw_only=True)
class SpreadOptions(Options):
    """How much real drive times vary. docs/planner/traffic.md has the model."""

    day_spread: float = option(
        Share(0, 50), "10%", "Standard deviation of the factor by which a whole day is slower."
    )
    drive_spread: float = option(
        Share(0, 100),
        "25%",
        "Standard deviation of a single drive of 10 minutes. It grows as the root of the length.",
    )

    @property
    def drive_variance(self) -> float:
        """The variance, in seconds squared, that each second of driving adds by itself."""
        return SPREAD_SECONDS * self.drive_spread**2


@dataclass(frozen=True, kw_only=True)
class ServiceRules(SpreadOptions):
    max_extra_seconds: int | Allowance = option(
        TimeAllowance("6h", 1000),
        "10min",
        "How much longer than the direct drive a journey may take, walks included: a time, a "
        "share of the direct drive, or both, as in 10min+50%.",
    )
    max_walk_metres: float = option(
        Quantity(LENGTH, "0m", "5km"),
        "400m",
        "Longest walk at each end, for riders with no limit of their own; 0 is door to door.",
    )
    max_door_metres: float = option(
        Quantity(LENGTH, "10m", "5km"),
        "500m",
        "Longest way between an address and its kerb, for a rider who is served door to door.",
    )
    late_margin_seconds: int = option(
        Quantity(DURATION, "0s", "6h"), "0s", "How long after arrive_by a rider may arrive."
    )
    early_margin_seconds: int = option(
        Quantity(DURATION, "0s", "6h"),
        "0s",
        "How much earlier a rider with arrive_by may be picked up. The journey gets no longer.",
    )
    arrive_early_seconds: int = option(
        Quantity(DURATION, "0s", "6h"),
        "0s",
        "How long before arrive_by a rider is to arrive, unless no vehicle could manage that.",
    )
    pickup_window_seconds: int | None = option(
        Quantity(DURATION, "5min", "6h"),
        None,
        "Promise each rider a pickup within a window of this length, and no one vehicle.",
    )
    meal_window_seconds: int | None = option(
        Quantity(DURATION, "1h", "12h"),
        None,
        "Give a break within a window of this length around the middle of the shift, to drivers "
        "who have a break rule but no window of their own.",
    )
    drive_margin_seconds: int | Allowance = option(
        TimeAllowance("1h", 1000), "0s", "A reserve on every drive, as in 10%, 30s or 30s+10%."
    )
    on_time: float | None = option(
        Share(50, 99), None, "Give every rider at least this chance of arriving on time, as in 90%."
    )
    head_start_seconds: int | None = option(
        Quantity(DURATION, "0s", "6h"),
        None,
        "With --on-time, how much earlier a rider may be fetched for that. The journey gets no "
        "longer. By default it grows with the chance, the spreads and the length of the trip.",
    )
    capacity: int = option(Number(int, 1, 1000), "50", "Seats in a vehicle, if there is no fleet.")
    wheelchair_spaces: int = option(
        Number(int, 0, 1000), "2", "Wheelchair spaces besides the seats, if there is no fleet."
    )
    wheelchair_time_seconds: int = option(
        Quantity(DURATION, "0s", "30min"), "3min", "Time for a wheelchair to board, and to alight."
    )
    dwell_seconds: int = option(
        Quantity(DURATION, "0s", "30min"), "20s", "Shortest time that a visit to a stop takes."
    )
    walk: str = option(Choice(("streets", "straight")), "streets", "How walks are measured.")
    walk_speed_mps: float = option(Quantity(SPEED, "0.1m/s", "10m/s"), "1.4m/s", "Walking speed.")
    stops: str = option(
        Choice(("choose", "closest", "door")),
        "choose",
        "Let the planner choose each rider's stops, take those with least walking, or serve "
        "everyone door to door.",
    )
    door_fallback: bool = option(
        Switch(), "false", "Serve riders door to door if no stops work for them."
    )
    ignore_fleet: bool = option(
        Switch(), "false", "Use any number of identical vehicles, though a fleet is imported."
    )
    max_vehicles: int | None = option(
        Number(int, 1, 10**6), None, "Serve as many people as this many vehicles can."
    )
    objective: str = option(
        Choice(("vehicles", "cost")),
        "vehicles",
        "Plan for the fewest vehicles, or for the least cost at the fleet's rates.",
    )
    refusal_price: float | None = option(
        Number(float, 0, 10**9),
        None,
        "With --objective cost, refuse a request if serving it costs more than this.",
    )
    profile: str | None = option(
        Text("NAME"), None, "Drive by this traffic profile throughout, whatever the hour."
    )

    @property
    def is_door_only(self) -> bool:
        return self.stops == "door" or not self.max_walk_metres

    @property
    def max_extra(self) -> Allowance:
        return Allowance.of(self.max_extra_seconds)

    @property
    def drive_margin(self) -> Allowance:
        return Allowance.of(self.drive_margin_seconds)

    def head_start_for(self, journey_seconds: int, arrive_early_seconds: int) -> int:
        """Return how much earlier --on-time may fetch a rider whose journey may take this long."""
        if self.on_time is None or self.head_start_seconds is not None:
            return (self.on_time and self.head_start_seconds) or 0
        driving = journey_seconds + _WORK_BEFORE_A_PICKUP_SECONDS
        deviation = math.sqrt(self.drive_variance * driving + (self.day_spread * driving) ** 2)
        # A vehicle cannot make up time by leaving early, which doubles the risk of a delay.
        delay = NormalDist().inv_cdf((1 + self.on_time) / 2) * deviation
        return max(0, math.ceil(delay) - arrive_early_seconds)

    def as_dict(self) -> dict[str, Any]:
        values = super().as_dict()
        for name in _ALLOWANCES:
            allowance = getattr(self, name)
            values |= {f"{name}_seconds": allowance.seconds, f"{name}_percent": allowance.percent}
        return values


def stored_rules(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of ServiceRules from a plan's parameters, which `as_dict` wrote.

    A rule that is newer than the plan takes its default.
    """
    parameters = {**ServiceRules().as_dict(), **parameters}
    rules = {name: parameters[name] for name in ServiceRules.declarations()}
    for name in _ALLOWANCES:
        if percent := parameters[f"{name}_percent"]:
            rules[f"{name}_seconds"] = Allowance(rules[f"{name}_seconds"], percent)
    return rules


@dataclass(frozen=True, kw_only=True)
class PlanOptions(UnitOptions, SolverOptions, ServiceRules):
    pass


def _in_our_era(instant: datetime) -> datetime:
    if instant.year not in YEARS:
        raise InputError(f"give a year from {YEARS[0]} to {YEARS[-1]}, not {instant.year}.")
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


def read_instant(text: str) -> datetime:
    try:
        return _in_our_era(datetime.fromisoformat(text).replace(microsecond=0))
    except ValueError:
        raise InputError(
            f"'{text}' is not a date and time. Write it like 2030-05-17T08:00."
        ) from None


def _read_now(text: str) -> datetime:
    is_clock = text.strip().lower() == "now"
    return datetime.now(UTC).replace(microsecond=0) if is_clock else read_instant(text)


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
        Text("TIME", read_instant),
        None,
        "Plan the requests booked for this time or later: local, unless it has an offset.",
    )
    to_time: datetime | None = option(
        Text("TIME", read_instant), None, "Plan the requests booked for before this time."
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


@dataclass(frozen=True, kw_only=True)
class KeepOptions(Options):
    keep: int | None = option(
        Number(int, 1, 2**31 - 1),
        None,
        "Plan this plan's window again. Its riders keep their stops and vehicles, and its rules "
        "apply where you give no others.",
    )
    keep_tolerance_seconds: int | None = option(
        Quantity(DURATION, "0s", "6h"),
        None,
        "How much later than first promised a kept pickup may be. By default as in the kept "
        "plan, or else 2min.",
    )
    reassign: bool = option(
        Switch(),
        "false",
        "Move the riders whose vehicle can no longer carry them to other vehicles. All other "
        "promises, and the past, hold.",
    )
    now_time: datetime | None = option(
        Text("TIME", _read_now),
        None,
        "Change nothing before this time: a date and time, or the word now.",
    )
