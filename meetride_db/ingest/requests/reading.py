"""Reads the rows of a file as requests, a batch at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from meetride_db.db.connection import Connection
from meetride_db.ingest.outline import Outline
from meetride_db.ingest.requests import values
from meetride_db.ingest.requests.details import Claims, Details
from meetride_db.ingest.requests.ends import Ends
from meetride_db.ingest.requests.fields import ENDS, FIELDS, STATUS_WORDS, TOPICS
from meetride_db.ingest.requests.legs import RETURN_SUFFIX, Legs
from meetride_db.ingest.requests.parties import Parties
from meetride_db.ingest.requests.register import Register
from meetride_db.ingest.requests.small_hours import SmallHours
from meetride_db.ingest.requests.timing import Timing, settle_time_columns
from meetride_db.parameters.requests import RequestOptions
from meetride_db.tabular.columns import Field
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.grids import grids_of
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.statuses import Statuses
from meetride_db.tabular.unused import Topic, UnusedColumns
from meetride_db.tabular.values.cells import tidy
from meetride_db.tabular.values.quantities import unit_named_in
from meetride_db.units import SPEED


class Request(NamedTuple):
    """A row of the file. Times are in seconds since 1970, and a text that it lacks is empty."""

    request_id: str
    origin_lon: float
    origin_lat: float
    destination_lon: float
    destination_lat: float
    arrive_by: int | None
    depart_after: int | None
    party_size: int
    wheelchairs: int
    max_walk_m: float | None
    walk_speed_mps: float | None
    note: str
    row: int
    states_party: bool  # if not, the rider's record says how many travel
    states_aid: bool
    origin_address: str
    destination_address: str
    earliest_pickup: int | None
    rider_id: str
    name: str
    phone: str
    mobility: str
    boarding_seconds: int | None
    purpose: str
    priority: int
    rides_alone: bool
    return_of: str
    trip_id: str  # shared by the legs of one trip
    will_call_at: int | None  # for a row with no time: any time in its service day
    return_at: int | None
    return_will_call: bool

    @property
    def time(self) -> int:
        return self.arrive_by or self.depart_after or self.will_call_at or 0


class RequestFile:
    """A file of requests. Opening it checks the columns.

    Its notes, warnings and counts are complete only after `batches` has been read to the end.
    Each batch's addresses are looked up on `connection`. Without one, that raises MapNeeded.
    """

    KIND = "requests"
    FIELDS: Sequence[Field] = FIELDS
    TOPICS: Sequence[Topic] = TOPICS

    def __init__(
        self, path: Path | Frame, options: RequestOptions, connection: Connection | None = None
    ) -> None:
        self.table = table = Table(grids_of(path, options), self.KIND, self.FIELDS, options)
        self.notes: list[str] = []
        self.warnings = table.warnings
        self.ids_set_aside: list[str] = []
        self.earliest = math.inf  # the earliest time read, even in a row that was set aside
        self._options = options
        self._first_rows: dict[str, int] = {}
        self.ends = Ends(table, options, connection)
        settle_time_columns(table, options)
        self.parties = Parties(table, options.mobility_code)
        self.legs, self._details = Legs(table), Details(table)
        self._claims = Claims(table, options.priority_for)
        self._register, self._small_hours = Register(connection), SmallHours()

    def gives(self) -> dict[str, bool]:
        """Say which optional values the file has. A booked request keeps its own for the others."""
        table = self.table
        fields = ("max_walk_m", "walk_speed", "note", "boarding_time", "purpose", "rides_alone")
        return {field: field in table for field in fields} | {
            "party_size": self.parties.gives_party_size,
            "wheelchairs": self.parties.gives_wheelchairs,
            "priority": self._claims.gives_priority,
            "returns": "return_time" in table or "will_call" in table,
        }

    def batches(
        self,
        zone: ZoneInfo,
        outline: Outline | None,
        also_read: Callable[[Batch], None] | None = None,
    ) -> Iterator[list[Request]]:
        """Yield the usable requests. At the end, raise InputError if too many were set aside."""
        timing = Timing(self.table, self._options, zone, self.notes)
        statuses = Statuses(self.table, STATUS_WORDS)
        unused = UnusedColumns(self.table, self.TOPICS)
        for batch in self.table.batches(statuses.count_row if statuses else None):
            if also_read:
                also_read(batch)
            columns = self._columns(batch, timing, outline)
            statuses.count_usable(batch)
            unused.look_at(batch)
            timing.count_usable(batch)
            rows = zip(*(columns[name] for name in Request._fields), strict=True)
            yield list(map(Request._make, compress(rows, batch.usable)))
        self.ends.finish()
        timing.sum_up()
        self.notes[:0] = unused.notes()
        for part in (self.table, self.parties, self._claims, self.legs, statuses, self.ends):
            self.notes += part.notes()
        self.notes += self._register.notes()
        self.warnings += statuses.warnings("planned") + unused.warnings()
        self.warnings += self._small_hours.warnings() + self._register.warnings()

    def _columns(self, batch: Batch, timing: Timing, outline: Outline | None) -> dict[str, Any]:
        """Read the batch into a list for each field of Request. The order decides which of a row's
        faults is reported."""
        legs, columns = self.legs, dict[str, Any](row=batch.numbers)
        ends, untimed = self.ends.read(batch), legs.untimed(batch)
        for end, (lon, lat) in zip(ENDS, ends, strict=True):
            columns |= {f"{end}_lon": lon.tolist(), f"{end}_lat": lat.tolist()}
            columns[f"{end}_address"] = self.ends.as_booked(batch, end)
        arrivals, departures, columns["earliest_pickup"] = timing.read(batch, untimed)
        times = [
            arrival or departure for arrival, departure in zip(arrivals, departures, strict=True)
        ]
        returns = legs.returns(batch, timing, times)
        self._small_hours.look_at(batch, timing.reader.zone, arrivals, departures)
        columns |= self._needs(batch) | self._details.riders(batch) | self._claims.read(batch)
        self._register.settle(batch, columns)
        ids, trip_ids = legs.ids(batch)
        keys = {"request_id": ids, "trip": trip_ids, "rider": columns["rider_id"]}
        columns["will_call_at"] = legs.will_call_times(batch, timing, times, keys)
        self.earliest = min([self.earliest, *filter(None, times + columns["will_call_at"])])
        if outline:
            self.ends.check_on_map(batch, ends, outline)
        batch.reject_repeats("request_id", ids, self._first_rows)
        legs.check_ids(batch, ids, returns, self._first_rows)
        legs.count_usable(batch, untimed, returns)
        ids = self._prefixed(ids)
        for text in filter(None, compress(ids, ~batch.usable)):
            self.ids_set_aside += [text, text + RETURN_SUFFIX]
        columns["return_at"], columns["return_will_call"] = zip(*returns, strict=True)
        return columns | {
            "request_id": ids,
            "trip_id": trip_ids,
            "return_of": self._prefixed(batch.texts("return_of")),
            "arrive_by": arrivals,
            "depart_after": departures,
        }

    def _needs(self, batch: Batch) -> dict[str, Any]:
        table, columns = self.table, dict[str, Any]()
        pace = unit_named_in(table.name_of("walk_speed"), SPEED) if "walk_speed" in table else None
        columns["party_size"], columns["wheelchairs"] = self.parties.read(batch)
        columns["states_party"], columns["states_aid"] = self.parties.stated(batch)
        return columns | {
            "mobility": self.parties.aids(batch),
            "max_walk_m": batch.values("max_walk_m", values.max_walk_metres),
            "walk_speed_mps": batch.values(
                "walk_speed", lambda cell: values.walk_speed_mps(cell, pace)
            ),
            "boarding_seconds": self._details.boarding_seconds(batch),
            "note": self._details.notes_in(batch),
        }

    def _prefixed(self, ids: list[str]) -> list[str]:
        prefix = tidy(self._options.id_prefix or "")
        return [text and prefix + text for text in ids] if prefix else ids
