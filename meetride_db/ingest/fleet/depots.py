"""Reads where each vehicle type's duties start and end, from coordinates or addresses."""

from typing import Any

import numpy as np

from meetride_db.ingest.addresses import AddressBook
from meetride_db.ingest.fleet.fields import DEPOT_NAMES
from meetride_db.ingest.outline import Outline
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values.cells import is_blank, tidy
from meetride_db.tabular.values.positions import SWAP_ADVICE, SWAPPED, read_positions
from meetride_db.units import format_length

# A plan snaps a depot to the nearest street, and searches no farther than this.
_REACH_METRES = 1000
_REMARK_METRES = 100


class Depots:
    def __init__(
        self, table: Table, outline: Outline | None, addresses: AddressBook | None
    ) -> None:
        self._table, self._outline = table, outline
        self.addresses = addresses or AddressBook(None)
        for depot in DEPOT_NAMES if addresses and outline else ():
            self._try_names(depot)

    def _try_names(self, depot: str) -> None:
        """Take a column such as Depot for addresses, if every one of its values is found."""
        table, field = self._table, f"{depot}_address"
        places = table.free(DEPOT_NAMES[depot].best_places(table.header))
        if not places or f"{depot}_lon" in table or field in table or table.was_told_of(field):
            return
        names = {tidy(row[places[0]]) for _, row in table.all_rows()}
        names = {name for name in names if not is_blank(name)}
        trial = self.addresses.afresh()
        trial.look_up(names)
        # A bare name, such as North or Main, could match any shop, so only the agency's own count.
        matches = [trial.found(name).match for name in names]
        if names and all(
            each and (each.kind != "place" or each.source != "map") for each in matches
        ):
            table.places[field] = places[0]

    def read(self, batch: Batch) -> dict[str, list[Any]]:
        """Return the longitudes and latitudes of both depots, with None where a row has none."""
        return self._positions(batch, "depot") | self._positions(batch, "end_depot")

    def _positions(self, batch: Batch, depot: str) -> dict[str, list[Any]]:
        lon_field, lat_field, address_field = (
            f"{depot}_{part}" for part in ("lon", "lat", "address")
        )
        cells = zip(batch.cells(lon_field), batch.cells(lat_field), strict=True)
        given = np.array([not all(map(is_blank, pair)) for pair in cells])
        lon, lat = read_positions(batch, lon_field, lat_field, among=given)
        texts = batch.texts(address_field)
        by_address = batch.usable_where(~given & [not is_blank(text) for text in texts])
        self.addresses.look_up(texts[index] for index in by_address)
        for index in by_address:
            if position := self.addresses.position(texts[index]):
                (lon[index], lat[index]), given[index] = position, True
            else:
                problem = self.addresses.found(texts[index]).problem()
                remedy = (
                    f"give {lon_field} and {lat_field}, or use `meetride address TEXT --at LON,LAT`"
                )
                detail = f"{batch.shown(address_field, index)} {problem}; {remedy}"
                batch.reject(index, "with an unknown depot", detail)
        for index in batch.usable_where(given) if self._outline else ():
            self._check_on_map(batch, index, depot.replace("_", " "), lon[index], lat[index])
        return {
            lon_field: np.where(given, lon, None).tolist(),  # type: ignore[call-overload]
            lat_field: np.where(given, lat, None).tolist(),  # type: ignore[call-overload]
        }

    def _check_on_map(self, batch: Batch, index: int, depot: str, lon: float, lat: float) -> None:
        assert self._outline
        metres, if_swapped = self._outline.metres_outside(
            np.array([lon, lat]), np.array([lat, lon])
        )
        place = f"the {depot}'s longitude {lon} and latitude {lat}"
        outside = f"{format_length(metres)} outside the map"
        if if_swapped <= _REACH_METRES < metres:
            batch.reject(index, SWAPPED, f"{place} {SWAP_ADVICE}")
        elif metres > _REACH_METRES:
            remedy = "mend them, or import roads that reach there"
            batch.reject(index, "with a depot off the map", f"{place} lie {outside}; {remedy}")
        elif metres > _REMARK_METRES:
            warning = f"The depot at {lon}, {lat} is {outside}. Plans start at the nearest street."
            self._table.warnings += [] if warning in self._table.warnings else [warning]
