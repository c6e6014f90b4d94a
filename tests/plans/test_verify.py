"""Each kind of broken plan is caught by the rule that it breaks."""

import pytest
from click.testing import CliRunner

from meetride_db.cli.main import cli
from meetride_db.db.sqlfiles import steps
from meetride_db.errors import VerificationError
from meetride_db.phase2 import planner
from meetride_db.verify import verify
from tests.plans.town import plan, rows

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
    ("capacity", """UPDATE plan SET parameters = parameters || '{"capacity": 1}'"""),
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
]


def test_every_rule_has_a_breakage():
    assert {rule for rule, _ in BREAKAGES} == {
        *steps("verify/rules"),
        *steps("verify/measurements"),
        "drive",
    }


@pytest.mark.parametrize(("rule", "breakage"), BREAKAGES)
def test_a_broken_plan_is_caught(planned, rule, breakage):
    rows(planned, breakage)
    assert rule in {violation.rule for violation in verify(planned).violations}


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
