"""Each kind of broken plan is caught by the rule that it breaks."""

import pytest
from click.testing import CliRunner

from meetride_db.cli.main import cli
from meetride_db.db.sqlfiles import steps
from meetride_db.errors import VerificationError
from meetride_db.phase2 import planner
from meetride_db.units import Allowance
from meetride_db.verify import (
    CHOICES,
    MEASUREMENTS,
    PYTHON_RULES,
    RECORD,
    RULE_FILES,
    VALUES,
    check_plan,
    verify,
)
from tests.phase2.test_reassign import REASSIGNMENT_BREAKAGES
from tests.phase2.town import add_vehicles, book, plan, rows
from tests.studies.test_demand import GENERATED_BREAKAGE
from tests.traffic.test_on_time import BREAKAGES as ON_TIME_BREAKAGES
from tests.verify.test_service import BREAKAGES as SERVICE_BREAKAGES
from tests.verify.test_walks import BREAKAGES as WALK_BREAKAGES

RIDER = "WHERE request_id = (SELECT min(request_id) FROM assignment)"
VISIT = "WHERE vehicle_id = 'V001' AND seq = 2"
BREAKAGES = [
    ("every_request_once", f"DELETE FROM assignment {RIDER}"),
    ("every_request_once", "DELETE FROM unserved"),
    ("every_request_once", "INSERT INTO unserved SELECT 1, request_id, 'a', 'b' FROM assignment"),
    ("known_requests", "INSERT INTO unserved VALUES (1, 'stranger', 'a', 'b')"),
    ("known_requests", "UPDATE plan SET window_end = window_start"),
    ("reasons", "UPDATE unserved SET detail = ''"),
    ("known_stops", f"UPDATE visit SET stop_id = 'nowhere' {VISIT}"),
    ("walk", f"UPDATE plan_request SET max_walk_m = 1 {RIDER}"),
    ("walk", f"UPDATE assignment SET walk_to_metres = 0, walk_to_seconds = 0 {RIDER}"),
    ("walk", f"UPDATE assignment SET walk_from_seconds = walk_from_seconds - 1 {RIDER}"),
    ("direct_time", f"UPDATE assignment SET direct_seconds = direct_seconds + 1 {RIDER}"),
    (
        "shortest_ride",
        "UPDATE plan SET parameters = "
        "jsonb_set(parameters, '{phase1,default,min_ride_metres}', '1500')",
    ),
    ("earliest_pickup", f"UPDATE plan_request SET arrive_by = arrive_by + '11 min' {RIDER}"),
    ("latest_dropoff", "UPDATE plan_request SET arrive_by = arrive_by - interval '1 s'"),
    (
        "door_to_door",
        """UPDATE plan SET parameters = parameters || '{"max_extra_seconds": 200}'""",
    ),
    ("on_the_timetable", f"UPDATE assignment SET pickup_at = pickup_at + '1 s' {RIDER}"),
    ("on_the_timetable", f"UPDATE assignment SET vehicle_id = 'ghost' {RIDER}"),
    ("load", f"UPDATE visit SET load = load + 1 {VISIT}"),
    ("load", f"UPDATE plan_request SET party_size = 2 {RIDER}"),
    ("capacity", "UPDATE plan_vehicle SET seats = 1"),
    ("vehicle_types", """UPDATE plan SET parameters = parameters || '{"capacity": 1}'"""),
    ("dwell", f"UPDATE visit SET depart_at = arrive_at + '19 s' {VISIT}"),
    ("whole_seconds", f"UPDATE visit SET depart_at = depart_at + '0.5 s' {VISIT}"),
    ("numbering", f"DELETE FROM visit {VISIT}"),
    ("drive", f"UPDATE visit SET arrive_at = arrive_at - interval '1 s' {VISIT}"),
    ("drive", "DELETE FROM plan_period"),
    ("true_copies", "UPDATE plan_drive SET seconds = seconds - 1"),
    (
        "true_direct_times",
        f"WITH r AS (UPDATE plan_request SET direct_seconds = direct_seconds + 1 {RIDER}) "
        f"UPDATE assignment SET direct_seconds = direct_seconds + 1 {RIDER}",
    ),
    ("true_walks", "UPDATE assignment SET walk_to_metres = walk_to_metres - 1"),
    ("totals", "UPDATE plan SET vehicles = vehicles + 1"),
    ("totals", "UPDATE plan SET drive_metres = drive_metres - 1"),
    ("lower_bound", "UPDATE plan SET lower_bound = vehicles + 1"),
    ("real_times", f"UPDATE visit SET depart_at = 'infinity' {VISIT}"),
    ("real_times", "UPDATE plan SET window_start = '-infinity'"),
    ("real_times", f"UPDATE plan_request SET arrive_by = '20300-01-01' {RIDER}"),
    ("real_amounts", f"UPDATE assignment SET walk_to_metres = 'NaN' {RIDER}"),
    ("real_amounts", "UPDATE plan_drive SET seconds = -seconds"),
    ("parameters", "UPDATE plan SET parameters = parameters - 'dwell_seconds'"),
    ("parameters", """UPDATE plan SET parameters = parameters || '{"max_walk_metres": null}'"""),
    ("parameters", "UPDATE plan SET parameters = '[]'"),
    ("walk", """UPDATE plan SET parameters = parameters || '{"walk_speed_mps": 0}'"""),
    ("inputs_unchanged", "DELETE FROM unserved; DELETE FROM plan_request WHERE request_id = 'far'"),
    ("inputs_unchanged", "UPDATE plan SET service_day = service_day - 1"),
    ("inputs_unchanged", f"UPDATE plan_request SET max_walk_m = 5000 {RIDER}"),
    ("service_day", "UPDATE plan SET service_day = service_day + 1"),
    ("service_day", "UPDATE plan SET time_zone = 'Nowhere'"),
    ("service_day", "INSERT INTO published_plan VALUES ('2030-01-01', 1, now(), false)"),
    ("known_reasons", "UPDATE unserved SET reason = 'weather'"),
    ("true_reasons", "UPDATE unserved SET reason = 'too_late'"),
    ("true_stops", "UPDATE plan_stop SET geom = ST_Translate(geom, 0.00001, 0)"),
    ("closest_stops", """UPDATE plan SET parameters = parameters || '{"stops": "closest"}'"""),
]
REASONS = [
    "bad_request",
    "door_too_far",
    "fleet_full",
    "journey_too_long",
    "no_dropoff_stop",
    "no_pickup_stop",
    "no_vehicle_fits",
    "off_map",
    "party_too_large",
    "ride_too_short",
    "too_costly",
    "too_late",
]


