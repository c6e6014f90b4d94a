"""Seeded random fleets, bookings and rules for the grid town."""

import os
from datetime import timedelta

from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1
from meetride_db.units import Allowance
from tests.maps import lon_lat
from tests.phase2.town import DAY, SPEED_MPS, add_vehicles, at, book, rows


def seeds(usual):
    return range(*map(int, os.environ.get("MEETRIDE_TEST_SEEDS", usual).split(":")))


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


def add_a_jam(town):
    run_phase1(town, Phase1Options(profile="jam", hours="08:20-08:50", speed_mps=6))


def mix_at_random(town, chance, seed):
    """Give some seeds a traffic jam or a fleet, and return rules to plan with."""
    if seed % 3 == 2:
        add_a_jam(town)
    if has_fleet := seed % 4 != 0:
        add_fleet_at_random(town, chance)
    return rules_at_random(chance, has_fleet) | {"seed": seed, "search_iterations": 200}


FLEET_CHANGES = [
    "count = count - 1, vehicle_ids = vehicle_ids[2:]",
    "seats = 1",
    "wheelchair_spaces = 0",
    "shift_start = '07:00', shift_end = '08:50'",
    "longest_shift_seconds = 1800",
    "depot = ST_Translate(depot, 0.002, 0)",
]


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
        end_depot = chance.choice([None, point(place(chance))])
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


def point(place):
    return "SRID=4326;POINT({} {})".format(*lon_lat(*place))


def add_standing_order_at_random(database, chance, name, start):
    """Its rider has needs on record, and goes back at a set time, on call or not at all."""
    back = chance.choice([None, "will_call", clock(start + chance.randrange(15, 50))])
    needs = chance.choice([0, 0, 1]), chance.choice([0, 0, 1]), chance.choice([None, 0, 500])
    rows(
        database,
        "INSERT INTO rider (rider_id, wheelchairs, companions, max_walk_m) VALUES (%s, %s, %s, %s)",
        name,
        *needs,
    )
    rows(
        database,
        "INSERT INTO standing_order (standing_order_id, rider_id, origin, destination, weekdays, "
        "first_day, last_day, arrive_by, return_time, will_call_return, priority) "
        "VALUES (%s, %s, %s, %s, '{2}', %s, %s, %s, %s, %s, %s)",
        *(name, name, point(place(chance)), point(place(chance)), DAY, DAY, clock(start)),
        *(None if back == "will_call" else back, back == "will_call", chance.choice([0, 5])),
    )
    rows(database, "SELECT book_standing_orders(%s, %s)", DAY, DAY)


def mix_everything(town, chance, seed):
    """Set up and book a day, and return its rules. Seed 0 has every feature, the others some."""

    def has():
        return chance.random() < 0.6 or seed == 0

    if has():
        run_phase1(town, Phase1Options(speed_mps=SPEED_MPS, junction_delays=True))
    if has():
        add_a_jam(town)
    if has_fleet := seed % 4 != 3:
        add_fleet_at_random(town, chance)
        add_vehicles(town, "taxi", 2, wheelchair_spaces=1, km_cost=2)
    if has():
        add_agency_terms_at_random(town, chance)
    if has():
        rows(town, "DELETE FROM zone")
        rows(
            town,
            "INSERT INTO zone (geom, opens, closes) "
            "VALUES (ST_MakeEnvelope(%s, %s, %s, %s, 4326), '07:50', '09:40')",
            *lon_lat(-100, -100),
            *lon_lat(1750, 1300),
        )
    if has():
        rows(town, "UPDATE stop SET accessible = stop_id ~ '^[024]'")
    book_at_random(town, chance, "single-", 12)
    book_journeys_at_random(town, chance, "journey-", 6)
    for number in range(3 * has()):
        add_standing_order_at_random(town, chance, f"weekly-{number}", chance.randrange(60))
    optional = {
        "pickup_window_seconds": chance.choice([300, 600, 1200]),
        "arrive_early_seconds": 300,
        "meal_window_seconds": 3600,
        "on_time": chance.choice([0.8, 0.95]),
    }
    return (
        rules_at_random(chance, has_fleet)
        | {name: value for name, value in optional.items() if has()}
        | {"seed": seed, "search_iterations": 200}
    )
