"""Reads a published plan into a LiveDay, or reads again the vehicles that another desk changed."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.day.day_places import DayPlaces
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.desk.day.rides import Ride
from meetride_db.desk.day.terms import read_terms
from meetride_db.phase2.load.candidates import offer_as_promised
from meetride_db.phase2.load.duties import NOT_IN_FLEET
from meetride_db.phase2.load.fleet import type_of
from meetride_db.phase2.load.instance import delay_of
from meetride_db.phase2.load.promises import (
    kept_plan,
    read_held_up,
    read_interruptions,
    read_out_of_service,
)
from meetride_db.phase2.load.service.journeys import order_legs
from meetride_db.phase2.load.service.zones import apply_zones
from meetride_db.phase2.load.trips import Trip, trips_of
from meetride_db.solver import Timetable, Visit


def load_day(connection: Connection, plan_id: int) -> LiveDay:
    plan = kept_plan(connection, plan_id)
    terms = read_terms(connection, plan)
    places = DayPlaces(connection, terms, plan_id)
    now = max(terms.eve, _fixed_until(plan))
    day = LiveDay(terms, places, places.frame(connection), now)
    _read_vehicles(connection, day, plan_id, None)
    return day


def catch_up(connection: Connection, day: LiveDay, plan_id: int, revision: int) -> None:
    """Take in what has changed since this revision of the live plan."""
    values = {"plan_id": plan_id, "revision": revision}
    changed = [row[0] for row in run_step(connection, "desk/days", "changed_vehicles", values)]
    for vehicle_id in changed:
        day.forget(day.riders(day.timetables.get(vehicle_id)))
        day.model.set_timetable(vehicle_id, None)
    day.fix_until(_fixed_until(kept_plan(connection, plan_id)))
    trips = _read_vehicles(connection, day, plan_id, changed)
    for trip in trips:
        if trip.return_of or day.later_legs(trip.request_id):
            day.amend([day.order_legs(day.trip(trip.request_id))])


def _fixed_until(plan: Any) -> int:
    return int(plan.fixed_until.timestamp()) if plan.fixed_until else -(2**62)


def read_rides(
    connection: Connection, day: LiveDay, plan_id: int, facts: Iterable[Any]
) -> list[tuple[Trip, Any]]:
    """Return each trip with its row of the step `rides`. `facts` are rows of the step `served`."""
    known, rules = {row.request_id: row for row in facts}, day.terms.rules
    values = {"plan_id": plan_id, "request_ids": list(known), "profile": rules.profile}
    rides = {row.request_id: row for row in run_step(connection, "phase2/keep", "rides", values)}
    trips = trips_of(run_step(connection, "phase2/keep", "requests", values), rules)
    interruptions = read_interruptions(connection, plan_id)
    stop_ids = [each for row in rides.values() for each in (row.pickup_stop, row.dropoff_stop)]
    day.places.read(connection, plan_id, stop_ids)
    for trip in trips:
        row, facts_of = rides[trip.request_id], known[trip.request_id]
        given = row._asdict() | {"is_kept": facts_of.is_kept}
        trip.kept_ride = Ride(*(given[name] for name in Ride._fields))
        trip.direct_seconds = facts_of.direct_seconds
        trip.interruptions = interruptions.get(trip.request_id, [])
        place_of = day.places.place_of
        offer_as_promised(trip, place_of[row.pickup_stop], place_of[row.dropoff_stop])
    new = [trip for trip in trips if not trip.kept_ride.is_kept]
    apply_zones(connection, new, day.terms.zones, day.terms.window)
    day.places.route_new_kerbs(connection, day.model)
    return [(trip, rides[trip.request_id]) for trip in trips]


def _read_vehicles(
    connection: Connection, day: LiveDay, plan_id: int, vehicle_ids: list[str] | None
) -> list[Trip]:
    terms, zero = day.terms, day.terms.zero
    values = {"plan_id": plan_id, "vehicle_ids": vehicle_ids}
    visits = run_step(connection, "phase2/keep", "visits", values).fetchall()
    day.places.read(connection, plan_id, (visit.stop_id for visit in visits))
    rides = read_rides(
        connection, day, plan_id, run_step(connection, "desk/days", "served", values)
    )
    trips = [trip for trip, _ in rides]
    order_legs(trips)
    day.add(trips)
    served = defaultdict(list)
    for side, seq in ((1, "dropoff_seq"), (0, "pickup_seq")):
        for trip, row in rides:
            served[row.vehicle_id, getattr(row, seq)].append(day.options_of(trip.request_id)[side])
    stops = day.places.stop_of([day.places.place_of[visit.stop_id] for visit in visits]).tolist()
    timetables = defaultdict(list)
    for row, stop in zip(visits, stops, strict=True):
        options = tuple(served[row.vehicle_id, row.seq])
        visit = Visit(stop, row.arrive - zero, row.depart - zero, options, row.kind)
        timetables[row.vehicle_id].append(visit)

    def type_index(vehicle_id: str, type_name: str | None) -> int:
        index = type_of(terms.fleet, vehicle_id, type_name)
        return NOT_IN_FLEET if index is None else index

    for row in run_step(connection, "phase2/keep", "vehicles", values):
        if row.vehicle_id in timetables:
            index, is_withdrawn = type_index(row.vehicle_id, row.type), bool(row.withdrawn_at)
            own = Timetable(
                index, timetables[row.vehicle_id], None, is_withdrawn, **delay_of(row, zero)
            )
            day.set(row.vehicle_id, own)
    for vehicle_id, name in read_out_of_service(connection, terms.window.service_day).items():
        if vehicle_id not in day.timetables:
            day.set(vehicle_id, Timetable(type_index(vehicle_id, name), [], is_withdrawn=True))
    for vehicle_id, name, until in read_held_up(connection, terms.window.service_day, plan_id):
        index = type_index(vehicle_id, name)
        if vehicle_id not in day.timetables and index != NOT_IN_FLEET and until > day.now:
            day.set(vehicle_id, Timetable(index, [], held_until=until - zero))
    key = {"plan_id": plan_id, "service_day": terms.window.service_day}
    day.used_ids = {row[0] for row in run_step(connection, "desk/days", "used_ids", key)}
    return trips
