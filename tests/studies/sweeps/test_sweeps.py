"""Sweeps on a tiny city."""

import csv
from dataclasses import replace

import pytest

from meetride_db.errors import NotReadyError
from meetride_db.phase2.planner import Planner
from meetride_db.studies.sweeps import Grid, PointPlanner, start_sweep


def requests_of(query, point):
    rows = query("SELECT request_id FROM plan_request WHERE plan_id = %s", point["plan_id"])
    return {row.request_id for row in rows}


def test_each_point_is_the_plan_that_plan_would_make(sweep, meetride, query, tmp_path):
    result = sweep("--capacity", "1,4", "--max-extra", "5min,15min", "--servable-with", "default")
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(query("SELECT * FROM sweep_result")) == 4
    for row in rows:
        rules = ["--capacity", row["capacity"], "--max-extra", row["max_extra"]]
        plan = meetride("plan", *rules, "--search", "0", "--json").json
        assert (int(row["vehicles"]), float(row["drive_metres"])) == (
            plan["vehicles"],
            round(plan["drive_metres"], 2),
        )
    assert (tmp_path / "vehicles_by_capacity.png").read_bytes().startswith(b"\x89PNG")
    meetride("report", result["points"][0]["plan_id"], "--out", tmp_path)


def test_a_sweep_leaves_the_users_profiles_requests_and_latest_plan(sweep, meetride, query):
    def users_things():
        latest = meetride("verify", "--json").json["plan_id"]
        requests = query("SELECT request::text FROM request ORDER BY 1")
        return latest, requests, query("SELECT * FROM profile")

    before = users_things()
    sweep("--speed", "10km/h", "--demand", "booked,uniform", "--share", "50%")
    assert users_things() == before


def test_speeds_reach_the_plans(sweep):
    slow, fast = sweep("--speed", "15km/h,30km/h", "--max-extra", "30min")["points"]
    assert slow["mean_direct_seconds"] == pytest.approx(2 * fast["mean_direct_seconds"], rel=0.02)


def test_a_profile_that_has_the_wanted_options_is_used_as_it_is(sweep, meetride, query):
    meetride("phase1", "--profile", "slow", "--speed", "15km/h")
    sweep("--speed", "15km/h")
    assert [row.profile for row in query("SELECT * FROM plan_period WHERE plan_id > 1")] == ["slow"]


def test_shares_are_nested_samples_that_only_the_demand_seed_changes(sweep, query):
    points = sweep("--share", "25%,50%", "--demand-seed", "1,2", "--seed", "1,2")["points"]
    samples = {(p["share"], p["demand_seed"], p["seed"]): requests_of(query, p) for p in points}
    assert (len(samples["25%", "1", "1"]), len(samples["50%", "1", "1"])) == (10, 20)
    assert samples["25%", "1", "1"] < samples["50%", "1", "1"]
    assert samples["50%", "1", "2"] == samples["50%", "1", "1"] != samples["50%", "2", "1"]


def test_uniform_demand_is_as_large_as_the_booked_and_repeats_with_its_seed(sweep, query):
    arguments = ["--demand", "booked,uniform", "--servable-with", "max-walk=400m"]
    booked, uniform = sweep(*arguments)["points"]
    again = sweep(*arguments, "--force")["points"][1]
    places = "SELECT origin::text, arrive_by FROM plan_request WHERE plan_id = %s ORDER BY 1"
    assert (uniform["requests"], uniform["unserved"]) == (booked["requests"], 0)
    assert again["plan_id"] != uniform["plan_id"]
    assert query(places, again["plan_id"]) == query(places, uniform["plan_id"])
    assert not set(query(places, uniform["plan_id"])) & set(query(places, booked["plan_id"]))


def test_points_that_leave_more_unserved_are_marked(sweep, tmp_path):
    short, long = sweep("--max-walk", "200m,400m")["points"]
    assert short["unserved"] > long["unserved"]
    assert (short["comparable"], long["comparable"]) == (False, True)
    text = (tmp_path / "results.md").read_text()
    assert f"*{short['vehicles']} |" in text
    assert "do not compare" in text
    assert "Trends" not in text


