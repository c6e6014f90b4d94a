"""Takes an action back, mostly by doing its opposite to the day as it is now."""

from typing import Any

from meetride_db.desk.actions.bookings import read_prepared, require_not_begun, take_off
from meetride_db.desk.actions.moves import move
from meetride_db.desk.actions.placing import find_as_promised, find_soonest
from meetride_db.desk.actions.repairs import put_off_returns
from meetride_db.desk.actions.retracting import obstacle, retract
from meetride_db.desk.day.change import Change
from meetride_db.desk.refusals import Conflict
from meetride_db.ingest.requests.legs import RETURN_SUFFIX
from meetride_db.workflows.cancel import cancel_requests

UNDOABLE = (
    *("book", "cancel", "move", "ready", "no_show"),
    *("picked_up", "dropped_off", "delayed", "out_of_service"),
)

_INSTEAD = {
    "back_in_service": "Report the vehicle out of service again.",
    "rebook": "Ask for an offer at the former time.",
}


def undo(change: Change, action_id: int) -> None:
    action = change.run("requests", "action", action_id=action_id).fetchone()
    if action.is_undone:
        return
    if action.kind not in UNDOABLE:
        instead = _INSTEAD.get(action.kind, "Riders and drivers may have acted on it.")
        raise Conflict(f"An action of the kind {action.kind} cannot be undone. {instead}")
    notes = change.run("requests", "changes_of", action_id=action_id).fetchall()
    ids, change.undone = [note.request_id for note in notes], action_id
    if action.kind in ("book", "ready"):
        require_not_begun(change, ids)
    elif action.kind in ("cancel", "no_show", "move") and not all(n.is_latest for n in notes):
        raise Conflict("That trip has changed again since, so this cannot be undone.")
    match action.kind:
        case "book":
            own = {*ids, *_will_call_returns(change, ids)}
            take_off(change, cancel_requests(change.connection, sorted(own), False).request_ids)
        case "ready":
            no_time = dict.fromkeys(("arrive_by", "depart_after", "earliest_pickup"))
            change.run("requests", "set_time", request_id=ids[0], **no_time)
            take_off(change, ids)
        case "delayed" | "out_of_service":
            if why := obstacle(change, action_id):
                raise Conflict(
                    f"That can no longer be undone. {why} Report the vehicle back in service, and "
                    "its late riders get the soonest rides."
                )
            retract(change, action_id)
        case "picked_up" | "dropped_off" if not obstacle(change, action_id):
            # With an obstacle, the report goes, and the delay that it showed stays.
            retract(change, action_id)
        case "move":
            move(change, ids[0], notes[0].was_in, notes[0].was_pinned)
        case "cancel" | "no_show":
            _reinstate(change, notes, may_be_late=action.kind == "no_show")


def _will_call_returns(change: Change, request_ids: list[str]) -> list[str]:
    """Return those that were booked with these trips. Having no ride, they have no note."""
    ids = (each + RETURN_SUFFIX for each in request_ids)
    states = ((each, change.run("requests", "state", request_id=each).fetchone()) for each in ids)
    return [each for each, state in states if state and not state.booked_for]


def _reinstate(change: Change, notes: list[Any], may_be_late: bool) -> None:
    """Book the trips again. Those that had no ride are taken in like any edited request."""
    day = change.day
    change.run("requests", "reinstate", request_ids=[note.request_id for note in notes])
    rides = [note for note in notes if note.promised_pickup_at]
    doors = [note.request_id for note in rides if note.pickup_stop not in day.places.stop_indexes]
    trips = read_prepared(change, (note.request_id for note in rides), doors)
    for note in (note for note in rides if note.request_id in trips):
        trip, promised = day.order_legs(trips[note.request_id]), note.promised_pickup_at
        stops = None if trip.is_door_to_door else (note.pickup_stop, note.dropoff_stop)
        found = find_as_promised(day, trip, stops, promised, promised)
        if not found and trip.arrive_early_seconds:
            trip.arrive_early_seconds = 0
            found = find_as_promised(day, trip, stops, promised, promised)
        if not found and may_be_late:
            found = find_soonest(day, trip)
            change.unexpected.add(note.request_id)
        if not found:
            raise Conflict(
                f"The ride that {note.request_id} had is no longer free, so it stays cancelled. "
                "Book it anew."
            )
        day.take(found)
        change.read[note.request_id] = found.trip
    put_off_returns(change)
