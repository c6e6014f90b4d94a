"""The work of `meetride lines`: proposes lines, measures what each would save, and stores them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.outputs.exports.lines import format_of_lines, write_lines
from meetride_db.outputs.lines import read_lines, verdict_on
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.report import ExportOptions
from meetride_db.parameters.studies import LineOptions
from meetride_db.phase1 import update_phase1
from meetride_db.phase2.load.inputs import PlanInputs
from meetride_db.phase2.load.instance import Instance
from meetride_db.phase2.planner import Planner
from meetride_db.phase2.windows import Window
from meetride_db.progress import SILENT, Progress
from meetride_db.solver import Array, SimilarPairs
from meetride_db.stopwatch import Stopwatch
from meetride_db.studies.lines.corridors import spines
from meetride_db.studies.lines.courses import Course, grown
from meetride_db.studies.lines.storage import SQL, store_lines
from meetride_db.studies.lines.timetables import Line, timetabled
from meetride_db.studies.ways import Trial, Ways, briefly, plan_by, slowest_drives
from meetride_db.units import count, format_duration

MOST_REQUESTS = 25_000

_SEARCH_SECONDS = 10
_CORRIDORS_FOR_A_LINE = 3


@dataclass(frozen=True)
class LinesFound:
    """The proposed lines. Each is a row of `line`, with its `stops` in place of its geometry."""

    service_day: date
    requests: int
    vehicles: int  # on demand, with no line
    lines: list[dict[str, Any]]
    file: Path | None

    def summary(self) -> str:
        lines = [
            f"On {self.service_day:%a %Y-%m-%d}, {count(self.requests, 'request')} need "
            f"{count(self.vehicles, 'vehicle')} on demand."
        ]
        for line in self.lines:
            lines += [
                f"Line {line['rank']}: {line['name']}, {count(len(line['stops']), 'stop')}",
                f"  Every {format_duration(line['headway_seconds'])} from "
                f"{line['first_departure']:%H:%M} to {line['last_departure']:%H:%M}; "
                f"{count(line['riders'], 'rider')}, with up to {line['peak_load']} aboard",
                f"  {verdict_on(line['vehicles'], line['vehicles_saved'])}",
            ]
        if not self.lines:
            return f"{lines[0]}\nNo corridor has enough riders for a line. See --min-riders."
        lines.append(
            "They are in meetride.line, line_stop and line_rider, and in that day's reports."
        )
        return "\n".join([*lines, f"Wrote {self.file}."] if self.file else lines)


def find_lines(
    database: Database,
    options: LineOptions = LineOptions(),
    rules: PlanOptions = PlanOptions(),
    when: WindowOptions = WindowOptions(),
    out: Path | None = None,
    agency: ExportOptions = ExportOptions(),
    progress: Progress = SILENT,
) -> LinesFound:
    if out:
        format_of_lines(out)
    if rules.is_door_only:
        raise InputError(
            "A line calls at stops, and these rules are door to door. Add --stops choose."
        )
    for updated in update_phase1(database, progress):
        progress.note(updated.summary())
    with database.connect() as connection:
        planner = Planner(connection, replace(rules, stops="choose"), progress)
        window = _busiest(connection, planner.windows(when))
        inputs, search = planner.read(window, Stopwatch()), briefly(rules, _SEARCH_SECONDS)
        weighed, alone = list[tuple[Line, int]](), Trial(0, 0, 0)
        if instance := inputs.instance:
            ways = Ways.of(instance)
            with progress.task("Planning with no line", 2) as task:
                # The better of two searches, so that a poor one is not taken for a line's saving.
                trials = []
                for seed in (search.seed, (search.seed + 1) % 2**32):
                    trials.append(plan_by(planner, instance, ways, replace(search, seed=seed)))
                    task.advance()
                alone = min(trials, key=lambda each: (-each.served, each.vehicles))
            with progress.task("Laying out lines"):
                found = _proposed(instance, planner.similar_pairs(instance), alone, options)
                lines = sorted(found, key=lambda line: -line.riders)[: options.count]
            with progress.task("Planning without each line's riders", len(lines)) as task:
                for line in lines:
                    others = ways[~np.isin(ways.request, [seat.request for seat in line.seats])]
                    beside = plan_by(planner, instance, others, search)
                    weighed.append((line, _saved(line, alone, beside, inputs)))
                    task.advance()
        weighed.sort(key=lambda each: (-max(each[1] - each[0].vehicles, 0), -each[0].riders))
        store_lines(connection, inputs, weighed)
        stored = read_lines(connection, window.service_day)
    if out and not stored:
        progress.warn(f"{out} was not written, since there are no lines.")
    file = write_lines(stored, out, agency) if out and stored else None
    rows = [line.as_row() for line in stored]
    return LinesFound(window.service_day, len(inputs.trips), alone.vehicles, rows, file)


def _busiest(connection: Connection, windows: list[Window]) -> Window:
    sizes = [one(run_step(connection, SQL, "requests_in", vars(each))).requests for each in windows]
    if not any(sizes):
        raise InputError(
            "There are no requests in that time. Check --day, or run `meetride demand generate`."
        )
    if max(sizes) > MOST_REQUESTS:
        raise InputError(
            f"That time has {max(sizes):,} requests, and `lines` takes up to {MOST_REQUESTS:,}. "
            "Give a part of the day with --from and --to."
        )
    return windows[sizes.index(max(sizes))]


def _proposed(
    instance: Instance, similar: SimilarPairs, alone: Trial, options: LineOptions
) -> Iterator[Line]:
    """Yield a line for each corridor that has enough riders. No rider is on two lines."""
    trips, drives = instance.trips, slowest_drives(instance)
    people: Array = np.array([trip.booking.party_size for trip in trips])
    # A timetable has no time for a lift, and a line neither calls at doors nor carries one alone.
    needs_more = [
        bool(
            each.is_door_to_door
            or each.boarding_seconds
            or each.wheelchairs
            or each.booking.rides_alone
        )
        for each in trips
    ]
    ways = Ways.of(instance)
    ways = ways[~np.array(needs_more)[ways.request]]
    riders_an_hour = people.mean() * alone.served / max(alone.vehicle_hours, 1e-3)
    corridors = spines(ways, people, drives, similar) if len(ways) else []
    for spine in corridors[: _CORRIDORS_FOR_A_LINE * max(options.count, 3)]:
        course = grown(Course(spine, drives, instance.problem.dwell_seconds), ways, people)
        if line := timetabled(course, ways, people, riders_an_hour, instance.zero, options):
            ways = ways[~np.isin(ways.request, [seat.request for seat in line.seats])]
            yield line


def _saved(line: Line, alone: Trial, beside: Trial, inputs: PlanInputs) -> int:
    """Return the on-demand vehicles that the line makes needless.

    Enough of those vehicles could drive the line's own timetable. So any saving beyond that many
    is the luck of the search, and is not counted.
    """
    if beside.served + len(line.seats) < alone.served:
        return 0
    seats = max(each.seats for each in inputs.supply.fleet)
    in_its_place = line.vehicles * math.ceil(line.peak_load / max(seats, 1))
    return min(max(alone.vehicles - beside.vehicles, 0), in_its_place)