def test_an_interrupted_sweep_resumes_and_keeps_no_shortened_search(sweep, query, monkeypatch):
    solve, calls = Planner.solve, []

    def interrupted_in_the_second(planner, *arguments):
        outcome = solve(planner, *arguments)
        calls.append(outcome)
        return replace(outcome, solution=replace(outcome.solution, interrupted=len(calls) == 2))

    monkeypatch.setattr(Planner, "solve", interrupted_in_the_second)
    arguments = ["--capacity", "2,3,4", "--speed", "10km/h"]
    sweep(*arguments, exit_code=130)
    assert [row.point for row in query("SELECT point FROM sweep_result")] == [1]
    # The sweep's profile is still there, and the clock never picks it.
    assert len(query("SELECT * FROM profile")) == 2
    assert query("SELECT DISTINCT profile_at(arrive_by) FROM request") == [("default",)]

    result = sweep(*arguments)
    assert (result["sweep_id"], result["planned_now"]) == (1, 2)
    assert len(query("SELECT * FROM plan WHERE source = 'sweep'")) == 3


def test_a_wider_grid_plans_only_its_new_points_until_the_requests_change(sweep, query):
    sweep("--capacity", "2")
    assert sweep("--capacity", "2,3")["planned_now"] == 1
    query(
        "UPDATE request SET party_size = 2 WHERE request_id = (SELECT min(request_id) FROM request)"
    )
    assert sweep("--capacity", "2,3")["planned_now"] == 2


@pytest.fixture
def started(database):
    grid = Grid().overridden({"capacity": "2,3", "search": "0"})
    with database.connect() as connection:
        return start_sweep(connection, PointPlanner(database), grid)


def test_a_point_that_two_workers_plan_gets_one_plan(database, started, query, monkeypatch):
    solve = Planner.solve

    def overtaken(planner, *arguments):
        monkeypatch.undo()
        PointPlanner(database).plan(started, 2)
        return solve(planner, *arguments)

    monkeypatch.setattr(Planner, "solve", overtaken)
    plan_id = PointPlanner(database).plan(started, 2)
    assert query("SELECT plan_id FROM plan WHERE source = 'sweep'") == [(plan_id,)]


def test_a_worker_refuses_a_point_whose_requests_have_changed(database, started, query):
    query("UPDATE request SET arrive_by = arrive_by + interval '1 minute'")
    with pytest.raises(NotReadyError, match="changed since this sweep began"):
        PointPlanner(database).plan(started, 1)


def test_each_day_is_a_point_of_its_own(sweep, query):
    query("""UPDATE request SET arrive_by = arrive_by + interval '1 day'
             WHERE request_id IN (SELECT request_id FROM request ORDER BY 1 LIMIT 15)""")
    points = sweep("--capacity", "4")["points"]
    assert [(p["day"], p["requests"]) for p in points] == [("2027-06-01", 25), ("2027-06-02", 15)]
    assert "no requests" in sweep("--capacity", "4", "--day", "2027-07-01", exit_code=2)


def test_the_thesis_preset_plans_36_instances_that_compare(sweep, query, tmp_path):
    result = sweep("--preset", "thesis")
    points = result["points"]
    assert len({(p["speed"], p["stops"], p["share"], p["max_extra"]) for p in points}) == 36
    assert {point["unserved"] for point in points} == {0}
    half = [p for p in points if (p["speed"], p["share"]) == ("11mph", "50%")]
    assert len({frozenset(requests_of(query, point)) for point in half}) == 1
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "riders_per_vehicle_by_share",
        "riders_per_vehicle_by_max_extra",
        "peak_load_by_share",
        "mean_peak_load_by_share",
        "chosen_against_closest_stops",
        "time_for_each_step",
    }
    assert len(result["table"].splitlines()) == 2 + 36

    at = {(p["speed"], p["stops"], p["share"], p["max_extra"]): p["vehicles"] for p in points}
    rises = sum(
        at["11mph", "closest", *key[2:]] < at[key] for key in at if key[:2] == ("11mph", "choose")
    )
    (trend,) = [
        row
        for row in (tmp_path / "results.md").read_text().splitlines()
        if "choose to closest" in row
    ]
    assert f" {rises} up" in trend.split("|")[-2]


def test_a_change_to_the_fleet_makes_a_sweep_plan_its_points_again(sweep, query):
    query("INSERT INTO fleet (type, count, seats) VALUES ('van', 2, 4)")
    few = sweep("--max-extra", "5min+50%")
    query("UPDATE fleet SET count = 40")
    many = sweep("--max-extra", "5min+50%")
    assert many["points"][0]["unserved"] < few["points"][0]["unserved"]
