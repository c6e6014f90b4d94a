"""One service day by the real clock: set up, used while things go wrong, and audited."""

import itertools
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pandas as pd

import meetride_db
from benchmarks.crashes.audit import faults_in
from benchmarks.crashes.callers import BookingSystem, Caller, Ledger
from benchmarks.crashes.processes import Service, wait_until
from meetride_db.db.connection import one
from meetride_db.db.embedded.server import EmbeddedServer
from meetride_db.errors import NotReadyError
from meetride_db.ingest.demo import TINY, write_city

_UNFINISHED = """
    SELECT (SELECT count(*) FROM job WHERE state NOT IN ('succeeded', 'failed'))
           + (SELECT count(*) FROM stale_request WHERE is_published) AS things
"""


class Trial:
    """`ledger.faults` lists all that went wrong, once `running` has ended."""

    def __init__(self, server: EmbeddedServer, folder: Path, seed: int) -> None:
        self.server, self.area_name, self._seed = server, f"trial{seed}", seed
        self.log, self.ledger = folder / f"{self.area_name}.log", Ledger()
        url = server.open_area(self.area_name).url
        self.area = meetride_db.connect(url, config=False, quiet=True)
        self.city = write_city(folder, TINY)
        self._trips = pd.read_csv(self.city.requests)
        self._day = self._publish_today()

    def _publish_today(self) -> date:
        # In this zone it is about ten in the morning, so the day is under way and far from its end.
        zone = ZoneInfo(f"Etc/GMT{datetime.now(UTC).hour - 10:+}".replace("+13", "-11"))
        now = datetime.now(zone)
        self.area.import_roads(self.city.roads, timezone=zone)
        self.area.import_stops(self.city.stops)
        times = [now + timedelta(minutes=5 + 4 * number) for number in range(len(self._trips))]
        self.area.import_requests(self._trips.assign(arrive_by=times))
        depot = {f"depot_{axis}": self._trips[f"origin_{axis}"][0] for axis in ("lon", "lat")}
        van = {"type": "van", "count": 12, "seats": 6, "wheelchair_spaces": 1}
        self.area.import_fleet(pd.DataFrame([van | depot]))
        self.area.phase1(min_ride="500m", iterations=1, threads=1)
        self.area.plan(publish=True, pickup_window="10min", search=0, min_served="0%")
        return now.date()

    @contextmanager
    def running(self) -> Iterator[Service]:
        headers = {"Authorization": f"Bearer {self.area.create_token('office', 'planner')}"}
        service, seeds = Service(self.server, self.area_name, self.log), itertools.count(self._seed)
        with httpx.Client(
            base_url=service.url, headers=headers, timeout=120, trust_env=False
        ) as client:
            shared = self.ledger, self._trips
            system = BookingSystem(service.database, self._day, *shared, next(seeds))
            users = [system, *(Caller(client, *shared, next(seeds)) for _ in range(2))]
            try:
                for user in users:
                    user.start()
                yield service
                self.wait_for_an_answer(service)
                for user in users:
                    user.is_done.set()
                wait_until(lambda: not any(user.is_alive() for user in users), "the last calls")
                wait_until(lambda: self._is_at_rest(service), "the last jobs")
            finally:
                service.stop()
        system.poll()
        self.ledger.faults += [*service.faults, *faults_in(service.database, self.ledger)]
        lines = self.log.read_text(encoding="utf-8").splitlines()
        self.ledger.faults += [line for line in lines if "Traceback" in line]

    def _is_at_rest(self, service: Service) -> bool:
        service.restart_any_that_ended()
        with service.database.connect() as connection:
            return not one(connection.execute(_UNFINISHED)).things

    def wait_for_an_answer(self, service: Service) -> None:
        before = self.ledger.counts["calls answered"]

        def has_answered() -> bool:
            service.restart_any_that_ended()
            return self.ledger.counts["calls answered"] > before + 2

        wait_until(has_answered, "the desk to answer")

    def kill(self, kills: int) -> None:
        """Kill the three parts equally often, each at a random moment while the desk is at work."""
        chance, parts = random.Random(self._seed), ["desk", "worker", "server"]
        victims = (parts * kills)[:kills]
        chance.shuffle(victims)
        with self.running() as service:
            while victims:
                self.wait_for_an_answer(service)
                time.sleep(chance.uniform(0, 0.5))
                with suppress(NotReadyError, ProcessLookupError):  # The server is not back yet.
                    getattr(service, f"kill_{victims[-1]}")(chance)
                    self.ledger.counts[f"kills of the {victims.pop()}"] += 1
