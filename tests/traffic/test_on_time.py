"""`plan --on-time`, judged by simulated days that the planner has not seen."""

import random

import pytest

from meetride_db.desk.refusals import Conflict
from meetride_db.verify import check_plan, verify
from tests.commands import command
from tests.desk import days
from tests.desk.days import EAST, WEST
from tests.mixtures.at_random import (
    book_at_random,
    clock,
    mix_at_random,
    place,
    seeds,
)
from tests.phase2.town import (
    DAY,
    add_vehicles,
    at,
    book,
    commuters,
    latest,
    plan,
    rides,
    rows,
    seconds,
)

LUCK = 0.012  # four standard errors of a share of 90 % in 10,000 days
BREAKAGES = [
    ("on_time", """UPDATE plan SET parameters = parameters || '{"on_time": 0.99}'"""),
    ("on_time", """UPDATE plan SET parameters = parameters || '{"drive_spread": 0.6}'"""),
    ("head_start", "UPDATE plan_request SET head_start_seconds = head_start_seconds + 1"),
    ("head_start", """UPDATE plan SET parameters = parameters || '{"on_time": null}'"""),
    ("head_start", """UPDATE plan SET parameters = parameters || '{"on_time": 7}'"""),
    ("earliest_pickup", "UPDATE plan_request SET head_start_seconds = 0"),
]


def chances(database, *words):
    result = command(database, "simulate", "--days", 10_000, "--seed", 77, "--json", *words).json
    query = "SELECT request_id, on_time_share FROM simulated_trip WHERE plan_id = %s"
    return dict(rows(database, query, result["plan_id"]))


def test_a_lone_rider_is_fetched_earlier_by_just_the_reserve_that_is_needed(street):
    book(street, ("ann", *EAST, "08:00"))
    plan(street, on_time=0.9)
    ride = rides(street)["ann"]
    assert 0.9 - LUCK < chances(street)["ann"] < 0.92
    assert seconds(ride.pickup_at, ride.dropoff_at) in (200, 201) and ride.on_time_chance == 0.9


@pytest.mark.parametrize("chance", [0.6, 0.9, 0.99])
def test_every_rider_has_the_chance_and_nobody_more_is_refused(town, chance):
    book(town, *commuters(1, 40))
    plain = plan(town, search_iterations=3000)
    assert min(chances(town).values()) < 0.6
    reliable = plan(town, on_time=chance, search_iterations=3000)
    assert reliable["served"] == plain["served"] and verify(town).ok
    assert chance - 2 * LUCK < min(chances(town).values()) < chance + (1 - chance) / 2


def test_with_no_spread_it_changes_nothing(town):
    book(town, *commuters(2, 12))
    plan(town, on_time=0.95, day_spread=0, drive_spread=0)
    assert {row.head_start_seconds for row in latest(town, "plan_request")} == {0}
    assert set(chances(town).values()) == {1}


def test_a_rider_who_cannot_leave_earlier_is_refused_with_the_reason(street):
    book(street, ("ann", *EAST, "08:00"), time="depart_after")
    book(street, ("bob", *EAST, "09:00"))
    assert plan(street, on_time=0.9, max_extra_seconds=60)["served"] == 1
    (refusal,) = latest(street, "unserved")
    assert (refusal.request_id, refusal.reason) == ("ann", "unlikely_on_time")
    assert plan(street, on_time=0.9, max_extra_seconds=60, head_start_seconds=0)["served"] == 0
    assert verify(street).ok


@pytest.mark.parametrize("seed", seeds("0:4"))
def test_it_holds_in_every_mixture_of_rules_and_through_kept_plans(town, seed):
    chance = random.Random(seed)
    rules = mix_at_random(town, chance, seed)
    rules |= {"on_time": 0.9, "pickup_window_seconds": chance.choice([None, 600])}
    book_at_random(town, chance, "first-", 24)
    row = plan(town, **rules)
    for step, now in enumerate([None, clock(chance.randrange(40))]):
        assert min(chances(town).values()) > 0.9 - LUCK and verify(town).ok
        book_at_random(town, chance, f"late-{step}-", 6)
        row = plan(town, keep=row["plan_id"], now=now, **rules)
    assert min(chances(town).values()) > 0.9 - LUCK and verify(town).ok


