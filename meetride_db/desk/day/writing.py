"""Writes a change to the day's live plan, in the caller's transaction and under the day's lock."""

from collections.abc import Iterable
from itertools import count

from psycopg.types.json import Jsonb

from meetride_db.db.connection import one
from meetride_db.db.locks import Lock, hold_until_commit
from meetride_db.db.rows import Row, as_jsonb, copy_rows
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.day import rows
from meetride_db.desk.day.change import Change
from meetride_db.parameters.plan import ServiceRules
from meetride_db.phase2.store.plan_tables import RULES_VERSION, phase1_parameters, request_row
from meetride_db.phase2.store.rows import instant
from meetride_db.phase2.store.walks import store_new_walks

_REMEMBERED = ("delayed", "out_of_service", "picked_up", "dropped_off")


def start_live_plan(change: Change) -> None:
    """Put a copy in the published plan's place, so that the plan itself never changes."""
    terms, places = change.day.terms, change.day.places
    # `verify` takes the past of such a plan as given, like that of a plan whose kept plan is gone.
    parameters = (
        ServiceRules().as_dict()
        | terms.parameters
        | {"keep": change.plan_id, "terms_changed": True, "rules_version": RULES_VERSION}
        | {"phase1": phase1_parameters(terms.runs)}
    )
    copied = change.run("write", "copy_plan", parameters=Jsonb(parameters), eve=instant(terms.eve))
    change.plan_id = one(copied).plan_id
    for step in ("analyze_rows", "analyze_drives"):
        run_step(change.connection, "phase2/store", step)
    starts, names = map(list, zip(*terms.periods, strict=True))
    change.run("write", "periods", starts=starts, profiles=names)
    _write_stops(change, (place for each in places.depots for place in each if place is not None))
    for vehicle, depots in zip(terms.fleet, places.depots, strict=True):
        start, end = (None if place is None else places.id_of[place] for place in depots)
        change.run("write", "depots", type=vehicle.type, start=start, end=end)
    if terms.runs.keys() != terms.parameters["phase1"].keys():
        _write_drives(change, list(change.before.timetables), [])
    change.run("write", "go_live")


def write(change: Change, actor: str | None) -> None:
    day, vehicle_ids, concerned = change.day, change.vehicle_ids, change.concerned()
    change.notes = [note for each in concerned if (note := change.note_on(each))]
    is_a_report = change.kind in _REMEMBERED and bool(vehicle_ids)
    untold = change.untold if is_a_report else set()
    change.run("write", "open")
    facts = {"kind": change.kind, "actor": actor, "at": instant(change.at), "undone": change.undone}
    change.action_id = one(change.run("write", "action", vehicle_ids=vehicle_ids, **facts))[0]
    before = dict(change.run("write", "told", request_ids=concerned).fetchall())
    # A vehicle that broke down counted the people of the rides that are removed here.
    recounted = _write_requests(change, concerned)
    _write_timetables(change, sorted({*vehicle_ids, *recounted}))
    if change.kind == "improve" or change.gone or change.refused or change.resumed:
        change.run("write", "unused_places")
    totals = {"served": len(day.vehicle_of), "has_costs": day.terms.has_costs}
    change.run("write", "totals", now=instant(day.now), **totals)
    if change.notes:
        change.run(
            "write", "notes", rows=as_jsonb([rows.note_row(change, n) for n in change.notes])
        )
    if change.event:
        event = change.event | {"service_day": day.terms.window.service_day}
        copy_rows(change.connection, "vehicle_event", [event | {"action_id": change.action_id}])
    _publish(change, before, dict(change.run("write", "told", request_ids=concerned).fetchall()))
    day.used_ids.update(vehicle_ids)
    if is_a_report:
        change.remember(untold)


def _insert(change: Change, table: str, content: Iterable[Row]) -> None:
    copy_rows(change.connection, table, [{"plan_id": change.plan_id} | row for row in content])


