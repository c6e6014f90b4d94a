"""Delays, breakdowns, no-shows, moves and undoing, on the main street."""

from datetime import timedelta

import pytest

from meetride_db.desk.calls import Asked, Event
from meetride_db.desk.desk import Desk
from meetride_db.desk.refusals import Conflict, Refused, Unknown
from tests.desk.days import (
    EAST,
    SERVICE_DAY,
    WEST,
    WINDOWS,
    ask,
    assert_verifies,
    book_now,
    desk_at,
    move,
    publish_day,
    published,
    report,
    set_clock,
    take,
)
from tests.phase2.town import DAY, at, book, rows

ABOARD = "07:58"  # ann is halfway along the street


def ids(trips):
    return [trip["request_id"] for trip in trips]


def test_a_delay_that_a_wait_takes_up_leaves_the_later_riders_alone(database):
    before = published(database)
    result = report(desk_at(database, ABOARD), "delayed", vehicle_id="A", minutes=10)
    after = published(database)
    assert after["ann"].dropoff_at == before["ann"].dropoff_at + timedelta(minutes=10)
    assert after["bob"][:17] == before["bob"][:17] and ids(result.changed) == ["ann"]
    assert ids(result.at_risk) == ["ann"] and "10 min late" in result.at_risk[0]["detail"]
    assert_verifies(database)


def test_a_long_delay_moves_the_later_rider_within_the_promise(database):
    before = published(database)["bob"]
    result = report(desk_at(database, ABOARD), "delayed", vehicle_id="A", minutes=90)
    bob = published(database)["bob"]
    assert (bob.vehicle_id, bob.window_start) == ("B", before.window_start)
    assert ids(result.at_risk) == ["ann"] and ids(result.changed) == ["ann", "bob"]
    assert_verifies(database)


def test_a_rider_whom_nobody_can_fetch_in_time_gets_the_least_late_ride_and_is_listed(database):
    desk = desk_at(database, ABOARD)
    report(desk, "out_of_service", vehicle_id="B")
    result = report(desk, "delayed", vehicle_id="A", minutes=90)
    bob = published(database)["bob"]
    assert (
        at("09:30") < bob.pickup_at < at("09:40")
        and bob.window_start <= bob.pickup_at <= bob.window_end
    )
    assert ids(result.at_risk) == ["ann", "bob"] and "as promised" in result.at_risk[1]["detail"]
    assert rows(database, "SELECT request_id FROM ride_change WHERE needs_a_call ORDER BY 1") == [
        ("ann",),
        ("bob",),
    ]
    assert_verifies(database)


def test_a_vehicle_that_starts_late_stays_held_up_after_losing_all_its_riders(database, meetride):
    report(desk_at(database, "07:00"), "delayed", vehicle_id="A", minutes=120)
    assert {trip.vehicle_id for trip in published(database).values()} == {"B"}
    assert ask(desk_at(database, "07:00"), EAST, "08:00", party_size=2).reason_code == "fleet_full"
    book(database, ("pair", *EAST, "08:00"), party_size=2)
    meetride("plan", "--day", DAY, "--publish", "--search", 0, "--min-served", "0%")
    assert published(database)["pair"].status == "unserved"


def test_a_breakdown_has_the_rider_aboard_fetched_from_the_roadside(database):
    result = report(desk_at(database, ABOARD), "out_of_service", vehicle_id="A")
    ann, bob = (published(database)[name] for name in ("ann", "bob"))
    assert (ann.vehicle_id, bob.vehicle_id, ann.pickup_stop) == ("B", "B", "roadside-1")
    assert at(ABOARD) < ann.pickup_at < at("08:03") and ids(result.at_risk) == ["ann"]
    assert rows(database, "SELECT max(depart_at) FROM published_visit WHERE vehicle_id = 'A'") == [
        (at(ABOARD),)
    ]
    assert_verifies(database)


