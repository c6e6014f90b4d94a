"""Splits a timetable into what is settled and what can still change, and joins the two again."""

from typing import NamedTuple

from meetride_db.solver.core.data import ProblemData
from meetride_db.solver.core.under_way import count_begun, shortest_pause, state_after
from meetride_db.solver.core.vehicle_classes import UnderWay
from meetride_db.solver.problem import Timetable, VehicleType, Visit


class Position(NamedTuple):
    """How far a vehicle has got. The last visit of `past` is the one that it has set out for."""

    past: list[Visit]
    under_way: UnderWay | None
    aboard: dict[int, tuple[int, int]]  # by request: its pickup option, and when that visit ended
    awaited: tuple[int, ...]  # the pickups at that last visit, if boarding has not begun
    future: list[tuple[int, ...]]  # the stop options of each visit to come, `awaited` first


def position_at(
    now: int, data: ProblemData, timetable: Timetable, vehicle_type: VehicleType
) -> Position:
    count, free_from = count_begun(timetable.visits, now), max(now, timetable.held_until)
    past = timetable.visits[:count]
    future = [visit.stop_options for visit in timetable.visits[count:] if visit.stop_options]
    if not past:
        return Position([], None, {}, (), future)
    vehicle_type = vehicle_type.running_late(timetable.late_seconds)
    last, is_open, awaited = past[-1], False, tuple[int, ...]()
    loads, services = data.stop_options["load"], data.stop_options["service"]
    if last.kind != "stop":
        past[-1] = shortest_pause(last, vehicle_type, free_from)
    else:
        on = tuple(option for option in last.stop_options if loads[option] > 0)
        off = tuple(option for option in last.stop_options if loads[option] < 0)
        if is_open := free_from <= last.depart - int(services[list(on)].sum()):
            ready = max(free_from, last.arrive + data.dwell + int(services[list(off)].sum()))
            past[-1], awaited = last._replace(depart=ready, stop_options=off), on
    aboard = _aboard_after(data, past)
    is_alone = data.requests["rides_alone"][list(aboard)].any()
    under_way = state_after(past, vehicle_type, max(past[-1].depart, free_from))._replace(
        aboard=int(is_alone),
        load=int(data.requests["load"][list(aboard)].sum()),
        must_stop_anew=not is_open,
        leaves_at_once=last.kind == "stop",
    )
    return Position(past, under_way, aboard, awaited, [awaited] * bool(awaited) + future)


def _aboard_after(data: ProblemData, past: list[Visit]) -> dict[int, tuple[int, int]]:
    served = [(option, visit.depart) for visit in past for option in visit.stop_options]
    owners = data.stop_options["request"][[option for option, _ in served]].tolist()
    aboard: dict[int, tuple[int, int]] = {}
    for request, boarding in zip(owners, served, strict=True):
        if aboard.pop(request, None) is None:
            aboard[request] = boarding
    return aboard


def continued(position: Position, new: list[Visit]) -> list[Visit]:
    """Return a whole timetable. `new` times the vehicle's route, from where it is now."""
    if position.under_way is None:
        return new
    (*past, last), (start, *future) = position.past, new
    if last.kind == "depot" and not any(visit.stop_options for visit in future):
        future = []
    elif future and future[0].kind == "break":
        future[0] = future[0]._replace(arrive=last.depart)
    elif last.kind != "stop":
        if future and future[0].stop == last.stop:  # The pause must leave time for that visit.
            start = start._replace(depart=max(last.depart, future[0].arrive))
        last = last._replace(depart=start.depart)
    if future and future[0].kind == "stop" and future[0].stop == last.stop:
        if position.under_way.must_stop_anew:
            future[0] = future[0]._replace(arrive=start.depart)
        else:
            first = future.pop(0)
            options = last.stop_options + first.stop_options
            last = last._replace(depart=first.depart, stop_options=options)
    visits = [*past, last, *future]
    # A driver with nothing left to do is not on a break, but off duty.
    return visits[:-1] if visits[-1].kind == "break" else visits


def pushed(
    data: ProblemData, timetable: Timetable, index: int, arrive: int, depart: int, rest: int
) -> Timetable:
    """Make one visit no earlier than these times, and the later ones as late as that makes them.

    Waits take up the delay. `rest` is the length of the driver's break.
    """
    visits, delay = list(timetable.visits), max(0, arrive - timetable.visits[index].arrive)
    for number, visit in enumerate(visits[index:], index):
        work = data.dwell + int(data.stop_options["service"][list(visit.stop_options)].sum())
        needed = min(visit.depart - visit.arrive, rest if visit.kind == "break" else work)
        leaves = max(visit.depart, visit.arrive + delay + needed, depart)
        visits[number] = visit._replace(arrive=visit.arrive + delay, depart=leaves)
        delay = leaves - visit.depart
    return timetable._replace(visits=visits)