def parameter(name, value):
    return f"UPDATE plan SET parameters = jsonb_set(parameters, '{{{name}}}', '{value}')"


def change(table, assignments, where="true"):
    return f"UPDATE {table} SET {assignments} WHERE plan_id = 2 AND {where}"


CHAIR, HOME, NEW = (f"request_id = '{name}'" for name in ("chair", "home", "new"))
# These break plan 2 of the fixture `operated_area`.
OPERATING_BREAKAGES = [
    ("known_stops", change("visit", "kind = 'stop'", "kind = 'depot'")),
    ("walk", change("plan_request", "walk_speed_mps = 0.5", NEW)),
    ("walk", change("plan_request", "max_walk_m = 0", NEW)),
    ("walk", change("plan_request", "max_walk_m = 1", "request_id = 'door'")),
    ("walk", change("assignment", "walk_to_seconds = 1", "request_id = 'door'")),
    ("depart_after", change("plan_request", "depart_after = depart_after - interval '1 s'")),
    ("depart_after", parameter("max_extra_percent", 40)),
    ("earliest_pickup", change("plan_request", "depart_after = depart_after + '20 min'", HOME)),
    ("earliest_pickup", change("assignment", "boarding_seconds = 1800", CHAIR)),
    ("earliest_pickup", change("plan", "fixed_until = fixed_until + '2 h'")),
    ("load", change("visit", "wheelchairs = 0")),
    ("boarding_time", change("assignment", "boarding_seconds = 0")),
    ("dwell", change("visit", "arrive_at = depart_at - interval '199 s'", "wheelchairs > 0")),
    (
        "time_runs_forward",
        change("visit", "arrive_at = arrive_at - interval '1 s'", "kind = 'break'"),
    ),
    ("drive", parameter("drive_margin_percent", 11)),
    ("drive", parameter("drive_margin_seconds", 6)),
    ("known_vehicles", "DELETE FROM plan_vehicle"),
    ("known_vehicles", change("plan_vehicle", "ends_at = ends_at - interval '1 s'")),
    ("vehicle_types", change("plan_vehicle", "seats = seats + 1")),
    ("vehicle_types", change("plan_fleet", "vehicle_ids = '{X, Y}'")),
    ("fleet_size", change("plan_fleet", "count = 0")),
    ("max_vehicles", parameter("max_vehicles", 0)),
    ("wheelchair_spaces", change("plan_vehicle", "wheelchair_spaces = 0")),
    ("depots", "DELETE FROM visit WHERE plan_id = 2 AND seq = 1"),
    ("depots", change("plan_fleet", "depot_stop = 'depot-9'")),
    ("shift_hours", change("plan_fleet", "shift_start = shift_start + '2 h'")),
    ("shift_hours", change("plan_fleet", "shift_end = shift_end - interval '4 h'")),
    ("longest_shift", change("plan_fleet", "longest_shift_seconds = 3600")),
    ("breaks", change("plan_fleet", "break_seconds = 7200")),
    ("breaks", change("visit", "load = 1", "kind = 'break'")),
    ("time_without_a_break", "DELETE FROM visit WHERE kind = 'break'"),
    ("cost", change("plan_fleet", "hourly_cost = hourly_cost + 0.1")),
    ("cost", change("plan", "cost = cost - 0.01")),
    ("cost", change("plan_vehicle", "metres = metres + 1")),
    ("kept_rides", f"DELETE FROM assignment WHERE plan_id = 2 AND {HOME}"),
    ("kept_rides", change("assignment", "vehicle_id = 'other'", HOME)),
    ("kept_rides", change("assignment", "pickup_stop = dropoff_stop", HOME)),
    ("kept_rides", change("assignment", "promised_pickup_at = pickup_at - interval '1 s'", HOME)),
    ("kept_rides", change("assignment", "is_kept = true", NEW)),
    (
        "promised_pickups",
        change("assignment", "pickup_at = promised_pickup_at - interval '1 s'", HOME),
    ),
    ("promised_pickups", change("assignment", "pickup_at = promised_pickup_at + '121 s'", HOME)),
    ("kept_vehicles", change("plan_vehicle", "type = 'bus'")),
    ("the_past", change("visit", "arrive_at = arrive_at + '1 s'", "seq = 2")),
    ("the_past", change("visit", "depart_at = depart_at + '1 s'", "seq = 1")),
    ("the_past", change("plan", "fixed_until = fixed_until + '3 h'")),
    ("true_kerbs", change("plan_stop", "bearing = bearing + 180", "kind = 'door'")),
    ("true_kerbs", change("plan_fleet", "depot = ST_Translate(depot, 0.001, 0)")),
    ("true_kerb_drives", change("plan_drive", "seconds = seconds - 1", "to_stop LIKE 'door%'")),
]


