"""One amendment of a day, and what it means for each rider."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.desk.day.memos import UNDO_SECONDS, Memo, Savepoint
from meetride_db.phase2.load.trips import Reason, Trip
from meetride_db.units import format_duration


class Note(NamedTuple):
    """A row of ride_change. `trip` has the ride as it is, or else as it was, if it had one."""

    request_id: str
    kind: str
    detail: str
    trip: Trip | None
    was: Trip | None = None
    was_in: str | None = None
    is_unexpected: bool = False  # it has a ride that its rider does not know of

    @property
    def is_at_risk(self) -> bool:
        return self.is_unexpected or self.kind in ("late", "lost", "refused")


@dataclass
class Change:
    """An action works on `day`, and records here what the day's timetables cannot show."""

    connection: Connection
    day: LiveDay
    plan_id: int  # the published plan, which may not be a live plan yet
    kind: str
    at: int  # by the desk's clock
    before: Savepoint
    read: dict[str, Trip] = field(default_factory=dict)  # requests that are new or have changed
    refused: dict[str, Reason] = field(default_factory=dict)
    gone: set[str] = field(default_factory=set)  # requests that leave the plan
    unexpected: set[str] = field(default_factory=set)  # rides that nobody has been promised
    interrupted: list[Trip] = field(default_factory=list)
    resumed: list[Trip] = field(default_factory=list)  # rides that were not interrupted after all
    # Riders whose rides are better than they were last listed, and whether each needs a call.
    retold: dict[str, bool] = field(default_factory=dict)
    withdrawn_at: dict[str, int] = field(default_factory=dict)
    event: dict[str, Any] | None = None  # a row of vehicle_event
    undone: int | None = None  # the action that this one takes back
    # These are set once the change has been written.
    action_id: int | None = None
    changed_ids: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def run(self, file: str, step: str, **values: Any) -> Any:
        """Run a step of sql/desk/FILE.sql, with this day and its plan."""
        known = {"plan_id": self.plan_id, "service_day": self.day.terms.window.service_day}
        return run_step(self.connection, f"desk/{file}", step, known | values)

    @cached_property
    def reports(self) -> dict[tuple[str, str], Any]:
        """What had been reported of the day's riders before this change, by request and kind."""
        return {(row.request_id, row.kind): row for row in self.run("requests", "reports")}

    @cached_property
    def untold(self) -> set[str]:
        """The riders who were waiting for a call before this change."""
        return {row.request_id for row in self.run("requests", "untold")}

    def remember(self, untold: set[str]) -> None:
        """Note what it takes to undo this change, which has just been written."""
        day = self.day
        assert self.action_id
        day.memos = {n: memo for n, memo in day.memos.items() if self.at - memo.at <= UNDO_SECONDS}
        at_risk = [note.request_id for note in self.notes if note.is_at_risk]
        states = self.before, day.savepoint()
        day.memos[self.action_id] = Memo(
            self.at, *states, self.vehicle_ids, at_risk, untold, self.interrupted
        )

    def was_picked_up(self, request_id: str) -> bool:
        """Whether a driver has said so, which may be sooner than the timetable does."""
        reports = (self.reports.get((request_id, kind)) for kind in ("picked_up", "dropped_off"))
        return any(row and row.vehicle_id == self.day.vehicle_of.get(request_id) for row in reports)

    def has_begun(self, request_id: str) -> bool:
        is_served = request_id in self.day.vehicle_of
        return is_served and (self.day.has_boarded(request_id) or self.was_picked_up(request_id))

    @property
    def vehicle_ids(self) -> list[str]:
        return self.day.changed_since(self.before)

    @property
    def is_empty(self) -> bool:
        others = self.read, self.refused, self.gone, self.event, self.undone
        return not self.vehicle_ids and not any(others)

    def concerned(self) -> list[str]:
        """Return every request whose row of published_trip may change."""
        day, ids = self.day, {*self.read, *self.refused, *self.gone}
        for vehicle_id in self.vehicle_ids:
            ids.update(day.riders(self.before.timetables.get(vehicle_id)))
            ids.update(day.riders(day.timetables.get(vehicle_id)))
        return sorted(ids)

    def note_on(self, request_id: str) -> Note | None:
        """Compare the rider's ride before and after, so that no action can leave a rider out."""
        day, was_in = self.day, self.before.vehicle_of.get(request_id)
        was = day.trips[self.before.request_of[request_id]] if was_in else None
        if request_id in self.gone:
            return Note(request_id, "removed", "The trip is off the day.", was, was, was_in)
        if request_id not in day.vehicle_of:
            detail = f"No ride. {self.refused[request_id].detail}"
            return Note(request_id, "lost" if was else "refused", detail, was, was, was_in)
        trip, vehicle_id = day.trips[day.request_of[request_id]], day.vehicle_of[request_id]
        old, new = was and was.kept_ride, trip.kept_ride
        if not old or request_id in self.read or request_id in self.retold:
            kind = "late" if new.late_seconds or trip.interruptions else "added"
        elif (
            new.late_seconds > old.late_seconds or new.promised_pickup_at != old.promised_pickup_at
        ) or any(each.request_id == request_id for each in self.interrupted):
            kind = "late"
        elif new.is_pinned != old.is_pinned or (vehicle_id != was_in and self.kind != "improve"):
            kind = "moved"
        else:
            return None
        words = self._words(day.trip(request_id), was)
        is_unexpected = request_id in self.unexpected or request_id in self.retold
        return Note(request_id, kind, words, trip, was, was_in, is_unexpected)

    def needs_a_call(self, note: Note) -> bool:
        """Nobody need ring a rider who is standing beside the driver, or who has arrived."""
        tap = self.event if self.kind in ("picked_up", "dropped_off") else None
        if tap and tap["request_id"] == note.request_id:
            return False
        has_arrived = (note.request_id, "dropped_off") in self.reports
        return note.is_at_risk and not has_arrived and self.retold.get(note.request_id, True)

    def _words(self, trip: Trip, was: Trip | None) -> str:
        ride, terms = trip.kept_ride, self.day.terms

        def clock(seconds: int) -> str:
            return f"{terms.local(seconds):%H:%M}"

        words = f"Pickup at {clock(ride.pickup_at)} by {self.day.vehicle_of[trip.request_id]}"
        if ride.window_end and ride.pickup_at >= self.day.now:
            words += f" (between {clock(ride.promised_pickup_at)} and {clock(ride.window_end)})"
        if trip.interruptions:
            words += f", from where {trip.interruptions[-1].vehicle_id} stopped"
        elif was and was.kept_ride.promised_pickup_at < ride.promised_pickup_at:
            words += f", and not by {clock(was.kept_ride.promised_range(0)[1])} as promised"
        arrives = ride.arrives_at
        words += f". Arrives at {clock(arrives)}"
        if not trip.booking.is_departure and arrives >= trip.arrive_by + 60:
            words += f", {format_duration((arrives - trip.arrive_by) // 60 * 60)} late"
        elif was and ride.late_seconds > was.kept_ride.late_seconds:
            words += ", which is later than planned"
        return f"{words}."