def test_keeping_a_plain_plan_warns_of_the_rides_that_it_cannot_help(street):
    book(street, ("ann", *EAST, "08:00"))
    promised = plan(street)["plan_id"], rides(street)["ann"].pickup_at
    book(street, ("bob", *EAST, "09:00"))
    result = command(street, "plan", "--keep", promised[0], "--on-time", "90%", "--search", 0)
    assert "less than a 90% chance of being on time for 1 request (ann)" in result.stderr
    ann, found = rides(street)["ann"], chances(street)
    assert ann.pickup_at == promised[1] and ann.on_time_chance < found["ann"] + LUCK < 0.7
    assert found["bob"] > 0.9 - LUCK


@pytest.mark.parametrize("window", [None, 600])
def test_the_desk_offers_and_keeps_only_rides_that_have_the_chance(town, window):
    book(town, *commuters(3, 16))
    days.publish_day(town, on_time=0.9, pickup_window_seconds=window)
    desk, chance, booked = days.desk_at(town, "06:00"), random.Random(0), 0
    for number in range(14):
        for offer in days.ask(desk, (place(chance), place(chance)), clock(2 * number)).offers[:1]:
            booked += bool(days.take(desk, offer, f"call-{number}"))
    days.improve(desk, at_any_gain=True)
    assert booked >= 8 and min(chances(town, "--day", DAY).values()) > 0.9 - LUCK
    days.assert_verifies(town)


def test_a_delay_lowers_the_chance_and_moves_nobody_who_can_still_be_fetched(street):
    add_vehicles(street, count=2, vehicle_ids=["A", "B"], depot=(100, -5))
    book(street, ("ann", *EAST, "08:00"))
    days.publish_day(street, on_time=0.9, **days.WINDOWS)
    leaves = latest(street, "visit")[0].depart_at.astimezone(at("08:00").tzinfo)
    desk = days.desk_at(street, f"{leaves:%H:%M}")
    assert days.report(desk, "delayed", vehicle_id="A", minutes=1).at_risk == []
    assert rides(street)["ann"].vehicle_id == "A"
    days.assert_verifies(street)


def test_a_move_that_would_leave_too_little_reserve_is_refused_by_that_rule(street):
    add_vehicles(street, count=2, vehicle_ids=["A", "B"])
    book(street, ("ann", *EAST, "08:00"), time="depart_after")
    book(street, ("bob", *WEST, "08:03"), time="depart_after")
    rules = {"max_extra_seconds": 200, "dwell_seconds": 0, "pickup_window_seconds": 1200}
    assert plan(street, **rules)["vehicles"] == 1
    days.publish_day(street, on_time=0.9, **rules)
    with pytest.raises(Conflict, match="chance of arriving on time"):
        days.move(days.desk_at(street, "07:00"), "bob", rides(street)["ann"].vehicle_id)


def test_verify_catches_each_breach(town):
    book(town, *commuters(4, 20))
    plan_id = plan(town, on_time=0.9)["plan_id"]
    for rule, breakage in BREAKAGES:
        with town.connect() as connection, connection.transaction(force_rollback=True):
            connection.execute(breakage)
            assert rule in {each.rule for each in check_plan(connection, plan_id).violations}


def test_a_sweep_draws_what_reliability_costs(town, tmp_path):
    book(town, *commuters(5, 20))
    words = "--on-time", "default,80%,95%", "--search-iterations", 500, "--out", tmp_path, "--json"
    points = command(town, "sweep", *words).json["points"]
    for measure in ("on_time_share", "mean_lead_seconds"):
        assert points[0][measure] < points[1][measure] < points[2][measure]
    assert (tmp_path / "cost_of_reliability.png").read_bytes().startswith(b"\x89PNG")
