import random
import signal
import subprocess
import sys
from datetime import date, datetime

import pytest
from click.testing import CliRunner

from meetride_db.cli.main import cli
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import WindowOptions
from meetride_db.phase1 import run_phase1
from meetride_db.verify import verify
from tests.phase2.town import at, book, commuters, grid_town, main_street, plan, rows

TRIP = (500, 0), (2500, 0)


@pytest.mark.parametrize("seed", range(4))
def test_random_rules_always_give_a_verified_plan_that_serves_all_with_a_candidate(planned, seed):
    chance = random.Random(seed)
    book(planned, *[(f"party-{n}", *rest) for n, *rest in commuters(seed, 8)], party_size=2)
    rules = {
        "max_extra_seconds": chance.choice([240, 600, 1200]),
        "max_walk_metres": chance.choice([250, 400, 700]),
        "late_margin_seconds": chance.choice([0, 300]),
        "capacity": chance.choice([2, 4, 50]),
        "dwell_seconds": chance.choice([0, 20, 60]),
        "walk": chance.choice(["streets", "straight"]),
        "stops": chance.choice(["choose", "choose", "closest"]),
        "clustering": chance.choice(["leiden", "fastgreedy"]),
    }
    row = plan(planned, seed=seed, **rules)
    assert verify(planned, row["plan_id"]).ok
    ((servable,),) = rows(
        planned,
        "SELECT count(*) FROM request WHERE EXISTS (SELECT FROM candidates(request_id, "
        "%s * interval '1 s', %s::float8, %s))",
        rules["max_extra_seconds"],
        rules["max_walk_metres"],
        rules["walk"] == "streets",
    )
    assert row["served"] == servable > 0


def test_the_same_seed_gives_the_same_plan(planned):
    def visits(**options):
        plan_id = plan(planned, **options)["plan_id"]
        query = "SELECT vehicle_id, seq, stop_id, depart_at FROM visit WHERE plan_id = %s"
        return sorted(rows(planned, query, plan_id))

    assert visits(seed=1) == visits(seed=1, threads=2) != visits(seed=2)
    assert visits(search_iterations=0) == visits(search_iterations=0)


def test_a_plan_outlives_its_roads_stops_and_requests(planned, tmp_path):
    routes = "SELECT vehicle_id, metres, ST_Length(geom::geography) FROM vehicle_route ORDER BY 1"
    before = rows(planned, routes)
    main_street().load(planned, tmp_path)
    run_phase1(planned, Phase1Options())
    rows(planned, "DELETE FROM request")
    assert verify(planned).ok
    assert rows(planned, routes) == before != []
    assert [route.metres for route in before] == pytest.approx([route[2] for route in before], 1e-3)


def test_each_service_day_gets_a_plan_and_night_trips_stay_together(database, prepare, query):
    prepare(main_street())
    times = ["23:50", "2027-06-02 02:59:59", "2027-06-02 03:00", "2027-06-09 08:00:00.7"]
    book(database, *[(f"r{n}", *TRIP, time) for n, time in enumerate(times)])
    book(database, ("cancelled", *TRIP, "2027-06-05 08:00"), cancelled_at=at("07:00"))
    plan(database)
    assert query("SELECT service_day, served, vehicles FROM plan ORDER BY plan_id") == [
        (date(2027, 6, 1), 2, 1),
        (date(2027, 6, 2), 1, 1),
        (date(2027, 6, 9), 1, 1),
    ]


def test_a_window_takes_its_start_and_leaves_its_end(database, prepare):
    prepare(main_street())
    book(database, *[(time, *TRIP, time) for time in ("07:59:59", "08:00", "09:00")])
    window = WindowOptions(from_time=datetime(2027, 6, 1, 8), to_time=datetime(2027, 6, 1, 9))
    assert plan(database, window)["served"] == 1
    empty = plan(database, WindowOptions(day=date(2027, 6, 2)))
    assert (empty["served"], empty["unserved"], empty["vehicles"]) == (0, 0, 0)


def test_a_drive_from_a_slow_period_into_a_fast_one_takes_part_of_each(database, prepare, query):
    prepare(main_street())
    run_phase1(database, Phase1Options(profile="peak", hours="07:00-08:00", speed_mps=5))
    book(database, ("a", (500, -5), (2500, -5), "08:01:40"))
    row = plan(database, walk="straight")
    (ride,) = query("SELECT * FROM assignment")
    # Half of the 2 km in the 100 s after 08:00, so the other half in 200 s before it.
    assert (ride.pickup_at - at("07:56:40")).total_seconds() == pytest.approx(0, abs=4)
    assert ride.direct_seconds == pytest.approx(200, abs=1)
    assert set(row["parameters"]["phase1"]) == {"default", "peak"}
    query("UPDATE plan_period SET starts_at = starts_at + '5 s' WHERE profile = 'default'")
    assert [violation.rule for violation in verify(database).violations] == [
        "inputs_unchanged",
        "drive",
    ]


