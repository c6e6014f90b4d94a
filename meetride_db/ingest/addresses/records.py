"""The parts of an address, and the one line that shows them."""

from dataclasses import dataclass
from typing import Any

from meetride_db.geometry import Position

MAX_CHARACTERS = 300  # find_address reads no further
MAP_MARGIN_METRES = 2000  # as for a request


@dataclass(frozen=True, slots=True, kw_only=True)
class Address:
    """A house or a named place. A part that it lacks is empty."""

    position: Position
    name: str = ""
    other_names: tuple[str, ...] = ()
    house_number: str = ""
    street: str = ""
    district: str = ""
    town: str = ""
    postcode: str = ""
    is_building: bool = False
    interpolated: bool = False

    def label(self, number_first: bool) -> str:
        house = (self.house_number, self.street)
        line = " ".join(house if number_first else reversed(house)).strip()
        town = f"{self.town or self.district} {self.postcode}".strip()
        return ", ".join(filter(None, (self.name, line, town)))

    def row(self, source: str, label: str) -> tuple[Any, ...]:
        """Return the values that sql/addresses/store.sql copies into the table address."""
        parts = (self.house_number, self.street, self.district, self.town, self.postcode)
        return (
            source,
            label,
            "SRID=4326;POINT({} {})".format(*self.position),
            self.name or None,
            list(self.other_names),
            *(part or None for part in parts),
            self.is_building,
            self.interpolated,
        )