@pytest.fixture(scope="module")
def operated_area(copy_database, street_area):
    """A van with a depot, a lift and a break, planned again while on its first ride."""
    with copy_database(street_area) as area:
        terms = {"shift_start": "07:00", "shift_end": "12:00", "longest_shift_seconds": 4 * 3600}
        terms |= {"break_after_seconds": 3600, "break_seconds": 600, "vehicle_ids": ["A"]}
        add_vehicles(
            area, depot=(100, -20), wheelchair_spaces=1, hourly_cost=30, km_cost=1, **terms
        )
        book(area, ("chair", (520, -20), (2500, -20), "08:00"), wheelchairs=1)
        book(area, ("home", (2500, 20), (500, 20), "09:30"), time="depart_after")
        rules = {"max_extra_seconds": Allowance(600, 50), "drive_margin_seconds": Allowance(5, 10)}
        plan(area, **rules)
        book(area, ("new", (450, -20), (2500, -20), "09:20"))
        book(area, ("door", (1000, -20), (2000, -20), "09:20"), max_walk_m=0)
        assert plan(area, keep=1, now="07:58", **rules)["served"] == 4
        assert verify(area).ok
        yield area


def test_every_rule_has_a_breakage():
    rules = {
        rule
        for file in [VALUES, *RULE_FILES, RECORD, MEASUREMENTS, CHOICES]
        for rule in steps(file)
    }
    breakages = BREAKAGES + OPERATING_BREAKAGES + WALK_BREAKAGES + REASSIGNMENT_BREAKAGES
    breakages += SERVICE_BREAKAGES
    breakages += [*ON_TIME_BREAKAGES, GENERATED_BREAKAGE]
    assert {rule for rule, _ in breakages} == rules | set(PYTHON_RULES)