@pytest.mark.parametrize("late_margin", [0, 240])
def test_a_town_is_planned_across_three_periods(database, prepare, late_margin):
    prepare(grid_town())
    run_phase1(database, Phase1Options(profile="jam", hours="08:05-08:15", speed_mps=3))
    book(database, *commuters(4, 60))
    assert plan(database, late_margin_seconds=late_margin)["served"] > 30
    assert len(rows(database, "SELECT * FROM plan_period")) == 3
    assert list(plan(database, profile="jam")["parameters"]["phase1"]) == ["jam"]


def test_each_command_run_too_early_names_the_one_to_run_first(meetride, database, tmp_path):
    def advice():
        return meetride("plan", "--search", "0", exit_code=3).stderr

    town = main_street()
    assert "meetride import roads" in advice()
    meetride("import", "roads", town.write_roads(tmp_path / "roads.osm"))
    assert "meetride import stops" in advice()
    meetride("import", "stops", town.write_stops(tmp_path / "stops.csv"))
    assert "meetride phase1" in advice()
    meetride("phase1")
    assert "meetride import requests" in advice()
    assert "meetride plan" in meetride("verify", exit_code=3).stderr
    book(database, ("a", *TRIP, "08:00"))
    meetride("import", "stops", town.stop("new", 1500, 5).write_stops(tmp_path / "stops.csv"))
    assert "changed since Phase I" in advice()
    assert meetride("plan", "--update-phase1", "--json").json["served"] == 1
    assert [row["plan_id"] for row in meetride("plans", "--json").json["plans"]] == [1]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("plan --max-extra 10", "--max-extra: '10' is not a duration with a unit. Write it like"),
        ("plan --max-walk 10min", "400m or 0.25mi"),
        ("plan --max-extra 10min+50", "10min+50%"),
        ("plan --drive-margin 5000%", "0% to 1000%"),
        ("plan --objective cost", "needs a fleet with costs"),
        ("plan --refusal-price 5", "--objective cost"),
        ("plan --capacity 0", "from 1 to"),
        ("plan --stops nearest", "choose, closest"),
        ("plan --day 1/2/27", "2030-05-17"),
        ("plan --from 2027-06-01T08:00", "both --from and --to"),
        ("plan --from 2027-06-01T08:00 --to 2027-06-01T07:00", "--to must be after"),
        ("plan --from 2027-11-07T01:30 --to 2027-11-07T09:00", "Add an offset"),
        ("plan --day 9999-12-31", "1900 to 2999"),
        ("verify 99", "meetride plans"),
    ],
)
def test_a_bad_option_exits_with_2_and_an_example(planned, arguments, advice):
    result = CliRunner().invoke(cli, ["--database", planned.url, *arguments.split()])
    assert result.exit_code == 2 and advice in result.stderr


@pytest.mark.parametrize("table", ["plan_request", "assignment", "visit", "plan_drive"])
def test_postgresql_knows_the_size_of_a_new_plan_so_that_its_joins_are_not_quadratic(
    planned, table
):
    with planned.connect() as connection:
        connection.execute(f"ANALYZE {table}")
    plan(planned)
    query = f"SELECT * FROM {table} WHERE plan_id = 2"
    (((explained,),),) = rows(planned, f"EXPLAIN (FORMAT JSON) {query}")
    assert explained["Plan"]["Plan Rows"] == len(rows(planned, query)) > 10


INTERRUPTED_PLAN = """
import os, signal, sys
from meetride_db.cli.main import main
from meetride_db.solver.search.parallel import ParallelSearch
from meetride_db.solver import compile_kernels

compile_kernels()
real_round, rounds = ParallelSearch.round, []
def round_then_ctrl_c(*arguments):
    rounds.append(1)
    if len(rounds) == 30:
        os.kill(os.getpid(), signal.SIGINT)
    return real_round(*arguments)
ParallelSearch.round = round_then_ctrl_c
main()
"""


def test_ctrl_c_in_the_search_keeps_the_best_plan_so_far(planned):
    book(planned, *[(f"more-{n}", *rest) for n, *rest in commuters(9, 150)])
    result = subprocess.run(
        [
            sys.executable,
            "-c",
            INTERRUPTED_PLAN,
            "plan",
            "--search",
            "1h",
            "--database",
            planned.url,
        ],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert result.returncode == 0, result.stderr
    assert "keeping the best plan" in result.stderr
    assert rows(
        planned, "SELECT vehicles < vehicles_before_search FROM plan WHERE plan_id = 2"
    ) == [(True,)]
