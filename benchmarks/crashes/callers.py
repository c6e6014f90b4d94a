"""The people and programs that use the service. They note all that they are told was done."""

import random
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any

import httpx
import pandas as pd
from psycopg.types.json import Jsonb

from meetride_db.db.connection import Database, one
from meetride_db.errors import NotReadyError

_MOST_OPEN_BOOKINGS = 25  # for each caller, so that the fleet keeps some room
_JOB = {"search": "0.2s", "threads": 1, "min-served": "0%"}
_REFUSALS = (404, 409, 422)


@dataclass
class Ledger:
    booked: dict[str, dict[str, Any]] = field(default_factory=dict)  # the offer that each took
    refused: set[str] = field(default_factory=set)
    cancelled: set[str] = field(default_factory=set)
    inserted: set[str] = field(default_factory=set)
    actions: set[int] = field(default_factory=set)
    jobs: set[int] = field(default_factory=set)
    seen_trips: dict[str, Any] = field(default_factory=dict)  # by polling publication_change
    counts: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)


class User(threading.Thread):
    def __init__(self, ledger: Ledger, trips: pd.DataFrame, seed: int) -> None:
        super().__init__(name=f"user{seed}", daemon=True)
        self.ledger, self._trips, self.chance = ledger, trips, random.Random(seed)
        self.is_done, self._count = threading.Event(), 0

    def run(self) -> None:
        try:
            while not self.is_done.wait(self.pause()):
                self.act()
        except Exception as error:
            self.ledger.faults.append(f"{type(self).__name__} failed with {error!r}")

    def pause(self) -> float:
        raise NotImplementedError

    def act(self) -> None:
        raise NotImplementedError

    def new_trip(self) -> tuple[str, Any, datetime]:
        """Return an id, a row with two places, and a time in the next three hours."""
        self._count += 1
        time = datetime.now(UTC) + timedelta(minutes=self.chance.uniform(10, 180))
        return (
            f"{self.name}-{self._count}",
            self._trips.iloc[self.chance.randrange(len(self._trips))],
            time.replace(microsecond=0),
        )


class Caller(User):
    """Books, cancels, moves and reports over HTTP, and repeats each call until it is answered."""

    def __init__(self, client: httpx.Client, *user: Any) -> None:
        super().__init__(*user)
        self._client, self._open = client, list[str]()

    def pause(self) -> float:
        return 0.02

    def act(self) -> None:
        acts = [self._book] * 4 + [self._cancel, self._move, self._report]
        if not self._open:
            self._book()
        elif len(self._open) > _MOST_OPEN_BOOKINGS:
            self._cancel()
        else:
            self.chance.choice(acts)()

    def _call(self, method: str, route: str, **body: Any) -> dict[str, Any] | None:
        """Return the answer, or None if the call was refused."""
        while True:
            try:
                response = self._client.request(method, route, json=body or None)
            except httpx.ConnectError:
                pass
            except httpx.TransportError:
                self.ledger.counts["calls cut off"] += 1
            else:
                if response.status_code in _REFUSALS:
                    return None
                if response.is_success:
                    answer: dict[str, Any] = response.json()
                    self.ledger.counts["calls answered"] += 1
                    if action_id := answer.get("action_id"):
                        self.ledger.actions.add(action_id)
                    return answer
                if response.status_code != 503:
                    self.ledger.faults.append(f"{route} gave {response.status_code}.")
                self.ledger.counts["answers of 503"] += 1
            time.sleep(0.1)

    def _book(self) -> None:
        request_id, trip, time = self.new_trip()
        ends = {
            end: {axis: trip[f"{end}_{axis}"] for axis in ("lon", "lat")}
            for end in ("origin", "destination")
        }
        needs = {"wheelchairs": int(self.chance.random() < 0.1), "arrive_by": time.isoformat()}
        for offer in (self._call("POST", "/offers", **ends, **needs) or {}).get("offers", [])[:1]:
            if self._call("POST", "/bookings", offer_id=offer["offer_id"], request_id=request_id):
                self.ledger.booked[request_id] = offer
                self._open.append(request_id)
            else:
                self.ledger.refused.add(request_id)

    def _cancel(self) -> None:
        request_id = self._open.pop(self.chance.randrange(len(self._open)))
        if self._call("DELETE", f"/bookings/{request_id}"):
            self.ledger.cancelled.add(request_id)

    def _some_vehicle(self) -> str | None:
        trip = self._call("GET", f"/bookings/{self.chance.choice(self._open)}")
        return trip["vehicle_id"] if trip else None

    def _move(self) -> None:
        if vehicle_id := self._some_vehicle():
            rider, pin = self.chance.choice(self._open), self.chance.random() < 0.3
            self._call("POST", "/moves", request_id=rider, vehicle_id=vehicle_id, pin=pin)

    def _report(self) -> None:
        if not (vehicle_id := self._some_vehicle()):
            return
        if self.chance.random() < 0.7:
            delay = {"minutes": 1, "at": datetime.now(UTC).isoformat()}
            self._call("POST", "/events", kind="delayed", vehicle_id=vehicle_id, **delay)
            return
        for kind in ("out_of_service", "back_in_service"):
            self._call("POST", "/events", kind=kind, vehicle_id=vehicle_id)


class BookingSystem(User):
    """Inserts requests, enqueues jobs and follows publication_change, all in SQL."""

    def __init__(self, database: Database, day: date, *user: Any) -> None:
        super().__init__(*user)
        self._database, self._day, self._last_change = database, day, 0

    def pause(self) -> float:
        return 0.5

    def act(self) -> None:
        try:
            self.poll()
            if self.chance.random() < 0.3:
                self._insert()
            self._enqueue()
        except NotReadyError:
            pass  # It was told nothing, so it counts on nothing.

    def poll(self) -> None:
        with self._database.connect() as connection:
            for change in connection.execute(
                "SELECT change_id, request_id, status, leave_at, pickup_stop, vehicle_id "
                "FROM publication_change LEFT JOIN published_trip USING (service_day, request_id) "
                "WHERE change_id > %s ORDER BY change_id",
                (self._last_change,),
            ):
                self._last_change = change.change_id
                self.ledger.seen_trips[change.request_id] = change[2:]

    def _insert(self) -> None:
        request_id, trip, time = self.new_trip()
        ends = trip[["origin_lon", "origin_lat", "destination_lon", "destination_lat"]]
        with self._database.connect() as connection:
            connection.execute(
                "INSERT INTO request (request_id, origin, destination, arrive_by) "
                "VALUES (%s, ST_Point(%s, %s, 4326), ST_Point(%s, %s, 4326), %s)",
                (request_id, *map(float, ends), time),
            )
        self.ledger.inserted.add(request_id)

    def _enqueue(self) -> None:
        """Keep jobs waiting: drafts, and one that publishes. The next of those waits its turn."""
        with self._database.connect() as connection:
            unfinished = "SELECT publish FROM job WHERE state IN ('waiting', 'running', 'retrying')"
            publishes = [job.publish for job in connection.execute(unfinished)]
            if not any(publishes) or len(publishes) < 3:
                job = connection.execute(
                    "SELECT enqueue_plan(%s, %s, %s) AS job_id",
                    (self._day, Jsonb(_JOB), not any(publishes)),
                )
                self.ledger.jobs.add(one(job).job_id)
