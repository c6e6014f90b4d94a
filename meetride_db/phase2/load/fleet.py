"""The vehicles that a plan may use: the operator's, or else any number of identical ones."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from typing import Any, NamedTuple

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.load.places import REACH_METRES, Places, fresh_ids
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.windows import Window
from meetride_db.service_days import LONGEST_DAY
from meetride_db.solver import NEVER, VehicleType

Span = tuple[datetime, datetime]


class Depots(NamedTuple):
    """The places where the duties of one vehicle type start and end."""

    start: int | None = None
    end: int | None = None  # None if a duty ends where it starts


@dataclass(frozen=True)
class FleetType:
    """A row of plan_fleet. Without a fleet there is one, which has no name and no count."""

    type: str | None
    count: int | None
    seats: int
    wheelchair_spaces: int
    depot: str | None = None  # hex EWKB
    shift_start: datetime | None = None
    shift_end: datetime | None = None
    longest_shift_seconds: int | None = None
    break_after_seconds: int | None = None
    break_seconds: int | None = None
    fixed_cost: float = 0.0
    hourly_cost: float = 0.0
    km_cost: float = 0.0
    vehicle_ids: list[str] | None = None
    break_window_start: datetime | None = None
    break_window_end: datetime | None = None
    end_depot: str | None = None
    seats_lost_per_wheelchair: int = 0
    max_riders: int | None = None

    @property
    def has_costs(self) -> bool:
        return bool(self.fixed_cost or self.hourly_cost or self.km_cost)

    def has_room_for(self, trip: Trip) -> bool:
        return self.holds(trip.seats, trip.wheelchairs)

    def holds(self, seated: int, wheelchairs: int) -> bool:
        return wheelchairs <= self.wheelchair_spaces and seated <= self.seats_beside(wheelchairs)

    def seats_beside(self, wheelchairs: int) -> int:
        """Return how many people can sit while that many wheelchairs are aboard."""
        unfolded = max(self.seats - wheelchairs * self.seats_lost_per_wheelchair, 0)
        return unfolded if self.max_riders is None else min(unfolded, self.max_riders - wheelchairs)

    def is_on_another_shift(self, trip: Trip) -> bool:
        """Whether the trip is booked within these hours on the day before or after."""
        if not (self.shift_start and self.shift_end and self.has_room_for(trip)):
            return False
        booked = datetime.fromtimestamp(trip.booking.booked_for, UTC)
        return any(
            self.shift_start < booked + timedelta(days=days) < self.shift_end for days in (-1, 1)
        )

    def for_solver(self, zero: int, depots: Depots) -> VehicleType:
        meal_window = None
        if (opens := self.break_window_start) and (closes := self.break_window_end):
            meal_window = int(opens.timestamp()) - zero, int(closes.timestamp()) - zero
        return VehicleType(
            seats=self.seats,
            wheelchair_spaces=self.wheelchair_spaces,
            available=self.count,
            depot=depots.start,
            end_depot=depots.end,
            shift_start=int(self.shift_start.timestamp()) - zero if self.shift_start else -NEVER,
            shift_end=int(self.shift_end.timestamp()) - zero if self.shift_end else NEVER,
            longest_shift=min(self.longest_shift_seconds or NEVER, NEVER),
            break_after=min(self.break_after_seconds or NEVER, NEVER),
            break_seconds=min(self.break_seconds or 0, NEVER),
            fixed_cost=self.fixed_cost,
            hourly_cost=self.hourly_cost,
            km_cost=self.km_cost,
            meal_window=meal_window,
            seats_lost_per_wheelchair=self.seats_lost_per_wheelchair,
            max_riders=min(self.max_riders or NEVER, NEVER),
        )


Fleet = Sequence[FleetType]


def read_fleet(connection: Connection, window: Window, rules: ServiceRules) -> Fleet:
    rows = [] if rules.ignore_fleet else run_step(connection, "phase2/fleet", "types").fetchall()
    fleet = [_with_meal_window(_on_the_day(row, window), rules) for row in rows]
    for vehicle_id, uses in Counter(i for each in fleet for i in each.vehicle_ids or ()).items():
        if uses > 1:
            raise InputError(
                f"The fleet has {uses} vehicles with the id '{vehicle_id}'. Give each its own."
            )
    if rules.refusal_price is not None and rules.objective != "cost":
        raise InputError("--refusal-price is weighed against costs. Add --objective cost.")
    if rules.objective == "cost" and not any(each.has_costs for each in fleet):
        raise InputError(
            "--objective cost needs a fleet with costs. Give fixed_cost, hourly_cost or km_cost "
            "in the file for `meetride import fleet`, and leave out --ignore-fleet."
        )
    return fleet or [FleetType(None, None, rules.capacity, rules.wheelchair_spaces)]


def _is_around_the_clock(start: time, end: time) -> bool:
    return start == end or (start == time(0) and end >= time(23, 59))


def _on_the_day(row: Any, window: Window) -> FleetType:
    """Turn the hours in a row of `fleet` into moments."""
    shift = meal = None
    if row.shift_start is not None and not _is_around_the_clock(row.shift_start, row.shift_end):
        shift = _occurrence(window, row.shift_start, row.shift_end, (window.start, window.end))
    if row.break_window_start is not None:
        hours = row.break_window_start, row.break_window_end
        meal = _occurrence(window, *hours, shift or (window.start, window.end))
    names = "shift_start", "shift_end", "break_window_start", "break_window_end"
    moments = *(shift or (None, None)), *(meal or (None, None))
    return FleetType(**row._asdict() | dict(zip(names, moments, strict=True)))


def _with_meal_window(vehicle: FleetType, rules: ServiceRules) -> FleetType:
    """Apply --meal-window to a type that has no window, and whose shift is long enough for one."""
    start, end = vehicle.shift_start, vehicle.shift_end
    if vehicle.break_window_start or not (rules.meal_window_seconds and start and end):
        return vehicle
    shift = int((end - start).total_seconds())
    if shift <= max(vehicle.break_after_seconds or shift, vehicle.break_seconds or 0):
        return vehicle
    length = min(max(rules.meal_window_seconds, vehicle.break_seconds or 0), shift)
    opens = start + timedelta(seconds=(shift - length) // 2)
    closes = opens + timedelta(seconds=length)
    return replace(vehicle, break_window_start=opens, break_window_end=closes)


def _occurrence(window: Window, start: time, end: time, within: Span) -> Span:
    """Return these hours on the service day, or on an adjacent day if only those meet `within`."""
    if window.end - window.start > LONGEST_DAY:
        raise InputError(
            "The fleet has shift hours or break windows, so a plan can cover one day at most. Give "
            "--day, or no window to plan each day."
        )
    spans = []
    for days in (0, 1, -1):
        first = window.service_day + timedelta(days=days)
        last = first + timedelta(days=end <= start)
        starts, ends = (
            datetime.combine(day, hour.replace(microsecond=0), window.zone).astimezone(UTC)
            for day, hour in ((first, start), (last, end))
        )
        spans.append((starts, ends))
    meeting = [each for each in spans if each[0] < within[1] and each[1] > within[0]]
    return (meeting or spans)[0]


def place_depots(connection: Connection, fleet: Fleet, places: Places) -> list[Depots]:
    """Return the places of each vehicle type's depots."""
    addresses = sorted({point for each in fleet for point in (each.depot, each.end_depot) if point})
    found = places.add_addresses(connection, "depot", addresses, [REACH_METRES] * len(addresses))
    kerbs = dict(zip(addresses, found, strict=True))

    def place(point: str | None, name: str, vehicle: FleetType) -> int | None:
        if point and not kerbs[point]:
            raise InputError(
                f"The {name} of the vehicles of type '{vehicle.type}' is over 1 km from any street "
                "on the map. Correct its position in the fleet, or import a larger map."
            )
        return kerbs[point][0] if point else None

    return [
        Depots(place(each.depot, "depot", each), place(each.end_depot, "end depot", each))
        for each in fleet
    ]


