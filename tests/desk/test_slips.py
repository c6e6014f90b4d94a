"""Reports that were made by mistake, and delays that end sooner than was thought."""

from datetime import timedelta

import pytest

from meetride_db.desk import board
from meetride_db.desk.refusals import Conflict
from tests.desk.days import (
    EAST,
    WINDOWS,
    assert_verifies,
    book_now,
    desk_at,
    move,
    publish_day,
    published,
    report,
    set_clock,
)
from tests.phase2.town import DAY, add_vehicles, at, book, rows

ABOARD = "07:58"  # ann is halfway along the street


def day_as_it_stands(database):
    visits = rows(database, "SELECT * FROM published_visit ORDER BY vehicle_id, seq")
    return published(database), visits, rows(database, "TABLE vehicle_event")


def to_call(database):
    return sorted(
        row[0] for row in rows(database, "SELECT request_id FROM ride_change WHERE needs_a_call")
    )


@pytest.mark.parametrize("has_help", [True, False])
@pytest.mark.parametrize("kind", ["delayed", "out_of_service"])
def test_a_report_that_is_undone_leaves_the_day_as_it_was(database, kind, has_help):
    desk, other = desk_at(database, "07:00"), desk_at(database, "07:59")
    book_now(desk, "cy", EAST, "09:30", return_time=f"{DAY}T09:50", max_walk_m=0)
    set_clock(desk, ABOARD)
    if not has_help:
        report(desk, "out_of_service", vehicle_id="B")
    before = day_as_it_stands(database)
    slip = report(desk, kind, vehicle_id="A", minutes=150)
    with pytest.raises(Conflict, match="Only the desk that took"):
        other.undo(slip.action_id)
    set_clock(desk, "07:59")
    desk.undo(slip.action_id)
    assert day_as_it_stands(database) == before and to_call(database) == []
    assert_verifies(database)
    book_now(other, "di", EAST, "09:00")
    assert published(database)["di"].vehicle_id == "A"


def test_an_undoing_lists_the_riders_who_heard_of_the_mistake_or_were_owed_a_call(database):
    desk = desk_at(database, ABOARD)
    report(desk, "out_of_service", vehicle_id="B")
    report(desk, "delayed", vehicle_id="A", minutes=10)
    slip = report(desk, "delayed", vehicle_id="A", minutes=150)
    with database.connect() as connection:
        board.note_told(connection, "bob")
    assert "Tell these riders" in desk.undo(slip.action_id).summary()
    assert to_call(database) == ["ann", "bob"]
    assert_verifies(database)


def test_a_report_that_others_have_built_on_stays(database):
    desk = desk_at(database, ABOARD)
    slip = report(desk, "out_of_service", vehicle_id="A")
    report(desk, "picked_up", request_id="ann")
    with pytest.raises(Conflict, match="picked up by B since"):
        desk.undo(slip.action_id)
    book_now(desk, "cy", EAST, "12:00")
    with pytest.raises(Conflict, match="The run of B has changed"):
        desk.undo(slip.action_id)
    set_clock(desk, "08:04")
    with pytest.raises(Conflict, match="for 5 minutes"):
        desk.undo(slip.action_id)


def test_undoing_a_late_tap_takes_back_the_delay_that_it_showed(database):
    desk = desk_at(database, "08:06")
    move(desk, "bob", "A", pin=True)
    before = day_as_it_stands(database)
    desk.undo(report(desk, "picked_up", request_id="ann").action_id)
    assert day_as_it_stands(database) == before
    assert_verifies(database)


def test_a_vehicle_that_moves_again_gets_back_the_rest_of_its_delay(database):
    desk = desk_at(database, ABOARD)
    report(desk, "out_of_service", vehicle_id="B")
    report(desk, "delayed", vehicle_id="A", minutes=150)
    set_clock(desk, "08:10")
    report(desk, "back_in_service", vehicle_id="A")
    ann, bob = (published(database)[name] for name in ("ann", "bob"))
    assert at("08:10") < ann.dropoff_at <= at("08:12") and bob.dropoff_at <= at("09:00")
    assert_verifies(database)


def test_a_vehicle_that_lost_all_its_riders_can_start_sooner_too(database):
    report(desk_at(database, "07:00"), "delayed", vehicle_id="A", minutes=120)
    report(desk_at(database, "07:10"), "back_in_service", vehicle_id="A")
    booked = book_now(desk_at(database, "07:10"), "pair", EAST, "08:00", party_size=2)
    assert booked.trip["vehicle_id"] == "A"
    assert_verifies(database)


def test_a_vehicle_that_is_back_before_its_run_stays_spare_if_the_day_has_its_most(street):
    add_vehicles(street, "van", 2, seats=1, depot=(100, -5), vehicle_ids=["A", "B"])
    book(street, ("ann", *EAST, "08:00"), ("bob", *EAST, "08:00"), earliest_pickup=at("07:55"))
    publish_day(street, max_vehicles=1, **WINDOWS)
    desk = desk_at(street, "07:00")
    for kind in ("out_of_service", "back_in_service"):
        report(desk, kind, vehicle_id="A")
    assert {trip.vehicle_id for trip in published(street).values()} == {"B", None}
    assert_verifies(street)


def test_a_forgotten_tap_from_before_a_breakdown_retimes_nothing(database):
    desk = desk_at(database, "07:00")
    book_now(desk, "cy", ((500, -5), (1500, -5)), "07:59", max_walk_m=0)
    cy, ann = (published(database)[name] for name in ("cy", "ann"))
    assert cy.vehicle_id == "A" and cy.dropoff_at < ann.dropoff_at
    set_clock(desk, f"{ann.dropoff_at.astimezone(desk.zone) - timedelta(seconds=10):%H:%M:%S}")
    report(desk, "out_of_service", vehicle_id="A")
    set_clock(desk, "08:10")
    report(desk, "back_in_service", vehicle_id="A")
    assert report(desk, "dropped_off", request_id="cy").changed == []
    assert_verifies(database)


def test_a_delay_that_is_sent_again_with_its_time_counts_once(database):
    desk, delay = desk_at(database, ABOARD), {"vehicle_id": "A", "at": f"{DAY}T{ABOARD}"}
    results = [report(desk, "delayed", minutes=10, **delay) for _ in range(2)]
    assert [bool(each.action_id) for each in results] == [True, False]