def test_riders_with_no_vehicle_left_get_their_rides_when_one_is_back(database):
    desk = desk_at(database, ABOARD)
    report(desk, "out_of_service", vehicle_id="B")
    result = report(desk, "out_of_service", vehicle_id="A")
    assert [(trip["reason"], trip["kind"]) for trip in result.at_risk] == [
        ("stranded", "lost"),
        ("fleet_full", "lost"),
    ]
    assert ask(desk, EAST, "12:00").offers == []
    assert_verifies(database)
    set_clock(desk, "08:20")
    assert ids(report(desk, "back_in_service", vehicle_id="A").at_risk) == ["ann", "bob"]
    assert {trip.vehicle_id for trip in published(database).values()} == {"A"}
    assert_verifies(database)


def test_a_rider_who_is_left_stranded_counts_as_missed(database):
    desk = desk_at(database, ABOARD)
    report(desk, "picked_up", request_id="ann")
    for vehicle_id in "BA":
        report(desk, "out_of_service", vehicle_id=vehicle_id)
    totals = "SELECT sum(trips_served), sum(trips_missed) AS missed FROM service_figures(%s, %s)"
    assert rows(database, totals, SERVICE_DAY, SERVICE_DAY) == [(0, 2)]


def test_a_return_is_put_off_until_its_delayed_rider_has_arrived(database):
    desk = desk_at(database, "07:00")
    book_now(desk, "cy", EAST, "10:00", return_time=f"{DAY}T10:20")
    set_clock(desk, "09:58")
    result = report(desk, "delayed", vehicle_id=published(database)["cy"].vehicle_id, minutes=60)
    assert published(database)["cy-return"].pickup_at >= published(database)["cy"].dropoff_at
    assert ids(result.at_risk) == ["cy", "cy-return"]
    assert_verifies(database)


def test_a_no_show_frees_the_seat_and_can_be_undone(database):
    desk = desk_at(database, "07:00")
    report(desk, "out_of_service", vehicle_id="B")
    book_now(desk, "cy", EAST, "08:00", party_size=1)
    set_clock(desk, "07:50")
    assert ask(desk, EAST, "08:00").reason_code
    result = report(desk, "no_show", request_id="ann", vehicle_id="A")
    assert result.removed == ["ann"] and report(desk, "no_show", request_id="ann").action_id is None
    assert rows(database, "SELECT request_id FROM request WHERE cancelled_at IS NOT NULL") == [
        ("ann",)
    ]
    assert rows(database, "SELECT max(load) FROM published_visit") == [(1,)]
    desk.undo(result.action_id)
    assert published(database)["ann"].status == "served"
    assert rows(database, "SELECT kind FROM vehicle_event") == [("out_of_service",)]
    assert_verifies(database)


def test_a_will_call_rider_gets_the_soonest_ride(database):
    desk = desk_at(database, "07:00")
    book_now(desk, "cy", EAST, "08:00", return_time="will_call")
    set_clock(desk, "08:50")
    result = report(desk, "ready", request_id="cy-return")
    assert "cy-return, in A: Pickup between" in result.summary()
    back = published(database)["cy-return"]
    assert at("08:51") < back.pickup_at < at("08:56") and "cy-return" in ids(result.changed)
    assert_verifies(database)
    desk.undo(result.action_id)
    assert rows(database, "SELECT request_id FROM will_call") == [("cy-return",)]


def test_a_late_tap_adds_nothing_to_a_longer_delay_that_was_reported(database):
    desk = desk_at(database, ABOARD)
    report(desk, "delayed", vehicle_id="A", minutes=40)
    delayed = published(database)["ann"]
    set_clock(desk, "08:02")
    report(desk, "picked_up", request_id="ann")
    assert published(database)["ann"] == delayed
    assert_verifies(database)


def test_a_late_pickup_retimes_the_vehicle_and_a_forgotten_tap_does_not(database):
    desk, before = desk_at(database, "08:06"), published(database)
    assert ids(report(desk, "picked_up", request_id="ann").changed) == ["ann"]
    assert (
        published(database)["ann"].pickup_at == at("08:06") < published(database)["ann"].dropoff_at
    )
    set_clock(desk, "10:30")
    assert report(desk, "picked_up", request_id="bob").changed == []
    assert published(database)["bob"].pickup_at == before["bob"].pickup_at
    with pytest.raises(Conflict, match="has been picked up"):
        desk.cancel(["bob"], None)
    assert_verifies(database)