def _write_requests(change: Change, concerned: list[str]) -> list[str]:
    """Write the requests and the refusals. Return the vehicles that lose an interrupted ride."""
    recounted = []
    if replaced := [*change.gone, *change.read]:
        recounted = [row.vehicle_id for row in change.run("write", "remove_requests", ids=replaced)]
    for trip in change.resumed:
        change.run(
            "write", "resume", request_id=trip.request_id, **trip.interruptions[-1]._asdict()
        )
    without_ride = [each for each in concerned if each not in change.day.vehicle_of]
    change.run("write", "remove_outcomes", ids=concerned, without_ride=without_ride)
    _insert(change, "plan_request", map(request_row, change.read.values()))
    refusals = ({"request_id": each} | why._asdict() for each, why in change.refused.items())
    _insert(change, "unserved", refusals)
    _insert(change, "interrupted_ride", rows.interruption_rows(change))
    return recounted


def _write_timetables(change: Change, vehicle_ids: list[str]) -> None:
    day = change.day
    timetables = {
        each: day.timetables[each]
        for each in vehicle_ids
        if each in day.timetables and day.timetables[each].visits
    }
    stops = {visit.stop for timetable in timetables.values() for visit in timetable.visits}
    _write_stops(change, day.places.stops[sorted(stops)].tolist())
    visits, rides = list[Row](), dict[str, Row]()
    for vehicle_id in timetables:
        own_visits, own_rides = rows.timetable_rows(day, vehicle_id)
        visits += own_visits
        rides |= {row["request_id"]: row | {"plan_id": change.plan_id} for row in own_rides}
    change.run("write", "assignments", rows=as_jsonb(list(rides.values())))
    change.run("write", "visits", rows=as_jsonb(visits), vehicle_ids=vehicle_ids)
    new = [trip for request_id, trip in change.read.items() if request_id in rides]
    store_new_walks(change.connection, change.plan_id, new, rides)
    _write_drives(change, vehicle_ids, [*(trip.request_id for trip in new), *change.retold])
    vehicles = as_jsonb([rows.changed_vehicle_row(change, *each) for each in timetables.items()])
    has_costs = day.terms.has_costs
    change.run("write", "vehicles", rows=vehicles, vehicle_ids=vehicle_ids, has_costs=has_costs)


def _write_stops(change: Change, used: Iterable[int]) -> None:
    """Give each place an id, and a row of plan_stop. A door's id says nothing about its rider."""
    places, stop_ids, kerbs = change.day.places, [], []
    numbers = count(1)
    for place in used:
        if not (kerb := places.kerb(place)):
            places.give_id(place, places.key_of(place))
            stop_ids.append(places.id_of[place])
            continue
        if place not in places.id_of:
            places.give_id(place, f"door-{change.action_id}-{next(numbers)}")
        details = {
            "name": kerb.label,
            "kind": kerb.kind,
            "bearing": kerb.bearing,
            "geom": kerb.geom,
        }
        kerbs.append({"stop_id": places.id_of[place]} | details)
    change.run("write", "stops", stop_ids=stop_ids, kerbs=as_jsonb(kerbs))


def _write_drives(change: Change, vehicle_ids: list[str], request_ids: list[str]) -> None:
    places, runs = change.day.places, change.day.terms.runs
    wanted = {"vehicle_ids": vehicle_ids, "request_ids": request_ids, "profiles": list(runs)}
    drives: dict[str, list[Row]] = {"stop_drives": [], "kerb_drives": []}
    for drive in change.run("write", "missing_drives", **wanted).fetchall():
        ends = [places.place_of[drive.from_stop], places.place_of[drive.to_stop]]
        row = drive._asdict() | {"run_id": runs[drive.profile].run_id}
        if max(ends) < places.first_kerb:
            drives["stop_drives"].append(row | {"from_index": ends[0], "to_index": ends[1]})
        else:
            edges, fractions = places.positions(ends)
            path = places.streets.path(row["run_id"], edges, fractions)
            drives["kerb_drives"].append(row | {"path": path, "fractions": fractions.tolist()})
    for step, found in drives.items():
        if found:
            change.run("write", step, rows=as_jsonb(found))


def _publish(change: Change, before: dict[str, str], after: dict[str, str]) -> None:
    """List the rows of published_trip that differ, as a publication does."""
    ids = sorted(each for each in {*before, *after} if before.get(each) != after.get(each))
    kinds = ["removed" if e not in after else "changed" if e in before else "added" for e in ids]
    change.changed_ids = ids
    hold_until_commit(change.connection, Lock.PUBLICATIONS)
    change.run("write", "list_changes", request_ids=ids, kinds=kinds)
    values = {"service_day": change.day.terms.window.service_day, "plan_id": change.plan_id}
    run_step(change.connection, "publishing/publication", "notify", values)
