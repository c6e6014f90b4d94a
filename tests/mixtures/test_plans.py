"""Seeded random problems that mix every feature, planned and then planned again."""

import random

import pytest

from meetride_db.verify import verify
from tests.mixtures.at_random import (
    FLEET_CHANGES,
    add_a_jam,
    add_agency_terms_at_random,
    add_fleet_at_random,
    add_standing_order_at_random,
    book_at_random,
    book_journeys_at_random,
    clock,
    mix_at_random,
    mix_everything,
    rules_at_random,
    seeds,
)
from tests.phase2.town import add_vehicles, at, latest, plan, rides, rows

SEEDS = seeds("0:3")


@pytest.mark.parametrize("seed", SEEDS)
def test_every_mixture_verifies_and_so_does_each_plan_that_keeps_it(town, seed):
    chance = random.Random(seed)
    rules = mix_at_random(town, chance, seed)
    book_at_random(town, chance, "first-", 24)
    row = plan(town, **rules)
    assert row["served"] > 0 and verify(town).ok
    for step, now in enumerate([None, *map(clock, sorted(chance.sample(range(80), 2)))]):
        booked = [
            request_id for (request_id,) in rows(town, "SELECT request_id FROM request ORDER BY 1")
        ]
        moved, *cancelled = chance.sample(booked, chance.choice([2, 4, 12]))
        rows(town, "UPDATE request SET cancelled_at = now() WHERE request_id = ANY (%s)", cancelled)
        rows(town, "UPDATE request SET party_size = party_size + 1 WHERE request_id = %s", moved)
        book_at_random(town, chance, f"late-{step}-", 6)
        row = plan(town, keep=row["plan_id"], now=now, **rules)
    assert verify(town).ok and row["fixed_until"]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_change_to_the_fleet_can_be_repaired_and_finished_rides_stay(town, seed):
    chance = random.Random(seed)
    add_fleet_at_random(town, chance)
    add_vehicles(town, "taxi", 3, wheelchair_spaces=1, km_cost=2)
    rules = rules_at_random(chance, True) | {"seed": seed, "search_iterations": 200}
    book_at_random(town, chance, "first-", 24)
    row = plan(town, **rules)
    for now in map(clock, sorted(chance.sample(range(60), 3))):
        finished = {ride[1:8] for ride in rides(town).values() if ride.dropoff_at <= at(now)}
        (name,) = chance.choice(rows(town, "SELECT type FROM fleet ORDER BY 1"))
        change = chance.choice(FLEET_CHANGES)
        if change.startswith("count"):
            rows(town, "DELETE FROM fleet WHERE type = %s AND count = 1", name)
        rows(town, f"UPDATE fleet SET {change} WHERE type = %s", name)
        row = plan(town, keep=row["plan_id"], now=now, reassign=True, **rules)
        assert finished <= {ride[1:8] for ride in rides(town).values()} and verify(town).ok


# Under seed 27, --max-vehicles has no room for a withdrawn vehicle to come back.
@pytest.mark.parametrize("seed", sorted({*SEEDS, 27}))
def test_every_mixture_of_an_agencys_terms_verifies_through_its_day(town, seed):
    chance = random.Random(seed)
    if seed % 3 == 2:
        add_a_jam(town)
    if has_fleet := seed % 4 != 0:
        add_fleet_at_random(town, chance)
    add_agency_terms_at_random(town, chance)
    rules = rules_at_random(chance, has_fleet) | {
        "pickup_window_seconds": chance.choice([None, 300, 1200, 1200]),
        "arrive_early_seconds": chance.choice([0, 300]),
        "meal_window_seconds": chance.choice([None, 3600]),
        "seed": seed,
        "search_iterations": 200,
    }
    book_journeys_at_random(town, chance, "first-", 16)
    row = plan(town, **rules)
    assert verify(town).violations == []
    row = plan(town, keep=row["plan_id"], **rules)
    changes = {change.kind for change in latest(town, "plan_change")}
    assert changes == set() or "added" in changes  # A second search may find room for more.
    for step, now in enumerate([None, *map(clock, sorted(chance.sample(range(80), 3)))]):
        booked = [
            request_id for (request_id,) in rows(town, "SELECT request_id FROM request ORDER BY 1")
        ]
        rows(
            town,
            "UPDATE request SET cancelled_at = now() WHERE request_id = ANY (%s)",
            chance.sample(booked, 2),
        )
        book_journeys_at_random(town, chance, f"late-{step}-", 3)
        if reassign := has_fleet and step == 2:
            (name,) = chance.choice(rows(town, "SELECT type FROM fleet ORDER BY 1"))
            rows(town, f"UPDATE fleet SET {chance.choice(FLEET_CHANGES[1:])} WHERE type = %s", name)
        row = plan(town, keep=row["plan_id"], now=now, reassign=reassign, **rules)
        assert verify(town).violations == []


@pytest.mark.parametrize("seed", SEEDS)
def test_all_features_at_once_verify_and_keep_their_promises_through_a_day(town, seed):
    chance = random.Random(seed)
    rules = mix_everything(town, chance, seed)
    row = plan(town, **rules)
    for step, minutes in enumerate(sorted(chance.sample(range(-20, 80), 3))):
        before = rides(town)
        gone = chance.sample(sorted(before), min(2, len(before)))
        rows(town, "UPDATE request SET cancelled_at = now() WHERE request_id = ANY (%s)", gone)
        book_journeys_at_random(town, chance, f"late-{step}-", 2)
        add_standing_order_at_random(town, chance, f"late-weekly-{step}", minutes + 30)
        row = plan(town, keep=row["plan_id"], now=clock(minutes), **rules)
        assert verify(town).violations == []
        after = rides(town)
        for request_id in before.keys() - set(gone):
            assert promise(after[request_id]) == promise(before[request_id])


def promise(ride):
    return ride.pickup_stop, ride.dropoff_stop, ride.promised_pickup_at, ride.window_end
