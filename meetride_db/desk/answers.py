"""What the desk says when it has changed a day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.actions.offers import describe_ride
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.promises import with_promises
from meetride_db.desk.refusals import Unknown
from meetride_db.tabular.values.cells import quoted
from meetride_db.units import count

TripRow = dict[str, Any]


_MOST_RIDES_DESCRIBED = 5


@dataclass(frozen=True)
class Booked:
    """A booked trip and any return, as rows of published_trip with the promised window."""

    trip: TripRow
    return_trip: TripRow | None
    action_id: int | None  # None if it had been booked before

    def summary(self) -> str:
        legs = filter(None, [self.trip, self.return_trip])
        return "\n".join(f"Booked {leg['request_id']}. {describe_ride(leg)}" for leg in legs)


@dataclass(frozen=True)
class Amended:
    """The rides that an action changed, and those of them whose riders must be told."""

    service_day: date
    action_id: int | None  # None if there was nothing to do
    changed: list[TripRow]
    at_risk: list[TripRow]  # each with the `kind`, `detail` and `needs_a_call` of its ride_change
    removed: list[str]

    def of_vehicle(self, vehicle_id: str | None) -> "Amended":
        """Return only what the driver of this vehicle may see."""
        changed, at_risk = (
            [trip for trip in trips if trip["vehicle_id"] == vehicle_id]
            for trips in (self.changed, self.at_risk)
        )
        return replace(self, changed=changed, at_risk=at_risk)

    def summary(self) -> str:
        if self.action_id is None:
            return "That was so already. Nothing has changed."
        changed = count(len(self.changed) + len(self.removed), "ride")
        lines = [f"Done, as action {self.action_id}. It changed {changed} of {self.service_day}."]
        if len(self.changed) <= _MOST_RIDES_DESCRIBED:
            lines += [
                f"  {trip['request_id']}, in {trip['vehicle_id']}: {describe_ride(trip)}"
                for trip in self.changed
                if trip["status"] == "served"
            ]
        calls = [trip for trip in self.at_risk if trip["needs_a_call"]]
        lines += ["Tell these riders:"] * bool(calls)
        return "\n".join([*lines, *(f"  {t['request_id']}: {t['detail']}" for t in calls)])


def published_trips(
    connection: Connection, service_day: date, zone: ZoneInfo, request_ids: Sequence[str]
) -> list[TripRow]:
    values = {"service_day": service_day, "request_ids": list(request_ids)}
    return [_in_zone(row, zone) for row in with_promises(connection, "trips", values)]


def trip_as_it_stands(connection: Connection, zone: ZoneInfo, request_id: str) -> TripRow:
    """Return a request with its published ride, or else with a `status` that says why not."""
    row = run_step(connection, "desk/board", "booking", {"request_id": request_id}).fetchone()
    if not row:
        raise Unknown(f"There is no request {quoted(request_id)}.")
    trip = _in_zone(row, zone)
    if trip["status"] != "waiting":
        return trip
    days = run_step(connection, "desk/days", "days_of", {"request_ids": [request_id]}).fetchall()
    rides = [r for day in days for r in published_trips(connection, day[0], zone, [request_id])]
    return trip | rides[0] if rides else trip


def _in_zone(row: Any, zone: ZoneInfo) -> TripRow:
    return {
        n: v.astimezone(zone) if isinstance(v, datetime) else v for n, v in row._asdict().items()
    }


def amended_by(connection: Connection, change: Change) -> Amended:
    window, risks = change.day.terms.window, {n.request_id: n for n in change.notes if n.is_at_risk}
    ids = sorted({*change.changed_ids, *risks})
    trips = published_trips(connection, window.service_day, window.zone, ids)
    return Amended(
        window.service_day,
        change.action_id,
        [trip for trip in trips if trip["request_id"] in change.changed_ids],
        [
            trip
            | {"kind": note.kind, "detail": note.detail, "needs_a_call": change.needs_a_call(note)}
            for trip in trips
            if (note := risks.get(trip["request_id"]))
        ],
        sorted(change.gone),
    )
