"""What a running desk does between calls: it takes in edits, and searches for better routes."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.memos import UNDO_SECONDS
from meetride_db.desk.days import HeldDay
from meetride_db.desk.desk import Desk
from meetride_db.errors import MeetRideError
from meetride_db.logs import describe, log, log_failure
from meetride_db.solver import LiveSearch, SearchSettings

_POLL_SECONDS = 0.5
_DAYS_READ_AHEAD = 2  # the others are read when they are first asked about
_MOST_DAYS_HELD = 10

_SEARCH_SECONDS = 120  # after the last change of a day, so that an idle desk rests
_LULL_SECONDS = 2.0  # with no call for this long, any vehicle saved is worth publishing
_GAIN_DURING_CALLS = 0.03  # and before that, only this share of the vehicles
_PAUSE_DURING_CALLS_SECONDS = 10
_PAUSES_SECONDS = (2, 10, 20, 40, 80)  # before each of the publications in one lull
# The routes hold still while a dispatcher mends them, and while a report can be undone.
_PAUSE_AFTER_SECONDS = dict.fromkeys(("move", "undo", "back_in_service"), 60)
_PAUSE_AFTER_SECONDS |= dict.fromkeys(("delayed", "out_of_service"), UNDO_SECONDS)


class Watcher:
    """Keeps the held days current, and takes in requests that were edited by SQL or by import."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._seen: dict[date, object] = {}
        self._failures: dict[date, str] = {}

    def look(self) -> None:
        desk = self._desk
        with desk.database.connect() as connection:
            marks = desk.open_days(connection)
        first = list(marks)[:_DAYS_READ_AHEAD]
        held = [each for each in marks if each in desk.days.held and desk.days.held[each].day]
        wanted = list(dict.fromkeys([*first, *held]))[:_MOST_DAYS_HELD]
        for service_day in desk.days.held.keys() - wanted:
            with desk.days.held[service_day].lock:
                desk.days.held[service_day].day = None
        for service_day, mark in marks.items():
            try:
                self._look_at(service_day, mark, service_day in wanted)
                self._failures.pop(service_day, None)
            except Exception as error:  # One day's trouble must not hold up the others.
                if self._failures.get(service_day) != describe(error):
                    log_failure("day_failed", error, service_day=service_day)
                self._failures[service_day] = describe(error)

    def _look_at(self, service_day: date, mark: object, is_wanted: bool) -> None:
        desk, is_edited = self._desk, self._seen.get(service_day) != mark
        if not (is_wanted or is_edited):
            return
        with desk.database.connect() as connection:
            if is_wanted:
                with desk.days.reading(connection, service_day):
                    pass
            values = {"service_day": service_day}
            is_stale = (
                is_edited and run_step(connection, "desk/days", "any_stale", values).fetchone()
            )
        if is_stale:
            desk.take_in(service_day)
        self._seen[service_day] = mark


@dataclass
class _Progress:
    """How the search of one day stands. Times are those of `time.monotonic`."""

    search: LiveSearch
    day: object
    version: object = None
    now: int = 0
    has_work: bool = False
    seconds_left: float = 0.0
    changed_at: float = field(default_factory=time.monotonic)
    published_at: float = field(default_factory=time.monotonic)
    holds_until: float = field(default_factory=lambda: time.monotonic() + _PAUSES_SECONDS[2])
    publications: int = 0  # since the last call


