"""Finds where each trip starts and ends, from its coordinates or its addresses."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meetride_db.db.connection import Connection
from meetride_db.errors import InputError
from meetride_db.ingest.addresses import AddressBook
from meetride_db.ingest.addresses.records import MAP_MARGIN_METRES
from meetride_db.ingest.outline import Outline
from meetride_db.ingest.requests.fields import ENDS, TIMES
from meetride_db.ingest.requests.places import (
    address_in,
    means_home,
    places_advice,
    read_places,
    write_places,
    zone_advice,
)
from meetride_db.parameters.requests import RequestOptions
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.set_aside import OFF_THE_MAP
from meetride_db.tabular.values.cells import folded, is_blank, quoted
from meetride_db.tabular.values.positions import SWAP_ADVICE, SWAPPED, Floats, read_positions
from meetride_db.units import count, format_length

_UNKNOWN_ADDRESS = "with an unknown address"


class Ends:
    """Reads the origins and destinations of one file. Making it checks that the file has them."""

    def __init__(
        self, table: Table, options: RequestOptions, connection: Connection | None
    ) -> None:
        self.table, self._options = table, options
        self._near_map = 0
        self._check_position_columns()
        answers = read_places(Path(options.places), table.warnings) if options.places else None
        self._answers = answers or {}
        self.addresses = AddressBook(connection, answers)
        self.places_file: Path | None = None
        self._places_advice: list[str] = []

    def _check_position_columns(self) -> None:
        table = self.table
        wanted = [f"{end}_{axis}" for end in ENDS for axis in ("lon", "lat")]
        self._missing = missing = [field for field in wanted if field not in table]
        if any(f"{field[:-4]}_address" not in table for field in missing):
            no_time = [] if any(field in table for field in TIMES) else ["arrive_by"]
            raise table.lacks(missing + no_time, zone_advice(missing))

    def read(self, batch: Batch) -> list[tuple[Floats, Floats]]:
        """Return the longitudes and latitudes of the origins, and those of the destinations."""
        wanted = batch.usable.copy()  # so that both of a row's doubtful addresses are asked for
        return [self._positions(batch, end, wanted) for end in ENDS]

    def as_booked(self, batch: Batch, end: str) -> list[str]:
        if f"{end}_address" not in self.table:
            return [""] * len(batch)
        return [address_in(self.table, row, end) for row in batch.rows]

    def finish(self) -> None:
        """Ask for the doubtful addresses. Raise InputError if too many rows were set aside."""
        self._ask_for_places()
        self._check_share_set_aside()

    def _positions(
        self, batch: Batch, end: str, wanted: NDArray[np.bool_]
    ) -> tuple[Floats, Floats]:
        """Return one end's positions: the row's own coordinates, or else those of its address."""
        table, lon_field, lat_field = self.table, f"{end}_lon", f"{end}_lat"
        if f"{end}_address" not in table:
            return read_positions(batch, lon_field, lat_field)
        has_columns = lon_field in table and lat_field in table
        blank = np.array([not has_columns or is_blank(cell) for cell in batch.cells(lon_field)])
        texts = {
            i: address_in(table, batch.rows[i], end)
            for i in np.flatnonzero(blank & wanted).tolist()
        }
        if has_columns and not self._options.places:  # such a row simply lacks its coordinates
            texts = {index: text for index, text in texts.items() if text and not text.isdecimal()}
        own = np.ones(len(batch), dtype=bool)
        own[list(texts)] = False
        lon, lat = read_positions(batch, lon_field, lat_field, among=own)
        # Looked up, Home could be a shop. Answered, it would be one house for all riders.
        homes = {text for text in set(texts.values()) if means_home(text)}
        homes = {text for text in homes if folded(text) not in self._answers}
        self.addresses.look_up(
            text for text in texts.values() if not (is_blank(text) or text in homes)
        )
        for index, text in texts.items():
            if is_blank(text):
                batch.reject(index, "without an address", f"the {end} has none; fill it in")
            elif text in homes:
                remedy = "type the address there, or in a column Home Address"
                batch.reject(index, "without an address", f"the {end} is {quoted(text)}; {remedy}")
            elif position := self.addresses.position(text):
                lon[index], lat[index] = position
            else:
                problem = self.addresses.found(text).problem()
                batch.reject(index, _UNKNOWN_ADDRESS, f"the {end} {quoted(text)} {problem}")
        return lon, lat

    def _ask_for_places(self) -> None:
        """Write out the doubtful addresses. If they are too many, refuse the file."""
        table = self.table
        if not table.set_aside.counts[_UNKNOWN_ADDRESS]:
            return
        doubtful = self.addresses.doubtful()
        only_zones = self._missing and all(each.text.isdecimal() for each in doubtful)
        if only_zones and not self._options.places and len(table.set_aside) == table.rows_read:
            raise table.lacks(self._missing, zone_advice(self._missing))
        self.places_file = write_places(table, doubtful, self._options)
        advice = [self.addresses.shortage(), places_advice(self.places_file, len(doubtful))]
        self._places_advice = list(filter(None, advice))
        try:
            self._check_share_set_aside()
        except InputError as error:
            raise InputError("\n".join([str(error), *self._places_advice])) from None

    def check_on_map(
        self, batch: Batch, ends: list[tuple[Floats, Floats]], outline: Outline
    ) -> None:
        near = np.zeros(len(batch), dtype=bool)
        for end, (lon, lat) in zip(ENDS, ends, strict=True):
            metres = outline.metres_outside(lon, lat)
            near |= metres > MAP_MARGIN_METRES / 4
            far = batch.usable_where(metres > MAP_MARGIN_METRES)
            if_swapped = outline.metres_outside(lat[far], lon[far])
            for index, swapped_metres in zip(far, if_swapped, strict=True):
                place = f"the {end}'s longitude {lon[index]} and latitude {lat[index]}"
                if swapped_metres <= MAP_MARGIN_METRES:
                    batch.reject(index, SWAPPED, f"{place} {SWAP_ADVICE}")
                else:
                    problem = f"lie {format_length(metres[index])} outside the map"
                    remedy = "mend them, or import roads that reach there"
                    batch.reject(index, OFF_THE_MAP, f"{place} {problem}; {remedy}")
        self._near_map += len(batch.usable_where(near))

    def _check_share_set_aside(self) -> None:
        set_aside, rows = self.table.set_aside, self.table.rows_read
        set_aside.check(rows)
        if len(set_aside) == rows:
            raise set_aside.refusal(rows, "Check that the file and the roads are of one place.")
        if 2 * len(set_aside) >= rows and not self._options.skip_off_map:
            raise set_aside.refusal(
                rows, "Import a larger map or, to take just those on this one, give --skip-off-map."
            )

    def notes(self) -> list[str]:
        notes = self.addresses.notes() + self._places_advice
        if self._near_map:
            notes.append(
                f"Kept {count(self._near_map, 'request')} with an end just off the map, by "
                f"{format_length(MAP_MARGIN_METRES / 4)} to {format_length(MAP_MARGIN_METRES)}; "
                "plans will say if no stop is within a walk."
            )
        return notes