def type_of(fleet: Fleet, vehicle_id: str, type_name: str | None) -> int | None:
    """Return the index of a vehicle's type. A vehicle is known by its id, or else by its type."""
    by_id = (n for n, each in enumerate(fleet) if vehicle_id in (each.vehicle_ids or ()))
    by_name = (n for n, each in enumerate(fleet) if each.type == type_name and not each.vehicle_ids)
    return next(by_id, next(by_name, None))


def name_vehicles(
    fleet: Fleet,
    vehicles: Sequence[tuple[int, str | None]],
    earlier_ids: Sequence[str],
    out_of_service: Collection[str],
) -> list[str]:
    """Return an id for each (vehicle type, kept id or None).

    Among the operator's own ids, one that the kept plan used and that is now free is taken last.
    """
    kept = {kept_id for _, kept_id in vehicles} | set(out_of_service)
    earlier = {*earlier_ids, *out_of_service}
    own_ids = {vehicle_id for each in fleet for vehicle_id in each.vehicle_ids or ()}
    made_up = fresh_ids("V", earlier, own_ids, digits=max(3, len(str(len(vehicles)))))
    free = [
        iter(sorted((i for i in each.vehicle_ids if i not in kept), key=earlier.__contains__))
        if each.vehicle_ids
        else made_up
        for each in fleet
    ]
    return [kept_id or next(free[vehicle_type]) for vehicle_type, kept_id in vehicles]
