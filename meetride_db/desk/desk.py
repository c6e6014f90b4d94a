"""The desk's calls. HTTP, the commands and Python all come here, with or without a server."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.actions import bookings, events, moves, undoing
from meetride_db.desk.actions.asking import Offered, completed
from meetride_db.desk.actions.offers import Offers, make_offers
from meetride_db.desk.answers import (
    Amended,
    Booked,
    TripRow,
    amended_by,
    published_trips,
    trip_as_it_stands,
)
from meetride_db.desk.calls import Asked, Booking, Event, Move
from meetride_db.desk.clock import Clock
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.live_day import STEP_SECONDS
from meetride_db.desk.day.terms import Outdated
from meetride_db.desk.days import Days
from meetride_db.desk.refusals import Refused, Unknown
from meetride_db.ingest.requests.legs import RETURN_SUFFIX
from meetride_db.phase2.store.rows import instant
from meetride_db.phase2.windows import in_utc
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.values.cells import quoted
from meetride_db.workflows.cancel import Cancelled, cancel_requests

_CLOCK_ERROR_SECONDS = 300  # by which a reporter's clock may be ahead
_TAKEN_IN_AT_ONCE = 25  # journeys, so that callers get their turns during a large import
_RUNS_OVER_SECONDS = 6 * 3600  # a day's last rides may end this long after its window


class Desk:
    """`now` starts the desk's clock at another time. `actor` is a token's name, for the record."""

    def __init__(self, database: Database, now: datetime | None = None) -> None:
        self.database = database
        self.clock = Clock(now and in_utc(now, self.zone, "--now"))
        self.days = Days(database, self.clock)

    @cached_property
    def zone(self) -> ZoneInfo:
        with self.database.connect() as connection:
            return read_area(connection).time_zone

    @property
    def open_since(self) -> datetime | None:
        """A day whose window ended before this time is over."""
        return instant(self.clock.now() - _RUNS_OVER_SECONDS)

    def offer(self, asked: Asked) -> Offers:
        with self.database.connect() as connection:
            asked = completed(connection, asked, self.zone)
            time = self._time_of(asked)
            if not (service_day := _day_at(connection, time)):
                when = f"{time.astimezone(self.zone):%A %Y-%m-%d at %H:%M}"
                return Offers([], f"No plan is published yet for {when}.", "not_published")
            _require_same_day(connection, asked, service_day)
            with self.days.reading(connection, service_day) as day:
                return make_offers(connection, day, asked)

    def book(self, booking: Booking, actor: str | None = None) -> Booked:
        offered, request_id = Offered.of(booking.offer_id), booking.request_id
        with self.database.connect() as connection:
            offered.asked = completed(connection, offered.asked, self.zone)
            service_day = _day_at(connection, self._time_of(offered.asked))
            _require_same_day(connection, offered.asked, service_day)
        try:
            if not service_day:
                raise bookings.OfferGone
            kind = "rebook" if offered.asked.rebook else "book"
            with self.days.changing(service_day, kind, actor) as change:
                bookings.book(change, offered, request_id)
        except bookings.OfferGone as gone:
            gone.facts |= vars(self.offer(offered.asked))
            raise
        ids = [request_id, request_id + RETURN_SUFFIX][: len(offered.legs)]
        with self.database.connect() as connection:
            trip, *back = published_trips(connection, service_day, self.zone, ids)
        return Booked(trip, back[0] if back else None, change.action_id)

    def _time_of(self, asked: Asked) -> datetime:
        time = asked.arrive_by or asked.depart_after
        assert time
        return time

    def cancel(
        self,
        request_ids: Sequence[str],
        with_return: bool | None,
        actor: str | None = None,
        progress: Progress = SILENT,
    ) -> Cancelled:
        """Cancel all of the requests or none, and take them off any published day that is open."""
        request_ids = list(map(str, request_ids))
        if days := self._open_days_of(request_ids):
            try:
                with self.days.changing(days[0], "cancel", actor) as change:
                    done = cancel_requests(change.connection, request_ids, with_return, progress)
                    bookings.require_not_begun(change, done.request_ids)
                    bookings.take_off(change, done.request_ids)
            except Outdated as outdated:
                progress.warn(str(outdated))
            else:
                for other in self._open_days_of(done.request_ids):
                    if other != days[0]:
                        self.take_in(other)
                left = [each for each in done.published_days if each not in days]
                return replace(done, published_days=left, action_id=change.action_id)
        with self.database.connect() as connection:
            return cancel_requests(connection, request_ids, with_return, progress)

    def _open_days_of(self, request_ids: Sequence[str]) -> list[date]:
        with self.database.connect() as connection:
            if not one(run_step(connection, "desk/days", "may_amend")).may_amend:
                return []  # A booking system's login edits requests, and leaves plans to others.
            rows = run_step(connection, "desk/days", "days_of", {"request_ids": list(request_ids)})
            open_days = self.open_days(connection)
            return [row.service_day for row in rows if row.service_day in open_days]

    def open_days(self, connection: Connection) -> dict[date, object]:
        """Return the days that can still change, each with a mark of its requests' edits."""
        values = {"since": self.open_since, "is_trial": self.clock.is_trial}
        rows = run_step(connection, "desk/days", "open_days", values)
        return {row.service_day: (row.plan_id, row.edits) for row in rows}

    def _day_of(self, request_id: str) -> date:
        with self.database.connect() as connection:
            found = run_step(connection, "desk/days", "days_of", {"request_ids": [request_id]})
            if not (row := found.fetchone()):
                raise Unknown(f"The request {quoted(request_id)} is on no published day.")
        service_day: date = row.service_day
        return service_day

    def trip(self, request_id: str) -> TripRow:
        """Return what has become of a request, and of its return."""
        with self.database.snapshot() as connection:
            trip = trip_as_it_stands(connection, self.zone, request_id)
            back = trip.pop("return_id")
            return trip | {"return_trip": back and trip_as_it_stands(connection, self.zone, back)}

    def move(self, move: Move, actor: str | None = None) -> Amended:
        with self.days.changing(self._day_of(move.request_id), "move", actor) as change:
            moves.move(change, move.request_id, move.vehicle_id, move.pin)
        return self._answer(change)

    def event(self, event: Event, actor: str | None = None) -> Amended:
        at = int(in_utc(event.at, self.zone, "at").timestamp()) if event.at else None
        with self.days.changing(
            event.day or self._day_of_event(event, at), event.kind, actor
        ) as change:
            events.report(change, event, self._moment(change, at))
        return self._answer(change)

    def _day_of_event(self, event: Event, at: int | None) -> date:
        if event.is_about_a_rider and event.kind != "ready":
            return self._day_of(event.request_id or "")
        time = datetime.fromtimestamp(at or self.clock.now(), self.zone)
        with self.database.connect() as connection:
            if service_day := _day_at(connection, time):
                return service_day
        raise Unknown(f"No published day takes in {time:%Y-%m-%d %H:%M}. Give the event's day.")

    def _moment(self, change: Change, at: int | None) -> int:
        """Return when an event happened. In a trial, a later time moves the day on."""
        day = change.day
        if not self.days.follows_the_clock(day) or self.clock.is_trial:
            return at or max(change.at, day.now - STEP_SECONDS)
        if at and at > change.at + _CLOCK_ERROR_SECONDS:
            raise Refused(
                f"It is {day.terms.local(change.at):%Y-%m-%d %H:%M}, so that event lies ahead. "
                "Report it when it happens. For a trial, start the desk with --now."
            )
        return min(at or change.at, change.at)

    def action(self, action_id: int) -> Any:
        with self.database.connect() as connection:
            values = {"action_id": action_id}
            if not (action := run_step(connection, "desk/requests", "action", values).fetchone()):
                raise Unknown(f"There is no action {action_id}. meetride.desk_action lists them.")
        return action

    def undo(self, action_id: int, actor: str | None = None) -> Amended:
        with self.days.changing(self.action(action_id).service_day, "undo", actor) as change:
            undoing.undo(change, action_id)
        return self._answer(change)

    def take_in(self, service_day: date) -> None:
        """Bring into the day the requests that were booked, changed or cancelled in other ways."""
        are_more = True
        while are_more:
            with self.days.changing(service_day, "intake", None) as change:
                are_more = bookings.take_in(change, _TAKEN_IN_AT_ONCE)

    def _answer(self, change: Change) -> Amended:
        with self.database.connect() as connection:
            return amended_by(connection, change)


def _require_same_day(connection: Connection, asked: Asked, service_day: date | None) -> None:
    if asked.rebook:
        days = run_step(connection, "desk/days", "days_of", {"request_ids": [asked.rebook]})
        if other := next((row.service_day for row in days if row.service_day != service_day), None):
            raise Refused(f"That trip is on {other}. For another day, cancel it and book anew.")


def _day_at(connection: Connection, time: datetime) -> date | None:
    row = run_step(connection, "desk/days", "day_at", {"instant": time}).fetchone()
    return row.service_day if row else None
