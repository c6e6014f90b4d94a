"""Reads the rides that a kept plan promised, and decides which of those promises still hold."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from psycopg.types.json import Jsonb

from meetride_db.db.connection import Connection, one
from meetride_db.db.plans import find_plan
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.parameters.plan import KeepOptions, PlanOptions, ServiceRules, stored_rules
from meetride_db.phase2.load.trips import Interruption, Trip, trips_of
from meetride_db.phase2.windows import Window, in_utc
from meetride_db.progress import Progress
from meetride_db.units import count

DEFAULT_TOLERANCE_SECONDS = 120

_MOST_NAMED = 5


def some_of(request_ids: Iterable[str]) -> str:
    ids = sorted(request_ids)
    more = ", ..." * (len(ids) > _MOST_NAMED)
    return f"{count(len(ids), 'request')} ({', '.join(ids[:_MOST_NAMED])}{more})"


class PromiseError(InputError):
    """The rides of a kept plan cannot all be given as promised. Nothing was stored."""

    def __init__(self, plan_id: int | None, request_ids: Iterable[str], cause: str) -> None:
        self.request_ids = sorted(request_ids)
        whom = f" to {some_of(self.request_ids)}" if self.request_ids else ""
        super().__init__(
            f"The promises of plan {plan_id}{whom} cannot be kept: {cause}, or plan without "
            "--keep and tell the riders their new times."
        )


class KeepThePast(KeepOptions):
    """Keeps only the promises to riders who have set out by `now_time`."""


@dataclass(frozen=True)
class Released:
    """The requests and vehicles that --reassign lets go, since the solver could not keep them."""

    request_ids: frozenset[str] = frozenset()
    vehicle_ids: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Promises:
    """What the kept plan promised. With no kept plan this is empty, but may still have a `now`."""

    plan_id: int | None = None
    tolerance_seconds: int = DEFAULT_TOLERANCE_SECONDS
    now: int | None = None  # seconds since 1970
    trips: dict[str, Trip] = field(default_factory=dict)  # as the kept plan read them
    rides: dict[str, Any] = field(default_factory=dict)  # rows of `assignment`
    vehicles: dict[str, Any] = field(default_factory=dict)  # rows of `plan_vehicle`
    unserved: dict[str, Any] = field(default_factory=dict)  # rows of `unserved`
    interruptions: dict[str, list[Interruption]] = field(default_factory=dict)
    only_past: bool = False
    may_reassign: bool = False
    released: Released = Released()
    revision: int | None = None  # if the kept plan is a live plan
    # The type's name of each vehicle that has been reported out of service on this day.
    out_of_service: dict[str, str | None] = field(default_factory=dict)

    def ride_of(self, trip: Trip) -> Any | None:
        """Return the ride that was promised for this trip, if that promise still holds."""
        ride = self.rides.get(trip.request_id)
        if not ride or self.trips[trip.request_id].booking != trip.booking:
            return None
        leaves = ride.promised_pickup_at - ride.walk_to_seconds - ride.boarding_seconds
        has_set_out = self.now is None or leaves < self.now or trip.request_id in self.interruptions
        if self.only_past and not has_set_out:
            return None
        walks = (
            (ride.walk_to_metres, ride.walk_to_seconds),
            (ride.walk_from_metres, ride.walk_from_seconds),
        )
        return ride if all(trip.can_walk(*walk) for walk in walks) else None

    def refusal_of(self, trip: Trip) -> Any | None:
        """Return why the kept plan did not serve this trip, if its booking is unchanged."""
        refusal = self.unserved.get(trip.request_id)
        is_same = refusal and self.trips[trip.request_id].as_booked == trip.as_booked
        return refusal if is_same else None


def kept_plan(connection: Connection, plan_id: int) -> Any:
    values = {"plan_id": find_plan(connection, plan_id)}
    return one(run_step(connection, "phase2/keep", "plan", values))


def inherit_rules(
    connection: Connection,
    plan_id: int,
    typed: Mapping[str, Any],
    standing: Mapping[str, Any] | None = None,
) -> PlanOptions:
    """Parse the typed options, and take each service rule that was not typed from that plan."""
    rules = stored_rules(kept_plan(connection, plan_id).parameters)
    options = PlanOptions.from_text({**typed, **(standing or {})})
    inherited = {name: value for name, value in rules.items() if typed.get(name) is None}
    if inherited.get("objective", options.objective) != "cost":
        inherited.pop("refusal_price", None)
    return replace(options, **inherited)


def read_promises(
    connection: Connection,
    window: Window,
    options: KeepOptions,
    rules: ServiceRules,
    released: Released,
) -> Promises:
    now = options.now_time and in_utc(options.now_time, window.zone, "--now")
    tolerance = options.keep_tolerance_seconds
    out = {} if window.given_requests else read_out_of_service(connection, window.service_day)
    if options.keep is None:
        tolerance = DEFAULT_TOLERANCE_SECONDS if tolerance is None else tolerance
        return Promises(None, tolerance, int(now.timestamp()) if now else None, out_of_service=out)
    plan, values = (
        kept_plan(connection, options.keep),
        {"plan_id": options.keep, "request_ids": None},
    )
    if window.start > plan.window_start or window.end < plan.window_end:
        raise InputError(
            f"Plan {plan.plan_id} covers times outside this window, so its riders would be left "
            "out. Give --keep without --day, --from and --to."
        )
    # What was past for the kept plan is past for this one.
    now = max(filter(None, [now, plan.fixed_until]), default=None)
    for held in read_held_up(connection, window.service_day, plan.plan_id):
        if not now or now.timestamp() < held.held_until:
            out[held.vehicle_id] = held.vehicle_type
    requests = run_step(connection, "phase2/keep", "requests", values | {"profile": rules.profile})
    rides = run_step(connection, "phase2/keep", "rides", values)
    return Promises(
        plan.plan_id,
        plan.parameters["keep_tolerance_seconds"] if tolerance is None else tolerance,
        int(now.timestamp()) if now else None,
        {trip.request_id: trip for trip in trips_of(requests, rules)},
        {ride.request_id: ride for ride in rides},
        {row.vehicle_id: row for row in run_step(connection, "phase2/keep", "vehicles", values)},
        {row.request_id: row for row in run_step(connection, "phase2/keep", "unserved", values)},
        read_interruptions(connection, plan.plan_id),
        only_past=isinstance(options, KeepThePast),
        may_reassign=options.reassign,
        released=released,
        revision=plan.revision,
        out_of_service=out,
    )


def read_interruptions(connection: Connection, plan_id: int) -> dict[str, list[Interruption]]:
    interruptions = defaultdict(list)
    rows = run_step(connection, "phase2/keep", "interruptions", {"plan_id": plan_id})
    for request_id, *leg in rows:
        interruptions[request_id].append(Interruption(*leg))
    return dict(interruptions)


def read_held_up(connection: Connection, service_day: date, plan_id: int) -> list[Any]:
    values = {"service_day": service_day, "plan_id": plan_id}
    return run_step(connection, "phase2/keep", "held_up", values).fetchall()


def read_out_of_service(connection: Connection, service_day: date) -> dict[str, str | None]:
    rows = run_step(connection, "phase2/keep", "out_of_service", {"service_day": service_day})
    return dict(rows.fetchall())


def hold_rides_begun(promises: Promises, trips: Sequence[Trip], progress: Progress) -> list[Trip]:
    """Return the trips, with the former booking for any that was edited after its pickup."""
    held = {
        trip.request_id: promises.trips[trip.request_id]
        for trip in trips
        if _has_begun(trip, promises) and not promises.ride_of(trip)
    }
    if held:
        progress.warn(
            f"The changes to {some_of(held)} are left out, since the pickup is past. Book a "
            "further trip under a new id."
        )
    return [held.get(trip.request_id, trip) for trip in trips]


def _has_begun(trip: Trip, promises: Promises) -> bool:
    ride, now = promises.rides.get(trip.request_id), promises.now
    if not ride or now is None:
        return False
    if ride.pickup_at >= now and trip.request_id not in promises.interruptions:
        return False
    # A finished trip that moves to a future time is a new trip, as when a rider missed the vehicle.
    before = promises.trips[trip.request_id].booking.booked_for
    is_moved_on = ride.dropoff_at < now and trip.booking.booked_for > max(before, now)
    return not is_moved_on


def no_room_error(promises: Promises, request_ids: set[str], vehicle_ids: set[str]) -> PromiseError:
    """Return the error for rides, or else for duties, that the solver could not keep."""
    what = (
        "their rides"
        if request_ids
        else f"the rest of the duty of {', '.join(sorted(vehicle_ids))}"
    )
    return PromiseError(
        promises.plan_id,
        request_ids,
        f"the rules, the fleet or the driving times now leave no room for {what}. "
        + "Add --reassign to use other vehicles. " * (not promises.may_reassign)
        + "Undo that change, raise --keep-tolerance or --late-margin",
    )


def note_changed_terms(connection: Connection, plan_id: int, promises: Promises) -> bool:
    """Mark a stored plan whose past was driven under other terms, and return whether it was."""
    if promises.plan_id is None or promises.now is None:
        return False
    defaults = ServiceRules().as_dict()  # for the rules that an older plan lacks
    values = {
        "plan_id": plan_id,
        "kept_plan_id": promises.plan_id,
        "rules": [*defaults, "keep_tolerance_seconds", "phase1"],
        "defaults": Jsonb(defaults),
    }
    return bool(run_step(connection, "phase2/keep", "note_changed_terms", values).fetchone())