class Improver:
    """Searches each held day in turn, and publishes what is worth telling the drivers."""

    def __init__(self, desk: Desk, pool: ThreadPoolExecutor) -> None:
        self._desk, self._pool = desk, pool
        self._days: dict[date, _Progress] = {}

    def work(self) -> bool:
        """Search one round of each day that needs it, and return whether any did."""
        held = {name: each for name, each in list(self._desk.days.held.items()) if each.day}
        self._days = {name: each for name, each in self._days.items() if name in held}
        return sum(self._work_on(name, each) for name, each in held.items()) > 0

    def _work_on(self, service_day: date, held: HeldDay) -> bool:
        if not (progress := self._caught_up(service_day, held)):
            return False
        if progress.seconds_left > 0:
            started = time.monotonic()
            progress.search.round()
            progress.seconds_left -= time.monotonic() - started
        if _is_due(progress):
            self._publish(service_day, held, progress)
        return progress.seconds_left > 0

    def _caught_up(self, service_day: date, held: HeldDay) -> _Progress | None:
        with held.lock:
            if not (day := held.day):
                return None
            progress = self._days.get(service_day)
            if not progress or progress.day is not day:
                progress = self._days[service_day] = _Progress(LiveSearch(self._pool), day)
            if (progress.version, progress.now) == (held.version, day.now):
                return progress if progress.has_work else None
            if progress.version != held.version:
                progress.changed_at, progress.publications = time.monotonic(), 0
                progress.seconds_left = _SEARCH_SECONDS
                pause = _PAUSE_AFTER_SECONDS.get(held.latest_kind, 0)
                progress.holds_until = max(progress.holds_until, progress.changed_at + pause)
            progress.version, progress.now, snapshot = held.version, day.now, day.model.snapshot()
        progress.has_work = progress.search.catch_up(snapshot)
        return progress if progress.has_work else None

    def _publish(self, service_day: date, held: HeldDay, progress: _Progress) -> None:
        with self._desk.days.changing(service_day, "improve", None) as change:
            if (change.day, held.version, change.day.now) != (
                progress.day,
                progress.version,
                progress.now,
            ):
                return  # A call came first. The search takes that in, and then tries again.
            adopt(change, progress.search)
        progress.published_at, progress.publications = time.monotonic(), progress.publications + 1
        with held.lock:
            if held.latest_kind == "improve":
                progress.version, progress.now = held.version, 0
        moved = len(change.changed_ids)
        log("improved", f"Found better routes for {service_day}, which change {moved:,} rides.")


def _is_due(progress: _Progress) -> bool:
    now = time.monotonic()
    pause = _PAUSES_SECONDS[min(progress.publications, len(_PAUSES_SECONDS) - 1)]
    is_a_lull = now >= progress.changed_at + _LULL_SECONDS
    pause = pause if is_a_lull else _PAUSE_DURING_CALLS_SECONDS
    if now < max(progress.published_at + pause, progress.holds_until):
        return False
    if is_a_lull:
        return is_worth_publishing(progress.search)
    return progress.search.gain().vehicles >= _GAIN_DURING_CALLS


def is_worth_publishing(search: LiveSearch) -> bool:
    vehicles, cost = search.gain()
    return vehicles > 0 or (vehicles == 0 and cost >= SearchSettings.saving_worth_a_change)


def adopt(change: Change, search: LiveSearch) -> None:
    """Give the day the search's best routes. Every promise and every pin holds in them."""
    day = change.day
    for vehicle_id, timetable in search.proposal(day.model):
        vehicle_id = vehicle_id or day.new_vehicle_id(timetable.vehicle_type)
        day.set(vehicle_id, timetable)
        day.release_if_idle(vehicle_id)


@contextmanager
def in_the_background(desk: Desk, searches: bool, reopen: Callable[[], object]) -> Iterator[None]:
    """Watch, and search if asked to, while the block runs. `reopen` restarts a lost server."""
    done, watcher = threading.Event(), Watcher(desk)
    watcher.look()
    for service_day in [name for name, held in desk.days.held.items() if held.day]:
        desk.days.go_live(service_day)

    def repeat(work: Callable[[], object]) -> None:
        failure = None
        while not done.is_set():
            try:
                is_busy, failure = work(), None
            except Exception as error:
                if describe(error) != failure:
                    log_failure("background_failed", error)
                is_busy, failure = False, describe(error)
            if not is_busy:
                done.wait(_POLL_SECONDS)

    def watch() -> None:
        try:
            watcher.look()
        except MeetRideError:
            reopen()
            raise

    with ThreadPoolExecutor(1, "search") as pool:
        works = [watch, Improver(desk, pool).work][: 1 + searches]
        threads = [threading.Thread(target=repeat, args=[work], daemon=True) for work in works]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            done.set()
            for thread in threads:
                thread.join()
