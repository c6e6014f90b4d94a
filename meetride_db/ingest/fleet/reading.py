"""Reads the rows of a fleet file as vehicle types."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from meetride_db.errors import InputError
from meetride_db.ingest.addresses import AddressBook
from meetride_db.ingest.fleet.depots import Depots
from meetride_db.ingest.fleet.fields import FIELDS, SPANS, STATUS_WORDS, TOPICS, VEHICLE_NAME
from meetride_db.ingest.fleet.hours import Hours, seconds_between, span_in
from meetride_db.ingest.fleet.vehicle_types import VehicleType, named
from meetride_db.ingest.outline import Outline
from meetride_db.parameters.tables import FleetOptions
from meetride_db.tabular.columns import words
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.statuses import Statuses
from meetride_db.tabular.unused import Topic, UnusedColumns
from meetride_db.tabular.values.cells import BadCell, is_blank, number, plain, quoted
from meetride_db.tabular.values.quantities import money, quantity, unit_named_in
from meetride_db.units import DURATION, LENGTH, count

_MOST_OF_A_TYPE = 100_000
_MOST_SEATS = 1000
_HIGHEST_COST = 1e8
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum):?", re.IGNORECASE)
_PAIRS = (
    ("depot_lon", "depot_lat"),
    ("end_depot_lon", "end_depot_lat"),
    ("shift_start", "shift_end"),
    ("break_window_start", "break_window_end"),
)
_BREAK_WINDOWS = ("break_window", "break_window_start")
_LONGEST_FIXED_BREAK_SECONDS = 90 * 60


class FleetFile:
    """A fleet file, read whole. One bad row refuses it, as a plan for part of a fleet misleads.

    `stored` is the fleet that the file will replace. Its unchanged types keep their names.
    """

    def __init__(
        self,
        path: Path | Frame,
        options: FleetOptions,
        outline: Outline | None,
        stored: Sequence[VehicleType] = (),
        addresses: AddressBook | None = None,
    ) -> None:
        self.table = table = Table(grids_of(path, options), "fleet", FIELDS, options)
        self.notes: list[str] = []
        self._row_of_id: dict[str, int] = {}
        self._claim_spans()
        self._check_columns()
        self._hours = Hours(table)
        self._depots = Depots(table, outline, addresses)
        self.addresses = self._depots.addresses
        statuses, unused = Statuses(table, STATUS_WORDS), UnusedColumns(table, self._topics())
        rows = []
        for batch in table.batches(statuses.count_row):
            rows += self._read(batch)
            statuses.count_usable(batch)
            unused.look_at(batch)
        if table.set_aside:
            shortage = self.addresses.doubtful() and self.addresses.shortage()
            remedy = f"{shortage or ''} Mend or remove them.".lstrip()
            raise table.set_aside.refusal(table.rows_read, remedy)
        self.notes += unused.notes() + table.notes() + statuses.notes() + self.addresses.notes()
        table.warnings += statuses.warnings("used in plans") + unused.warnings()
        table.warnings += self._hours.warnings()
        in_service = [row for row in rows if row.vehicles]
        if not in_service:
            raise InputError(
                f"{path} has no vehicles. Give a count of 1 or more or, to plan with as many as "
                "are needed, run `meetride import fleet --remove`."
            )
        if idle := len(rows) - len(in_service):
            self.notes.append(f"Passed over {count(idle, 'row')} with a count of 0.")
        merged = _merged(in_service)
        self.types = named(merged, stored)
        if len(merged) > len({each.type for each in merged}):
            self.notes.append("Vehicles that differ became types of their own, named for how.")

    def _claim_spans(self) -> None:
        """Take a column such as Shift or Lunch for two times, if that is what it holds."""
        table = self.table
        table.keep_if_readable("shift", span_in)
        if "shift_start" in table:  # beside it, a shift such as 6-2 is only a name
            table.places.pop("shift", None)
        for field, names in SPANS.items():
            if field in table or f"{field}_start" in table or table.was_told_of(field):
                continue
            length = {table.places.get("break_length")} if field == "break_window" else set()
            for place in names.best_places(table.header):
                if field not in table and (table.free([place]) or place in length):
                    cells = (row[place] for _, row in table.all_rows())
                    if not all(map(is_blank, cells)):
                        table.places[field] = place
                        table.keep_if_readable(field, span_in)
            if field in table and table.places[field] in length:
                del table.places["break_length"]

    def _topics(self) -> list[Topic]:
        """Leave out the topics that the file covers with other columns than a topic would name."""
        others = {
            "depot_address": ["depot_lon"],
            "shift_start": ["shift"],
            "break_window": ["break_window_start", "break_length"],
        }
        given = self.table.places.keys()
        return [topic for topic in TOPICS if not given & others.get(topic.field or "", [])]

    def _check_columns(self) -> None:
        table = self.table
        if not ("count" in table or "vehicle_id" in table or table.was_told_of("vehicle_id")):
            places = table.free(VEHICLE_NAME.best_places(table.header))
            if len(places) == 1:
                table.places = {"vehicle_id": places[0], **table.places}
        wanted = ["seats"] if "vehicle_id" in table else ["count", "seats"]
        wanted += [field for pair in _PAIRS if any(map(table.__contains__, pair)) for field in pair]
        if "break_after" in table:
            wanted.append("break_length")
        elif "break_length" in table and not any(map(table.__contains__, _BREAK_WINDOWS)):
            if words(table.name_of("break_length")).startswith("break"):
                wanted.append("break_after")
            elif table.was_told_of("break_length"):
                wanted.append("break_window")
            else:
                del table.places["break_length"]  # a meal's length alone says nothing of when
        if missing := [field for field in wanted if field not in table]:
            raise table.lacks(missing)
        if "km_cost" in table and "mile_cost" in table:
            raise InputError(
                f"{table.source} has a cost for a kilometre and one for a mile. Leave one out, "
                "with --column mile_cost= or --column km_cost=."
            )

    def _read(self, batch: Batch) -> list[VehicleType]:
        def optional(field: str, read: Callable[[str], Any], default: Any = None) -> list[Any]:
            return batch.values(field, lambda cell: default if is_blank(cell) else read(cell))

        def durations(field: str) -> list[Any]:
            unit = field in self.table and unit_named_in(self.table.name_of(field), DURATION)
            return optional(field, lambda cell: _seconds(cell, unit or None))

        batch.note_tidied_ids("vehicle_id")
        by_mile = "mile_cost" in self.table
        per_distance = optional("mile_cost" if by_mile else "km_cost", _cost, 0.0)
        columns = {
            "type": batch.texts("type"),
            "vehicles": optional("count", lambda cell: _whole(cell, _MOST_OF_A_TYPE)),
            "seats": batch.values("seats", lambda cell: _whole(cell, _MOST_SEATS)),
            "wheelchair_spaces": optional("wheelchair_spaces", _spaces, 0),
            **self._depots.read(batch),
            **self._hours.read(batch),
            "longest_shift_seconds": durations("longest_shift"),
            "break_after_seconds": durations("break_after"),
            "break_seconds": durations("break_length"),
            "fixed_cost": optional("fixed_cost", _cost, 0.0),
            "hourly_cost": optional("hourly_cost", _cost, 0.0),
            "km_cost": [
                cost * 1000 / LENGTH.units["mi"] if cost and by_mile else cost
                for cost in per_distance
            ],
            "vehicle_ids": list(map(_ids, batch.texts("vehicle_id"))),
            "seats_lost_per_wheelchair": optional("seats_lost_per_wheelchair", _spaces, 0),
            "max_riders": optional("max_riders", lambda cell: _whole(cell, _MOST_SEATS) or None),
        }
        rows = []
        for index in batch.usable_where(batch.usable):
            row = VehicleType(**{name: values[index] for name, values in columns.items()})
            if row.vehicles is None and row.vehicle_ids:
                row = row._replace(vehicles=len(row.vehicle_ids))
            row = self._with_fixed_break(row)
            if fault := _fault(row) or self._repeated_id(row, batch.numbers[index]):
                batch.reject(index, *fault)
            else:
                rows.append(row)
                batch.usable[index] = bool(row.vehicles)  # a count of 0 needs no warning
        return rows

    def _with_fixed_break(self, row: VehicleType) -> VehicleType:
        """Take a short window with no length, such as 12:00 to 12:30, for the break itself."""
        opens, closes = row.break_window_start, row.break_window_end
        if row.break_seconds or row.break_after_seconds or not (opens and closes):
            return row
        if 0 < (length := seconds_between(opens, closes)) <= _LONGEST_FIXED_BREAK_SECONDS:
            return row._replace(break_seconds=length)
        warning = (
            "A break window has no break_length beside it, so it was left out. Add that column."
        )
        self.table.warnings += [] if warning in self.table.warnings else [warning]
        return row._replace(break_window_start=None, break_window_end=None)

    def _repeated_id(self, row: VehicleType, row_number: int) -> tuple[str, str] | None:
        for vehicle_id in row.vehicle_ids or ():
            if first := self._row_of_id.get(vehicle_id):
                return "with a repeated id", (
                    f"the vehicle {quoted(vehicle_id)} is already in row {first}; give each "
                    "vehicle, and each shift of one, an id of its own"
                )
            self._row_of_id[vehicle_id] = row_number
        return None


def _merged(rows: list[VehicleType]) -> list[VehicleType]:
    """Merge the rows that differ only in their count and ids into one type."""
    alike: dict[object, list[VehicleType]] = {}
    for row in rows:
        alike.setdefault((row.type, row.likeness()), []).append(row)
    return [
        group[0]._replace(
            vehicles=sum(row.vehicles for row in group),
            vehicle_ids=[each for row in group for each in row.vehicle_ids or ()] or None,
        )
        for group in alike.values()
    ]


def _fault(row: VehicleType) -> tuple[str, str] | None:
    """Return the reason and detail if a row's cells, each valid alone, do not fit together."""
    ids = row.vehicle_ids or []
    if any(_TOTAL.fullmatch(text) for text in [row.type, *ids]):  # passed over if it comes last
        return "with totals", "it adds up other rows; remove it"
    if row.vehicles is None:
        return "without a count", "it has neither a count nor a vehicle's id; fill one in"
    if ids and row.vehicles not in (0, len(ids)):
        return "with the wrong number of ids", (
            f"the count is {row.vehicles:,}, and it has {count(len(ids), 'id')}; list one for "
            "each vehicle, like 101;102"
        )
    if max(map(len, [row.type, *ids])) > limits.MAX_ID_CHARACTERS:
        return "with too long a name", f"shorten it to {limits.MAX_ID_CHARACTERS} characters"
    if not row.seats + row.wheelchair_spaces:
        return "with no room", "it has no seat and no wheelchair space; fill one in"
    if (row.shift_start is None) != (row.shift_end is None):
        return "with half a shift", "give both the shift's start and its end, or neither"
    return _break_fault(row)