def test_an_event_that_cannot_be_true_is_refused(database):
    desk = desk_at(database, "07:00")
    with pytest.raises(Conflict, match="does not ride in B"):
        report(desk, "picked_up", request_id="ann", vehicle_id="B")
    with pytest.raises(Unknown, match="no vehicle 'Z'"):
        report(desk, "out_of_service", vehicle_id="Z")
    with pytest.raises(Conflict, match="has a time already"):
        report(desk, "ready", request_id="ann")
    assert report(desk, "back_in_service", vehicle_id="B").action_id is None
    assert rows(database, "TABLE desk_action") == []


def test_only_a_trial_may_report_the_future(database):
    event = Event(kind="out_of_service", vehicle_id="A", at="2999-01-01T08:00", day=SERVICE_DAY)
    desk = Desk(database)
    desk.clock.now = lambda: int(at("07:00").timestamp())
    rows(database, "UPDATE published_plan SET published_at = %s", at("01:00"))
    with pytest.raises(Refused, match="lies ahead"):
        desk.event(event)
    report(desk_at(database, "07:00"), "out_of_service", vehicle_id="A", at=f"{DAY}T08:30")
    assert [published(database)[name].vehicle_id for name in ("ann", "bob")] == ["A", "B"]


def test_a_move_and_its_pin_can_be_undone(database):
    desk = desk_at(database, "07:00")
    result = move(desk, "bob", "B", pin=True)
    state = "SELECT vehicle_id, is_pinned FROM assignment WHERE plan_id = 2 AND request_id = 'bob'"
    assert rows(database, state) == [("B", True)]
    desk.undo(result.action_id)
    assert rows(database, state) == [("A", False)] and desk.undo(result.action_id).action_id is None
    assert_verifies(database)


def test_a_move_that_would_break_a_rule_names_it_and_changes_nothing(database):
    desk = desk_at(database, "07:00")
    book_now(desk, "pair", EAST, "08:00", party_size=2)
    book_now(desk, "alone", EAST, "09:00", rides_alone=True, earliest_pickup=f"{DAY}T08:56")
    set_clock(desk, "07:52")
    before, rules = published(database), {}
    for request_id in ("pair", "alone"):
        with pytest.raises(Conflict) as refusal:
            move(desk, request_id, "A")
        rules[request_id] = refusal.value.facts["rule"]
    assert rules == {"pair": "capacity", "alone": "rides_alone"} and published(database) == before


def test_a_ride_that_has_begun_cannot_be_moved_and_one_that_is_over_cannot_be_cancelled(database):
    with pytest.raises(Conflict, match="has begun"):
        move(desk_at(database, ABOARD), "ann", "B")
    with pytest.raises(Conflict, match="is over"):
        desk_at(database, "08:30").cancel(["ann"], None)
    assert rows(database, "SELECT request_id FROM request WHERE cancelled_at IS NOT NULL") == []


def test_a_cancelled_round_trip_comes_back_with_its_promises(database):
    desk = desk_at(database, "07:00")
    book_now(desk, "cy", EAST, "10:00", return_time=f"{DAY}T12:00", max_walk_m=0)
    before = published(database)
    cancelled = desk.cancel(["cy"], True)
    assert rows(database, "SELECT stop_id FROM plan_stop WHERE kind = 'door'") == []
    desk.undo(cancelled.action_id)
    for name in ("cy", "cy-return"):
        assert published(database)[name].window_start == before[name].window_start
    assert_verifies(database)


def test_a_rider_who_lost_a_ride_gets_a_late_one_from_a_vehicle_that_is_back(database):
    desk = desk_at(database, "08:30")
    for vehicle_id in "BA":
        report(desk, "out_of_service", vehicle_id=vehicle_id)
    set_clock(desk, "09:10")
    assert ids(report(desk, "back_in_service", vehicle_id="B").at_risk) == ["bob"]
    assert at("09:10") < published(database)["bob"].pickup_at < at("09:17")
    assert_verifies(database)


