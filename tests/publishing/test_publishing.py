import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest

from meetride_db.db.locks import hold_day
from meetride_db.phase2.summary import read_plan
from meetride_db.progress import Progress
from meetride_db.publishing.plan_jobs import PlanJob, plan_unattended
from meetride_db.publishing.publication import publish, put_in_force
from tests.phase2.town import DAY, add_vehicles, at, book, grid_town
from tests.publishing.bookings import EAST, NOWHERE, PUBLISH, QUICKLY, WEST
from tests.waiting import wait_for_blocked

DRAFT = ("plan", "--day", DAY, *QUICKLY)
TOLD = "SELECT request_id, pickup_stop, dropoff_stop, vehicle_id, leave_at FROM published_trip"
IN_FORCE = "SELECT plan_id FROM published_plan ORDER BY service_day"


def test_a_plan_is_a_draft_until_it_is_published(database, meetride, query):
    book(database, ("far", NOWHERE, EAST, "08:10"))
    meetride(*DRAFT)
    assert query(TOLD) == []
    assert not meetride("status", "--day", DAY, "--json", exit_code=5).json["published"]

    with database.connect() as listener:
        listener.execute("LISTEN meetride_published")
        assert meetride("publish", 1, "--json").json["added"] == 7
        assert "already" in meetride("publish", 1).stdout
        notices = [json.loads(each.payload) for each in listener.notifies(timeout=0.2)]
    assert notices == [{"service_day": DAY, "plan_id": 1, "last_change_id": 7}]
    assert meetride("status", "--day", DAY, "--json").json["served"] == 6
    assert "published" in meetride("plans").stdout

    far, *trips = query("SELECT * FROM published_trip ORDER BY request_id")
    assert (far.status, far.reason, far.leave_at) == ("unserved", "no_pickup_stop", None)
    sheet = query("SELECT * FROM published_visit")
    for trip, ride in zip(trips, query("SELECT * FROM assignment ORDER BY 2"), strict=True):
        assert trip.leave_at == ride.pickup_at - timedelta(seconds=ride.walk_to_seconds)
        (on,) = [visit for visit in sheet if trip.request_id in visit.getting_on]
        (off,) = [visit for visit in sheet if trip.request_id in visit.getting_off]
        assert (on.stop_id, on.lon, on.depart_at) == (
            ride.pickup_stop,
            trip.pickup_lon,
            ride.pickup_at,
        )
        assert (off.vehicle_id, off.arrive_at) == (trip.vehicle_id, trip.dropoff_at)


def test_planning_a_published_day_again_keeps_its_promises_and_rules(database, meetride, query):
    meetride(*PUBLISH, "--capacity", 2)
    before = set(query(f"{TOLD} WHERE request_id <> 'r0'"))
    query("UPDATE request SET cancelled_at = now() WHERE request_id = 'r0'")
    book(database, ("late", EAST, WEST, "11:00"))

    plan = meetride(*PUBLISH, "--seed", 5, "--json").json
    assert (plan["published"], plan["kept_plan_id"], plan["parameters"]["capacity"]) == (True, 1, 2)
    assert before < set(query(TOLD))
    changes = query("SELECT request_id, kind FROM publication_change WHERE change_id > 6")
    assert {("late", "added"), ("r0", "removed")} <= set(changes)

    meetride(*PUBLISH)
    assert query("SELECT count(*) FROM publication_change WHERE plan_id = 3") == [(0,)]


@pytest.mark.parametrize(
    ("other", "complaint"),
    [
        (("--day", DAY, "--stops", "door"), "would ride from door"),
        (
            ("--day", DAY, "--drive-margin", "20%"),
            "pickup",
        ),
        (("--from", f"{DAY}T08:00", "--to", f"{DAY}T08:00:30"), "r5 would have no ride"),
    ],
)
def test_breaking_a_promise_needs_force(meetride, query, other, complaint):
    meetride(*PUBLISH)
    told = query(TOLD)
    meetride("plan", *other, *QUICKLY)
    assert complaint in meetride("publish", 2, exit_code=5).stderr
    assert query(TOLD) == told
    assert query("SELECT count(*) FROM publication_change") == [(6,)]

    assert "Tell the riders" in meetride("publish", 2, "--force").stderr
    assert query("SELECT plan_id, broke_promises FROM published_plan") == [(2, True)]
    assert query("SELECT count(*) > 6 FROM publication_change") == [(True,)]


