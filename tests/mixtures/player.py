"""Plays a day of random calls, events, jobs and crashes at two desks, and checks every step."""

from contextlib import suppress
from datetime import timedelta

import pytest

from meetride_db.desk import days as held_days
from meetride_db.desk.calls import Asked
from meetride_db.desk.refusals import Conflict, Unknown
from meetride_db.errors import NotReadyError
from tests.commands import command
from tests.desk import days
from tests.desk.days import SERVICE_DAY
from tests.mixtures.at_random import (
    FLEET_CHANGES,
    add_standing_order_at_random,
    book_at_random,
    clock,
    place,
)
from tests.phase2.town import DAY, at, rows
from tests.service import holding

PROMISES = """
    SELECT request_id, pickup_lon, pickup_lat, dropoff_lon, dropoff_lat, promised_pickup_at,
           t.window_end, late_seconds
    FROM published_trip t JOIN assignment USING (plan_id, request_id)
    WHERE request_id !~ '^forgotten-'
"""


class Player:
    """Plays one day. Each step returns the riders whose promises it may end or change."""

    def __init__(self, database, chance, monkeypatch):
        self.database, self.chance, self.monkeypatch = database, chance, monkeypatch
        self.minutes, self.count, self.actions, self.last_change = -30, 0, [], 0
        self.desks = [days.desk_at(database, self.now) for _ in range(2)]
        self.mirror = {}  # what a booking system knows, from publication_change alone

    @property
    def now(self):
        return clock(self.minutes)

    @property
    def desk(self):
        return self.chance.choice(self.desks)

    def wait(self):
        self.minutes += self.chance.choice([0, 1, 3, 7])
        for desk in self.desks:
            days.set_clock(desk, self.now)

    def pick(self, query, *values):
        return self.chance.choice(rows(self.database, query, *values) or [None])

    def ride(self, condition="dropoff_at > %s"):
        query = f"SELECT * FROM published_trip WHERE {condition} ORDER BY request_id"
        return self.pick(query, at(self.now))

    def vehicle_id(self):
        return self.pick(
            "SELECT vehicle_id FROM published_visit UNION SELECT unnest(vehicle_ids) FROM fleet "
            "UNION SELECT vehicle_id FROM vehicle_event WHERE vehicle_id IS NOT NULL ORDER BY 1"
        )[0]

    def done(self, result):
        if result.action_id:
            self.actions.append(result.action_id)
        return {trip["request_id"] for trip in result.at_risk} | set(result.removed)

    def book(self):
        chance, later = self.chance, self.minutes + self.chance.randrange(5, 60)
        back = chance.choice(
            [None, None, "will_call", f"{DAY}T{clock(later + chance.randrange(45))}"]
        )
        offers = days.ask(
            self.desk,
            (place(chance), place(chance)),
            clock(later),
            chance.choice(["arrive_by", "depart_after"]),
            party_size=chance.choice([1, 1, 2]),
            wheelchairs=chance.choice([0, 0, 0, 1]),
            max_walk_m=chance.choice([None, None, 0, 800]),
            rides_alone=chance.random() < 0.1,
            return_time=back,
        )
        assert bool(offers.reason) != any(offer["as_asked"] for offer in offers.offers)
        self.count += 1
        return self.take(offers, f"desk-{self.count}")

    def take(self, offers, request_id):
        if not offers.offers:
            return set()
        offer = self.chance.choice(offers.offers)
        try:
            booked = days.take(self.desk, offer, request_id)
        except Conflict as error:
            pytest.fail(f"an offer could not be booked at once: {error}")
        for name in ("window_start", "window_end", "pickup_lon", "dropoff_lat"):
            assert booked.trip[name] == offer[name]
        self.actions.append(booked.action_id or self.actions[-1])
        return {request_id}

    def rebook(self):
        if not (ride := self.ride("coalesce(pickup_at > %s, true)")):
            return set()
        time = f"{DAY}T{clock(self.minutes + self.chance.randrange(20, 60))}"
        return self.take(
            self.desk.offer(Asked(rebook=ride.request_id, arrive_by=time)), ride.request_id
        )

    def cancel(self):
        if not (ride := self.ride()):
            return set()
        done = self.desk.cancel([ride.request_id], self.chance.random() < 0.5)
        self.actions.append(done.action_id)
        return set(done.request_ids)

    def move(self):
        ride, pin = self.ride(), self.chance.random() < 0.5
        assert not ride or not self.done(
            days.move(self.desk, ride.request_id, self.vehicle_id(), pin)
        )
        return set()

    def tap(self):
        kind = self.chance.choice(["picked_up", "dropped_off", "no_show"])
        time = "dropoff_at" if kind == "dropped_off" else "pickup_at"
        ride = self.ride(f"abs(extract(epoch FROM {time} - %s)) < 600")
        return (
            self.done(days.report(self.desk, kind, request_id=ride.request_id)) if ride else set()
        )

    def ready(self):
        trip = self.pick("SELECT request_id FROM will_call ORDER BY 1")
        return self.done(days.report(self.desk, "ready", request_id=trip[0])) if trip else set()

    def trouble(self):
        kind = self.chance.choice(["delayed", "delayed", "out_of_service", "back_in_service"])
        out = kind == "back_in_service" and self.pick(
            "SELECT vehicle_id FROM vehicle_out ORDER BY 1"
        )
        ride = self.ride()
        vehicle_id = out[0] if out else ride.vehicle_id if ride else self.vehicle_id()
        before, minutes = days.published(self.database), self.chance.choice([2, 10, 40])
        told = self.done(days.report(self.desk, kind, vehicle_id=vehicle_id, minutes=minutes))
        returns = {
            row[0]
            for row in rows(
                self.database, "SELECT request_id FROM request WHERE return_of IS NOT NULL"
            )
        }
        for request_id, trip in days.published(self.database).items():
            was_in = before[request_id].vehicle_id
            is_fetched_sooner = (
                kind == "back_in_service"
                and was_in
                and trip.dropoff_at < before[request_id].dropoff_at
            )
            if not (is_fetched_sooner or request_id in returns):
                assert was_in in (None, vehicle_id, trip.vehicle_id)
        return told

    def undo(self):
        if not self.actions:
            return set()
        told = self.done(self.desk.undo(self.chance.choice(self.actions[-3:])))
        self.desk.take_in(SERVICE_DAY)
        return told

    def edit_by_sql(self):
        self.count += 1
        book_at_random(self.database, self.chance, f"sql-{self.count}-", 2)
        edit = self.chance.choice(["cancelled_at = now()", "party_size = party_size + 1"])
        if ride := self.ride("leave_at > %s + interval '2 min'"):
            rows(self.database, f"UPDATE request SET {edit} WHERE request_id = %s", ride.request_id)
        self.desk.take_in(SERVICE_DAY)
        return {ride.request_id} if ride else set()

    def search(self):
        days.improve(self.desk, 6, self.count, at_any_gain=True)
        return set()

    def job(self, *words):
        words += "--day", DAY, "--now", f"{DAY}T{self.now}", "--search-iterations", 200
        command(self.database, "plan", "--publish", "--min-served", "0%", "--threads", 1, *words)
        return set()

    def change_the_fleet(self):
        """A job moves the riders who no longer fit, and plan_change must list them."""
        if not (kind := self.pick("SELECT type FROM fleet WHERE type <> 'taxi' ORDER BY 1")):
            return set()
        change = self.chance.choice(FLEET_CHANGES[1:])
        rows(self.database, f"UPDATE fleet SET {change} WHERE type = %s", *kind)
        self.job("--reassign")
        listed = "SELECT request_id FROM plan_change JOIN published_plan USING (plan_id)"
        return {request_id for (request_id,) in rows(self.database, listed)}

    def order(self):
        self.count += 1
        start = self.minutes + self.chance.randrange(20, 50)
        add_standing_order_at_random(self.database, self.chance, f"order-{self.count}", start)
        self.desk.take_in(SERVICE_DAY)
        return set()

    def forget(self):
        if not (rider := self.pick("SELECT rider_id FROM rider ORDER BY 1")):
            return set()
        own = rows(self.database, "SELECT request_id FROM request WHERE rider_id = %s", *rider)
        command(self.database, "forget", "--rider", *rider, "--force")
        self.desk.take_in(SERVICE_DAY)
        assert holding(self.database, [f"{rider.rider_id}-{DAY}"]) == set()
        self.mirror, self.last_change = {}, 0  # The changes have been given new ids.
        return {request_id for (request_id,) in own}

    def prune(self):
        command(self.database, "plans", "prune", "--older-than", "0d", "--replaced")
        return set()

    def crash(self):
        """Lose the connection just before a commit, or else the desk just after one."""
        if self.chance.random() < 0.5:
            self.desks[self.chance.randrange(2)] = days.desk_at(self.database, self.now)
            return set()
        write, before = held_days.write, days.published(self.database)

        def cut_off(change, actor):
            write(change, actor)
            change.connection.execute("SELECT pg_terminate_backend(pg_backend_pid())")

        with self.monkeypatch.context() as patch, suppress(NotReadyError):
            patch.setattr(held_days, "write", cut_off)
            self.chance.choice([self.book, self.cancel, self.trouble])()
        assert days.published(self.database) == before
        return set()

    def check(self, step):
        promised = {row[0]: row for row in rows(self.database, PROMISES)}
        before = days.published(self.database)
        try:
            told = step()
        except (Conflict, Unknown):
            told = set()
            assert days.published(self.database) == before
        days.assert_verifies(self.database)
        kept = {row[0]: row for row in rows(self.database, PROMISES)}
        assert {each for each in promised if promised[each] != kept.get(each)} <= told
        after = days.published(self.database)
        long_ago = at(self.now) - timedelta(minutes=11)  # A tap corrects the minutes before it.
        for request_id, trip in before.items():
            if request_id in promised and trip.dropoff_at < long_ago and request_id not in told:
                assert after[request_id][:17] == trip[:17]
        self.check_the_changes_listed(after)

    def check_the_changes_listed(self, trips):
        query = "SELECT * FROM publication_change WHERE change_id > %s ORDER BY change_id"
        trips = {each: trip._replace(plan_id=None) for each, trip in trips.items()}
        for change in rows(self.database, query, self.last_change):
            self.mirror[change.request_id], self.last_change = (
                trips.get(change.request_id),
                change[0],
            )
        assert {each: trip for each, trip in self.mirror.items() if trip} == trips
