"""Looks typed addresses up with the SQL function find_address."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from meetride_db.db.connection import Connection, one
from meetride_db.db.requirements import installed_extensions
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.ingest.addresses.records import MAX_CHARACTERS
from meetride_db.tabular.values.cells import quoted
from meetride_db.units import count

_SQL = "addresses/find"
UNREAD_MAP = (
    "This area has no addresses, as its roads were imported before MeetRide read them from maps. "
    "To book by address, run `meetride import roads FILE` again, with the same options."
)
_OWN_LIST = (
    "Give your own addresses, with their coordinates, to `meetride import addresses FILE`. A "
    "county's or a country's open address points will do."
)


@dataclass(frozen=True)
class AddressMatch:
    """One place that a typed address may mean. It is safe to use if it has no `doubt`."""

    label: str
    lon: float
    lat: float
    source: str  # map, list or answer
    score: float
    kind: str  # house, place, corner or street
    interpolated: bool
    doubt: str | None
    address_id: int | None

    def __str__(self) -> str:
        return f"{self.label}{' (interpolated)' if self.interpolated else ''}"


@dataclass(frozen=True)
class AddressFound:
    """The best matches for a typed address, best first."""

    text: str
    sure: bool  # whether an import would take the first match
    matches: list[AddressMatch]
    shortage: str | None = None  # why the area has few addresses, and what to do

    @property
    def match(self) -> AddressMatch | None:
        """The match that is safe to use, if there is one."""
        return self.matches[0] if self.sure else None

    def problem(self) -> str:
        """Say why no match is safe to use. The words follow the address in a message."""
        if not self.matches:
            return "is like no known address"
        best, *others = self.matches[:3]
        also = f"; or {' or '.join(quoted(str(each)) for each in others)}" if others else ""
        return f"may be {quoted(str(best))}, but {best.doubt}{also}"

    def summary(self) -> str:
        lines = [
            f"{each.score:.2f}  {each.lon:.6f}, {each.lat:.6f}  {each}  [{each.source}]"
            + (f"\n      Doubtful: {each.doubt}." if each.doubt else "")
            for each in self.matches
        ]
        if not self.sure:
            verdict = "No match is sure" if self.matches else "Nothing is like that"
            lines.append(f"{verdict}. If you know where it is, add --at LON,LAT.")
        return "\n".join([*lines, *filter(None, [self.shortage])])


@dataclass(frozen=True)
class AddressStock:
    """How many addresses an area has to look among."""

    houses: int
    places: int
    listed: int
    answers: int
    streets: int
    has_roads: bool
    is_unread: bool

    @classmethod
    def of_area(cls, connection: Connection) -> Self:
        return cls(
            **one(run_step(connection, _SQL, "stock"))._asdict(),
            is_unread=is_map_unread(connection),
        )

    def summary(self) -> str:
        """Return a line for the summary of `import roads`."""
        held = f"{count(self.houses, 'house number')} and {count(self.places, 'named place')}"
        if self.shortage():
            return f"The map has only {held}. To book by address, see `meetride import addresses`."
        return f"The map has {held} to find addresses by."

    def shortage(self) -> str | None:
        """Say why few addresses can be found here, and what to do, if that is so."""
        if not self.has_roads:
            return "There is no map to find addresses on. Run `meetride import roads FILE` first."
        if self.is_unread:
            return UNREAD_MAP
        if self.listed or self.houses >= max(self.streets, 1):
            return None
        if not self.houses:
            return f"The map has no addresses with house numbers. {_OWN_LIST}"
        return (
            f"The map has almost no addresses: {count(self.houses, 'house number')} for "
            f"{count(self.streets, 'street')}. {_OWN_LIST}"
        )


def is_map_unread(connection: Connection) -> bool:
    """Return whether the roads were imported before addresses were read with them."""
    return bool(one(run_step(connection, _SQL, "unread")).is_unread)


def find_addresses(connection: Connection, texts: Iterable[str]) -> dict[str, AddressFound]:
    """Look up each distinct text. It changes nothing, so the role booking may call it."""
    matches: dict[str, list[AddressMatch]] = {text: [] for text in texts}
    lines = [text for text in matches if len(text) <= MAX_CHARACTERS and "\0" not in text]
    if lines and "pg_trgm" not in installed_extensions(connection):
        raise NotReadyError(
            "Finding addresses needs the extension pg_trgm. Have the server's administrator run "
            "`CREATE EXTENSION pg_trgm` in this database, or give coordinates."
        )
    for line, *match in run_step(connection, _SQL, "find", {"lines": lines}):
        matches[line].append(AddressMatch(*match))
    return {
        text: AddressFound(text, bool(found) and found[0].doubt is None, found)
        for text, found in matches.items()
    }