def test_promises_that_new_rules_cannot_keep_hold_until_force(meetride, query):
    meetride(*PUBLISH)
    assert "--force" in meetride(*PUBLISH, "--capacity", 1, exit_code=5).stderr
    assert query(IN_FORCE) == [(1,)]
    assert meetride(*PUBLISH, "--capacity", 1, "--force", "--json").json["kept_plan_id"] is None


def test_a_plan_that_serves_too_few_stays_a_draft_and_other_days_go_on(database, meetride, query):
    book(database, *[(f"far{n}", NOWHERE, EAST, "08:10") for n in range(2)])
    book(database, ("next", WEST, EAST, "2027-06-02 08:00"))
    assert "6 of 8" in meetride("plan", "--publish", *QUICKLY, exit_code=5).stderr
    assert query(IN_FORCE) == [(2,)]
    meetride(*PUBLISH, "--min-served", "75%")
    assert query(IN_FORCE) == [(3,), (2,)]


def test_plans_that_are_unfit_are_never_published(meetride, query, tmp_path):
    meetride(*DRAFT)
    query("UPDATE assignment SET pickup_at = pickup_at - interval '1h' WHERE request_id = 'r0'")
    meetride("publish", 1, "--force", exit_code=4)
    meetride("sweep", "--capacity", 4, "--out", tmp_path, *QUICKLY)
    assert "sweep" in meetride("publish", 2, "--force", exit_code=5).stderr
    meetride("plan", "--from", f"{DAY}T03:00", "--to", "2027-06-03T03:00", *QUICKLY)
    assert "more than a day" in meetride("publish", 3, exit_code=5).stderr
    assert "no plan 9" in meetride("publish", 9, exit_code=2).stderr
    assert query(IN_FORCE) == []


def test_a_rider_is_not_given_a_second_ride_by_the_plan_of_another_day(meetride):
    meetride(*PUBLISH)
    overlapping = ("--day", "2027-05-31", "--day-start", "09:00")
    said = meetride("plan", *overlapping, "--publish", *QUICKLY, exit_code=5).stderr
    assert f"r0 has a ride in the published plan of {DAY}" in said


def test_a_plan_published_meanwhile_is_kept_by_planning_again(database, meetride, query):
    meetride(*DRAFT, "--stops", "door")
    with ThreadPoolExecutor() as pool:
        with database.connect() as rival:
            hold_day(rival, at("08:00").date())
            order = PlanJob({"day": DAY, "search_seconds": 0})
            planning = pool.submit(lambda: list(plan_unattended(database, order)))
            wait_for_blocked(database, 1, planning.done)
            put_in_force(rival, read_plan(rival, 1).row, force=False)
            told = set(query(TOLD))
        planning.result()
    assert query("SELECT plan_id, kept_plan_id FROM plan ORDER BY 1") == [(1, None), (2, 1)]
    assert (query(IN_FORCE), set(query(TOLD))) == ([(2,)], told)


def test_polling_by_change_id_misses_nothing_when_two_days_overlap(database, meetride, query):
    book(database, ("next", WEST, EAST, "2027-06-02 08:00"))
    meetride("plan", *QUICKLY)
    with ThreadPoolExecutor() as pool:
        with database.connect() as slow, slow.transaction():
            put_in_force(slow, read_plan(slow, 1).row, force=False)
            quick = pool.submit(publish, database, 2)
            wait_for_blocked(database, 1, quick.done)
            assert query("SELECT * FROM publication_change") == []
        quick.result()
    assert query("SELECT plan_id FROM publication_change ORDER BY change_id") == [(1,)] * 6 + [(2,)]


def test_requests_changed_while_a_plan_runs_are_listed_as_stale(database, meetride, query):
    class BookingSystem(Progress):
        def task(self, description, total=None):
            if description.startswith("Storing"):
                query("UPDATE request SET cancelled_at = now() WHERE request_id = 'r0'")
                query("UPDATE request SET party_size = 2 WHERE request_id = 'r1'")
                query("DELETE FROM request WHERE request_id = 'r2'")
                query("UPDATE request SET note = 'no matter' WHERE request_id = 'r3'")
                book(database, ("late", WEST, EAST, "09:00"))
            return super().task(description, total)

    book(database, ("home", EAST, WEST, f"{DAY} 17:00:00.5"), time="depart_after")
    book(database, ("work", WEST, EAST, f"{DAY} 10:00:00.5"))
    order = PlanJob({"day": DAY, "search_seconds": 0})
    (delivery,) = plan_unattended(database, order, BookingSystem())
    assert (delivery.plan.row["served"], delivery.publication.stale_requests) == (8, 4)
    stale = "SELECT request_id, kind FROM stale_request WHERE is_published ORDER BY 1"
    assert query(stale) == [
        ("late", "new"),
        ("r0", "cancelled"),
        ("r1", "changed"),
        ("r2", "deleted"),
    ]
    assert "no longer fits 4" in meetride("status", "--day", DAY).stdout
    meetride(*PUBLISH)
    assert query(stale) == []


