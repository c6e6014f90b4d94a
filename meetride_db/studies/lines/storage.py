"""Replaces the rows of line, line_stop and line_rider."""

from collections.abc import Sequence

from meetride_db.db.connection import Connection
from meetride_db.db.rows import copy_rows
from meetride_db.db.sqlfiles import run_step
from meetride_db.phase2.load.inputs import PlanInputs
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.load.phase1_data import Phase1Data
from meetride_db.studies.lines.timetables import Line

SQL = "studies/lines"


def store_lines(
    connection: Connection, inputs: PlanInputs, ranked: Sequence[tuple[Line, int]]
) -> None:
    """`ranked` has each line with the vehicles that it saves."""
    phase1_data = Phase1Data(connection)
    with connection.transaction():
        run_step(connection, SQL, "hold")
        run_step(connection, SQL, "clear")
        for rank, (line, saved) in enumerate(ranked, 1):
            assert inputs.instance
            facts = {"line_id": rank, "service_day": inputs.window.service_day, "saved": saved}
            _store(connection, phase1_data, inputs.instance, line, facts)


def _store(
    connection: Connection,
    phase1_data: Phase1Data,
    instance: Instance,
    line: Line,
    facts: dict[str, object],
) -> None:
    course = line.course
    indexes = instance.places[list(course.stops)].tolist()
    stop_ids = [phase1_data.stops[index].stop_id for index in indexes]
    arrivals, departures = course.arrivals.tolist(), course.departures.tolist()
    values = facts | {
        "run_id": phase1_data.run(instance.trips[line.seats[0].request].profile).run_id,
        "riders": line.riders,
        "vehicles": line.vehicles,
        "headway_seconds": line.starts.step,
        "first_departure": instance.instant(line.starts[0]),
        "last_departure": instance.instant(line.starts[-1]),
        "peak_load": line.peak_load,
        "indexes": indexes,
        "stop_ids": stop_ids,
        "arrivals": arrivals,
        "departures": departures,
    }
    run_step(connection, SQL, "line", values)
    riders = [
        {
            "line_id": facts["line_id"],
            "request_id": instance.trips[seat.request].request_id,
            "pickup_stop": stop_ids[seat.on],
            "dropoff_stop": stop_ids[seat.off],
            "pickup_at": instance.instant(seat.start + departures[seat.on]),
            "dropoff_at": instance.instant(seat.start + arrivals[seat.off]),
        }
        for seat in line.seats
    ]
    copy_rows(connection, "line_rider", riders)
