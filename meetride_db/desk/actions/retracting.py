"""Takes back a delay or a breakdown that was reported by mistake, as if it had never been."""

from collections import Counter

from meetride_db.desk.actions.repairs import put_off_returns
from meetride_db.desk.day.change import Change
from meetride_db.desk.day.live_day import LiveDay
from meetride_db.desk.day.memos import UNDO_SECONDS, Memo
from meetride_db.desk.day.rides import amended
from meetride_db.solver import Timetable


def obstacle(change: Change, action_id: int) -> str | None:
    """Return why the timetables from before a report cannot come back, if they cannot."""
    day, memo = change.day, change.day.memos.get(action_id)
    if not memo or change.at - memo.at > UNDO_SECONDS:
        return f"Only the desk that took a report can undo it, for {UNDO_SECONDS // 60} minutes."
    for vehicle_id in memo.vehicle_ids:
        then, now = memo.after.timetables.get(vehicle_id), day.timetables.get(vehicle_id)
        if _outline(day, then) != _outline(day, now):
            return f"The run of {vehicle_id} has changed again since."
    riders = _riders(day, memo)
    if row := change.run("requests", "changed_since", action_id=action_id, ids=riders).fetchone():
        return f"The trip {row.request_id} has changed again since."
    for each in riders:
        if change.was_picked_up(each) and day.vehicle_of[each] != memo.before.vehicle_of[each]:
            return f"The rider of {each} has been picked up by {day.vehicle_of[each]} since."
    restored = {each: memo.before.timetables.get(each) for each in memo.vehicle_ids}
    if _exceeds_the_fleet(day, [t for t in {**day.timetables, **restored}.values() if t]):
        return "Another vehicle has been brought out since."
    return None


def _outline(day: LiveDay, timetable: Timetable | None) -> object:
    """Return what a driver would see of a timetable. A pin, for one, makes no difference."""
    if not timetable:
        return None
    visits = [visit._replace(stop_options=()) for visit in timetable.visits]
    return timetable._replace(visits=visits), day.riders(timetable)


def _riders(day: LiveDay, memo: Memo) -> list[str]:
    return [r for each in memo.vehicle_ids for r in day.riders(memo.before.timetables.get(each))]


def _exceeds_the_fleet(day: LiveDay, timetables: list[Timetable]) -> bool:
    used, most = Counter(each.vehicle_type for each in timetables), day.terms.rules.max_vehicles
    running = sum(not each.is_withdrawn for each in timetables)
    return running > (most or running) or any(
        each.count is not None and used[n] > each.count for n, each in enumerate(day.terms.fleet)
    )


def retract(change: Change, action_id: int) -> None:
    """Give the vehicles their former timetables, and the riders their former promises."""
    day, memo = change.day, change.day.memos[action_id]
    riders = _riders(day, memo)
    pinned_since = [
        each
        for each in riders
        if each in day.request_of
        and day.trips[day.request_of[each]].kept_ride.is_pinned
        and not day.trips[memo.after.request_of[each]].kept_ride.is_pinned
    ]
    day.request_of |= {each: memo.before.request_of[each] for each in riders}
    for vehicle_id in memo.vehicle_ids:
        if timetable := memo.before.timetables.get(vehicle_id):
            day.set(vehicle_id, timetable)
        else:
            day.model.set_timetable(vehicle_id, None)
    day.amend([amended(day.trip(each), is_pinned=True) for each in pinned_since])
    untold = change.untold
    # A rider who never heard of the mistake need not hear of its end.
    change.retold = {each: each not in untold or each in memo.untold for each in memo.at_risk}
    change.resumed = memo.interrupted
    put_off_returns(change, [day.trip(each).return_of or "" for each in riders])