def test_a_promise_that_cannot_be_kept_does_not_hold_up_later_days(database, meetride, query):
    meetride(*PUBLISH)
    book(database, ("next", WEST, EAST, "2027-06-02 08:00"))
    assert DAY in meetride("plan", "--publish", "--capacity", 1, *QUICKLY, exit_code=5).stderr
    assert query(IN_FORCE) == [(1,), (2,)]
    # A new rule does not reach back to what has been driven.
    assert "0 changed" in meetride(*PUBLISH, "--now", f"{DAY}T09:00", "--dwell", "2min").stdout


@pytest.mark.parametrize(("first", "exit_code"), [("2min", 5), ("1h", 0)])
def test_a_pickup_is_held_to_the_tolerance_of_the_published_plan(
    database, meetride, query, first, exit_code
):
    query("DELETE FROM request WHERE request_id <> 'r0'")
    add_vehicles(database)
    meetride(*PUBLISH, "--keep-tolerance", first, "--late-margin", "1h")
    query("UPDATE fleet SET shift_start = '08:20', shift_end = '20:00'")
    result = meetride(*PUBLISH, "--keep-tolerance", "1h", exit_code=exit_code)
    assert ("at the latest" in result.stderr) == bool(exit_code)
    ((pickup_at,),) = query("SELECT pickup_at FROM published_trip")
    assert (pickup_at < at("08:00")) == bool(exit_code)


def test_refused_late_bookings_do_not_keep_a_cancellation_from_the_run_sheets(
    database, meetride, query
):
    meetride(*PUBLISH)
    book(database, *[(f"far{n}", NOWHERE, EAST, "08:10") for n in range(3)])
    meetride(*PUBLISH, exit_code=5)
    query("UPDATE request SET cancelled_at = now() WHERE request_id = 'r0'")
    assert "5 of 8" in meetride(*PUBLISH).stderr
    assert query("SELECT * FROM published_visit WHERE 'r0' = ANY (getting_on)") == []
    assert meetride(*PUBLISH).stderr == ""


def test_a_request_in_a_mistyped_year_cannot_be_booked(query):
    with pytest.raises(Exception, match="request_time_check"):
        query("UPDATE request SET arrive_by = '20300-06-01 08:00+00'")


def test_from_cron_an_empty_day_is_published_in_silence_after_phase1(database, meetride, tmp_path):
    grid_town().stop("new", 450, 605).load(database, tmp_path)
    meetride("status", "--day", "2031-01-01", exit_code=5)
    log = tmp_path / "plan.log"
    result = meetride("plan", "--day", "2031-01-01", "--publish", "--quiet", "--log", log)
    assert result.output == ""
    meetride("status", "--day", "2031-01-01")
    events = [json.loads(line) for line in log.read_text().splitlines()]
    assert [each["event"] for each in events[-2:]] == ["planned", "published"]
    assert (events[-2]["served"], events[-1]["service_day"]) == (0, "2031-01-01")

    assert meetride("plan", "--day", "tomorrow", "--publish", *QUICKLY).stderr == ""
    assert [day["published"] for day in meetride("status", "--json").json["days"]] == [False, True]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_log_on_a_full_disk_gives_one_warning_and_the_plan_is_published(meetride, query):
    said = meetride(*PUBLISH, "--log", "/dev/full").stderr
    assert said.count("No space left") == 1 and "Traceback" not in said
    assert query("SELECT count(*) FROM published_plan") == [(1,)]


def test_with_the_log_on_standard_error_a_failure_is_json_too(meetride):
    (line,) = meetride("publish", 9, "--log", "-", exit_code=2).stderr.splitlines()
    assert json.loads(line).items() >= {"level": "error", "exit_code": 2}.items()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("plan --force", "Add --publish"),
        ("plan --publish --min-served 80", "like 50%"),
        ("plan --log /no/such/folder/log", "Name another file"),
        ("status --day soon", "2030-05-17"),
    ],
)
def test_bad_usage_names_its_remedy(meetride, words, advice):
    assert advice in meetride(*words.split(), exit_code=2).stderr