def _break_fault(row: VehicleType) -> tuple[str, str] | None:
    opens, closes = row.break_window_start, row.break_window_end
    if (opens is None) != (closes is None):
        return "with half a break window", "give both the window's start and its end, or neither"
    if (row.break_after_seconds is None and opens is None) != (row.break_seconds is None):
        return (
            "with half a break rule",
            "give both break_after and break_length, or a window and break_length, or none",
        )
    if opens and closes and seconds_between(opens, closes) < (row.break_seconds or 0):
        return "with too short a break window", "the break does not fit in it; widen it"
    return None


def _whole(cell: str, most: int) -> int:
    value = number(cell)
    # Refuse 1,000, which `number` would read as 1.
    if not (0 <= value <= most and value == int(value)) or re.search(r"[.,]000$", plain(cell)):
        problem = f"is not a whole number from 0 to {most}; write it in digits alone"
        raise BadCell("with a bad number", problem)
    return int(value)


def _spaces(cell: str) -> int:
    return 0 if plain(cell) in ("no", "n", "false") else _whole(cell, _MOST_SEATS)


def _seconds(cell: str, unit: str | None) -> int | None:
    seconds = quantity(cell, DURATION, unit)
    if seconds and not 60 <= seconds <= 24 * 3600:
        raise BadCell("with a bad duration", "is not from 1 min to 24 h; write it like 8h or 30min")
    return round(seconds) or None


def _cost(cell: str) -> float:
    if not 0 <= (amount := money(cell)) <= _HIGHEST_COST:
        problem = f"is not an amount from 0 to {_HIGHEST_COST:.0f}; write it like 42.50"
        raise BadCell("with a bad cost", problem)
    return amount


def _ids(text: str) -> list[str] | None:
    return [part.strip() for part in re.split("[;,|]", text) if part.strip()] or None
