"""Seeded random problems that mix every feature, planned and then planned again."""

import os
import random
from datetime import timedelta

import pytest

from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1
from meetride_db.units import Allowance
from meetride_db.verify import verify
from tests.maps import lon_lat
from tests.phase2.town import add_vehicles, at, book, latest, plan, rides, rows

SEEDS = range(*map(int, os.environ.get("MEETRIDE_TEST_SEEDS", "0:8").split(":")))


def place(chance):
    return chance.uniform(-50, 1850), chance.uniform(-50, 1250)


def clock(minutes):
    return f"{8 + minutes // 60:02}:{minutes % 60:02}"


def book_at_random(database, chance, prefix, count):
    for number in range(count):
        party_size = chance.choice([1, 1, 1, 2, 4])
        book(
            database,
            (f"{prefix}{number}", place(chance), place(chance), clock(chance.randrange(90))),
            time=chance.choice(["arrive_by", "arrive_by", "depart_after"]),
            party_size=party_size,
            wheelchairs=min(chance.choice([0, 0, 0, 0, 1, 1, 2]), party_size),
            max_walk_m=chance.choice([None, None, None, 0, 250, 800]),
            walk_speed_mps=chance.choice([None, None, 0.8]),
        )


def add_fleet_at_random(database, chance):
    for name in ["van", "bus", "car"][: chance.randint(1, 3)]:
        count = chance.randint(1, 4)
        shift = chance.choice([(None, None), ("07:40", "09:00"), ("08:20", "10:00")])
        pause = chance.choice([(None, None), (1500, 300), (2400, 600)])
        add_vehicles(
            database,
            name,
            count,
            seats=chance.choice([2, 4, 8]),
            depot=chance.choice([None, place(chance), (900, -20)]),
            wheelchair_spaces=chance.choice([0, 1, 2]),
            shift_start=shift[0],
            shift_end=shift[1],
            longest_shift_seconds=chance.choice([None, 2400, 4500]),
            break_after_seconds=pause[0],
            break_seconds=pause[1],
            fixed_cost=chance.choice([1, 40]),
            hourly_cost=chance.choice([0, 30]),
            km_cost=chance.choice([0, 0.8]),
            vehicle_ids=chance.choice([None, [f"{name} {n}" for n in range(count)]]),
        )


def rules_at_random(chance, has_fleet):
    rules = {
        "max_extra_seconds": chance.choice([600, 1200, Allowance(420, 75.5)]),
        "late_margin_seconds": chance.choice([0, 0, 300]),
        "early_margin_seconds": chance.choice([0, 0, 600]),
        "drive_margin_seconds": chance.choice([0, 15, Allowance(5, 12.5)]),
        "dwell_seconds": chance.choice([0, 20, 60]),
        "wheelchair_time_seconds": chance.choice([0, 60, 180]),
        "stops": chance.choice(["choose", "choose", "closest", "door"]),
        "door_fallback": chance.random() < 0.5,
        "max_vehicles": chance.choice([None, None, 3]),
    }
    if not has_fleet:
        return rules | {
            "capacity": chance.choice([3, 8]),
            "wheelchair_spaces": chance.randint(0, 2),
        }
    if chance.random() < 0.5:
        return rules | {"objective": "cost", "refusal_price": chance.choice([None, 25])}
    return rules


def mix_at_random(town, chance, seed):
    """Give some seeds a traffic jam or a fleet, and return rules to plan with."""
    if seed % 3 == 2:
        run_phase1(town, Phase1Options(profile="jam", hours="08:20-08:50", speed_mps=6))
    if has_fleet := seed % 4 != 0:
        add_fleet_at_random(town, chance)
    return rules_at_random(chance, has_fleet) | {"seed": seed, "search_iterations": 200}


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


FLEET_CHANGES = [
    "count = count - 1, vehicle_ids = vehicle_ids[2:]",
    "seats = 1",
    "wheelchair_spaces = 0",
    "shift_start = '07:00', shift_end = '08:50'",
    "longest_shift_seconds = 1800",
    "depot = ST_Translate(depot, 0.002, 0)",
]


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


def book_journeys_at_random(database, chance, prefix, count):
    for number in range(count):
        home, there, start = place(chance), place(chance), chance.randrange(60)
        needs = {
            "wheelchairs": int(chance.random() < 0.2),
            "priority": chance.choice([0, 0, 0, 1, 5, -1]),
            "rides_alone": chance.random() < 0.1,
            "boarding_seconds": chance.choice([None, None, 0, 90]),
        }
        time, name = chance.choice(["arrive_by", "depart_after"]), f"{prefix}{number}"
        earliest = None
        if time == "arrive_by" and chance.random() < 0.2:
            earliest = at(clock(start)) - timedelta(minutes=chance.randint(3, 20))
        book(
            database,
            (name, home, there, clock(start)),
            time=time,
            earliest_pickup=earliest,
            **needs,
        )
        if chance.random() < 0.6:
            back = (f"{name}-back", there, home, clock(start + chance.randrange(1, 60)))
            book(
                database,
                back,
                time=chance.choice(["arrive_by", "depart_after"]),
                return_of=name,
                **needs,
            )


def add_agency_terms_at_random(database, chance):
    for (name,) in rows(database, "SELECT type FROM fleet ORDER BY 1"):
        meal = chance.choice([(None, None), ("08:20", "09:00")])
        end_depot = chance.choice([None, "SRID=4326;POINT({} {})".format(*lon_lat(*place(chance)))])
        rows(
            database,
            "UPDATE fleet SET break_window_start = %s, break_window_end = %s, end_depot = %s, "
            "break_seconds = coalesce(break_seconds, %s), seats_lost_per_wheelchair = %s, "
            "max_riders = %s WHERE type = %s",
            *meal,
            end_depot,
            meal[0] and 600,
            chance.choice([0, 2]),
            chance.choice([None, 3]),
            name,
        )
    if chance.random() < 0.3:
        rows(database, "INSERT INTO zone (opens, closes) VALUES ('08:05', '09:40')")


# Under seed 27, --max-vehicles has no room for a withdrawn vehicle to come back.
@pytest.mark.parametrize("seed", sorted({*SEEDS, 27}))
def test_every_mixture_of_an_agencys_terms_verifies_through_its_day(town, seed):
    chance = random.Random(seed)
    if seed % 3 == 2:
        run_phase1(town, Phase1Options(profile="jam", hours="08:20-08:50", speed_mps=6))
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