@pytest.mark.parametrize(
    ("kinds", "fetched_by"), [(["picked_up"], "B"), (["picked_up", "dropped_off"], "A")]
)
def test_a_breakdown_believes_a_driver_who_was_ahead_of_the_timetable(database, kinds, fetched_by):
    desk = desk_at(database, "07:45")
    for kind in kinds:
        report(desk, kind, request_id="ann")
    set_clock(desk, "07:46")
    report(desk, "out_of_service", vehicle_id="A")
    assert published(database)["ann"].vehicle_id == fetched_by
    assert len(rows(database, "TABLE interrupted_ride")) == (fetched_by == "B")
    assert_verifies(database)


def test_an_event_cannot_be_dated_back_over_rides_that_are_known_to_be_done(database):
    desk = desk_at(database, "08:00")
    report(desk, "dropped_off", request_id="ann")
    with pytest.raises(Conflict, match="from 08:00:00 on"):
        report(desk, "out_of_service", vehicle_id="A", at=f"{DAY}T07:30")
    set_clock(desk, "12:00")
    with pytest.raises(Conflict, match="from 10:01:00 on"):
        report(desk, "delayed", vehicle_id="A", minutes=5, at=f"{DAY}T08:30")


def test_a_rider_who_was_picked_up_early_stays_aboard_whatever_is_asked(database):
    desk = desk_at(database, "07:45")
    offer = desk.offer(Asked(rebook="ann", arrive_by=f"{DAY}T12:00")).offers[0]
    report(desk, "picked_up", request_id="ann")
    for action in (lambda: move(desk, "ann", "B"), lambda: take(desk, offer, "ann")):
        with pytest.raises(Conflict):
            action()
    rows(database, "UPDATE request SET cancelled_at = now() WHERE request_id = 'ann'")
    desk.take_in(SERVICE_DAY)
    assert published(database)["ann"].vehicle_id == "A"


def test_undoing_a_booking_takes_its_own_return_and_no_other(database):
    desk = desk_at(database, "07:00")
    booked = book_now(desk, "cy", EAST, "10:00", return_time="will_call")
    book_now(desk, "onward", WEST, "14:00", return_of="cy")
    desk.undo(booked.action_id)
    cancelled = "SELECT request_id FROM request WHERE cancelled_at IS NOT NULL ORDER BY 1"
    assert rows(database, cancelled) == [("cy",), ("cy-return",)]


def test_a_move_that_emptied_a_vehicle_with_no_id_can_be_undone(street):
    book(street, ("ann", *EAST, "08:00"))
    publish_day(street, capacity=1, **WINDOWS)
    desk = desk_at(street, "07:00")
    book_now(desk, "bob", EAST, "08:00", earliest_pickup=f"{DAY}T07:55")
    book_now(desk, "cy", EAST, "12:00")
    move(desk, "cy", "V002")
    desk.cancel(["bob"], None)
    desk.undo(move(desk, "cy", "V001").action_id)
    assert published(street)["cy"].vehicle_id == "V002"
    assert_verifies(street)


def test_a_vehicle_that_is_back_fetches_the_rider_who_waits_beside_it(database):
    desk = desk_at(database, ABOARD)
    book_now(desk, "pair", EAST, "08:30", party_size=2)
    move(desk, "pair", "B", pin=True)
    report(desk, "delayed", vehicle_id="B", minutes=120)
    report(desk, "out_of_service", vehicle_id="A")
    assert published(database)["ann"].pickup_at > at("10:00")
    assert "ann" in ids(report(desk, "back_in_service", vehicle_id="A").at_risk)
    assert published(database)["ann"].pickup_at < at("08:05")
    assert_verifies(database)


def test_no_search_or_job_brings_a_return_before_the_late_ride_out(database, meetride):
    desk = desk_at(database, "07:00")
    book_now(desk, "cy", EAST, "10:00", return_time=f"{DAY}T10:20")
    set_clock(desk, "09:58")
    report(desk, "delayed", vehicle_id=published(database)["cy"].vehicle_id, minutes=24)
    for other in (desk, desk_at(database, "09:58")):
        move(other, "cy-return", "B" if published(database)["cy-return"].vehicle_id == "A" else "A")
        assert published(database)["cy-return"].pickup_at >= published(database)["cy"].dropoff_at
    meetride("plan", "--day", DAY, "--publish", "--search-iterations", 200)
    assert_verifies(database)
