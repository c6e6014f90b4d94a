"""Options of `import roads`, `import stops` and `stops`."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from meetride_db.errors import InputError
from meetride_db.parameters.declaration import Options, option
from meetride_db.parameters.kinds import Choice, Quantity, Text
from meetride_db.parameters.tables import StopFileOptions
from meetride_db.units import LENGTH


def _read_box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        pass
    else:
        if -180 <= west < east <= 180 and -90 <= south < north <= 90:
            return west, south, east, north
    raise InputError(
        f"'{text}' is not a box. Give west,south,east,north in degrees, "
        "like -77.06,38.88,-77.00,38.92."
    )


def _read_time_zone(text: str) -> str:
    try:
        return ZoneInfo(text.strip()).key
    except (KeyError, ValueError, OSError):
        raise InputError(f"'{text}' is not a time zone. Write it like America/New_York.") from None


@dataclass(frozen=True, kw_only=True)
class RoadOptions(Options):
    bbox: tuple[float, float, float, float] | None = option(
        Text("W,S,E,N", _read_box), None, "Keep only the roads in this box, given in degrees."
    )
    clip: str | None = option(
        Text("FILE"), None, "Keep only the roads in this polygon: GeoJSON, .poly or WKT."
    )
    vehicle: str = option(
        Choice(("car", "bus")),
        "car",
        "What the fleet is in law. Buses get bus lanes, bus gates and the exceptions for buses.",
    )
    traffic_side: str | None = option(
        Choice(("left", "right")), None, "The side that traffic keeps to, if not the country's."
    )
    timezone: str | None = option(
        Text("ZONE", _read_time_zone), None, "The local time zone, if not that of the map's place."
    )


@dataclass(frozen=True, kw_only=True)
class StopOptions(StopFileOptions):
    max_snap_metres: float = option(
        Quantity(LENGTH, "1m", "500m"), "60m", "How far a stop may lie from its street."
    )