@pytest.fixture(scope="module")
def simple_area(copy_database, planned_area):
    with copy_database(planned_area) as area:
        yield area


def rules_broken(area, plan_id, breakage):
    with area.connect() as connection, connection.transaction(force_rollback=True):
        connection.execute(breakage)
        return {each.rule for each in check_plan(connection, plan_id, True).violations}


@pytest.mark.parametrize(("rule", "breakage"), BREAKAGES)
def test_a_broken_plan_is_caught(simple_area, rule, breakage):
    assert rule in rules_broken(simple_area, 1, breakage)


@pytest.mark.parametrize(("rule", "breakage"), OPERATING_BREAKAGES)
def test_a_broken_rule_of_a_fleet_or_a_kept_plan_is_caught(operated_area, rule, breakage):
    assert rule in rules_broken(operated_area, 2, breakage)


@pytest.mark.parametrize("reason", REASONS)
def test_a_false_reason_is_caught(simple_area, reason):
    refuse_a_rider = f"""
        WITH gone AS (DELETE FROM assignment {RIDER} RETURNING request_id)
        INSERT INTO unserved SELECT 1, request_id, '{reason}', 'So we say.' FROM gone
    """
    broken = rules_broken(simple_area, 1, refuse_a_rider)
    assert "true_reasons" in broken and "known_reasons" not in broken
    relabel = f"UPDATE unserved SET reason = '{reason}' WHERE request_id = 'far'"
    expected = set() if reason == "no_pickup_stop" else {"true_reasons"}
    assert rules_broken(simple_area, 1, relabel) == expected


def test_a_plan_with_the_closest_stops_passes(planned):
    plan(planned, stops="closest", max_extra_seconds=240, drive_margin_seconds=Allowance(5, 10))
    assert verify(planned).violations == []


def test_a_plan_still_verifies_once_the_plan_that_it_kept_is_deleted(operated_area):
    assert rules_broken(operated_area, 2, "DELETE FROM plan WHERE plan_id = 1") == set()


def test_the_command_exits_with_4_and_says_what_is_wrong(planned):
    command = ["verify", "--database", planned.url]
    assert CliRunner().invoke(cli, command).exit_code == 0
    rows(planned, f"UPDATE visit SET depart_at = arrive_at {VISIT}")
    result = CliRunner().invoke(cli, command)
    assert result.exit_code == 4
    assert "Visit 2 of vehicle V001 lasts 0 s; the dwell is 20 s." in result.stderr


def test_a_plan_that_fails_verification_is_not_stored(planned, monkeypatch):
    solve = planner.solve

    def forgetful(*arguments):
        solution = solve(*arguments)
        first = solution.timetables[0].visits
        first[0] = first[0]._replace(arrive=first[0].depart)
        return solution

    monkeypatch.setattr(planner, "solve", forgetful)
    with pytest.raises(VerificationError, match="not stored"):
        plan(planned)
    assert rows(planned, "SELECT plan_id FROM plan UNION SELECT plan_id FROM visit") == [(1,)]
