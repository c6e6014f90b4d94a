from concurrent.futures import ThreadPoolExecutor

import pytest

from meetride_db.parameters.forget import ForgetOptions
from meetride_db.workflows.forget import TABLES_WITH_RIDERS, forget
from tests.commands import command
from tests.phase2.town import book, plan, rows
from tests.service import NEW_DAY, OLD_DAY, contents, holding, traces
from tests.waiting import wait_for_blocked

TOTALS = [
    "SELECT * FROM plan ORDER BY 1",
    "SELECT * FROM plan_vehicle ORDER BY 1, 2",
    "SELECT to_jsonb(t) - 'forgotten_at' AS totals FROM plan_total t ORDER BY plan_id",
    "SELECT * FROM sweep_result",
    "SELECT * FROM used_pair WHERE pickup_stop IN (SELECT stop_id FROM stop) ORDER BY 1, 2",
]


def test_no_trace_of_a_past_days_riders_is_left_and_all_else_stays(service):
    old, new = traces(service, OLD_DAY), traces(service, NEW_DAY)
    assert holding(service, old) >= {
        *("request", "set_aside", "plan_request", "assignment", "unserved", "plan_change"),
        "plan_walk",
        *("plan_stop", "plan_drive", "publication_change", "job_record"),
    }
    totals = [rows(service, statement) for statement in TOTALS]
    assert all(totals)
    trips = rows(service, "SELECT * FROM published_trip WHERE service_day = %s", NEW_DAY)
    with_new = holding(service, new)

    result = command(service, "forget", "--before", NEW_DAY, "--json").json
    counts = [result[key] for key in ("requests", "plans", "published_days", "set_aside_rows")]
    assert counts == [9, 3, 1, 1]
    assert holding(service, old, kinds="rv") == set()
    assert rows(service, "SELECT DISTINCT plan_id FROM visit WHERE stop_id ~ 'door'") == [(2,)]
    assert [rows(service, statement) for statement in TOTALS] == totals
    assert holding(service, new) == with_new
    assert sorted(rows(service, "TABLE published_trip")) == sorted(trips)
    command(service, "verify", 2)

    once = contents(service)
    assert command(service, "forget", "--before", NEW_DAY, "--json").json["plans"] == 0
    assert contents(service) == once


def test_a_forgotten_plan_says_so(service, tmp_path):
    command(service, "forget", "--before", "30d")
    for words in (
        ["verify"],
        ["report", 1, "--out", tmp_path / "report.html"],
        ["export", 1, "--format", "csv", "--out", tmp_path],
        ["publish", 1],
        ["plan", "--day", OLD_DAY, "--keep", 1],
    ):
        assert "removed the riders of plan" in command(service, *words, exit_code=2).stderr
    assert len(command(service, "plans", "--json").json["plans"]) == 4


def test_the_servers_statistics_quote_no_forgotten_rider(service):
    if int(rows(service, "SHOW server_version_num")[0][0]) < 180_000:
        pytest.skip("statistics can be cleared from PostgreSQL 18")
    quoting = "SELECT tablename FROM pg_stats s WHERE strpos(s::text, 'rider-') > 0"
    rows(service, "ANALYZE")
    assert rows(service, quoting)
    command(service, "forget", "--before", "today")
    assert rows(service, quoting) == []


def test_a_dry_run_a_bad_day_and_a_day_that_is_yet_to_come_remove_nothing(service):
    book(service, ("coming", (100, 0), (1500, 900), "2099-01-01 08:00"))
    before = contents(service)
    dry = command(service, "forget", "--before", "2100-01-01", "--dry-run")
    assert "Would forget 19 requests" in dry.stdout
    assert (
        "1 trip still" in command(service, "forget", "--before", "2100-01-01", exit_code=2).stderr
    )
    assert "90d" in command(service, "forget", "--before", "01/06/2020", exit_code=2).stderr
    assert "--before" in command(service, "forget", exit_code=2).stderr
    assert contents(service) == before
    command(service, "forget", "--before", "2100-01-01", "--force")
    assert rows(service, "TABLE request") == []


def test_a_night_trip_goes_with_its_service_day(service):
    trip = (100, 0), (1500, 900)
    book(service, ("night", *trip, f"{NEW_DAY} 02:59"), ("dawn", *trip, f"{NEW_DAY} 03:00"))
    rows(service, "UPDATE request SET (arrive_by, depart_after) = (NULL, arrive_by)")
    command(service, "forget", "--before", NEW_DAY)
    assert rows(service, "SELECT request_id FROM request WHERE note IS NULL") == [("dawn",)]


def test_it_waits_for_a_plan_at_work_and_forgets_that_too(service):
    with ThreadPoolExecutor() as pool, service.connect() as blocker:
        with blocker.transaction():
            blocker.execute("LOCK plan IN SHARE MODE")
            planning = pool.submit(plan, service, search_iterations=0)
            wait_for_blocked(service, 1, planning.done)
            forgetting = pool.submit(forget, service, ForgetOptions.from_text({"before": NEW_DAY}))
            wait_for_blocked(service, 2, forgetting.done)
        planning.result()
        assert forgetting.result().plans == 4
    assert holding(service, [f"rider-{OLD_DAY}"]) == set()


def test_statistics_are_renewed_for_every_table_that_names_a_request_or_a_rider(empty_area):
    tables = rows(
        empty_area,
        "SELECT DISTINCT relname::text FROM pg_attribute JOIN pg_class c ON c.oid = attrelid "
        "WHERE attname IN ('request_id', 'rider_id') AND relkind = 'r'",
    )
    assert {name for (name,) in tables} - set(TABLES_WITH_RIDERS) == set()
