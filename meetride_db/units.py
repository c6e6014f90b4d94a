"""Parses quantities as people type them (10min, 0.25mi, 18km/h), and formats them for messages."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from meetride_db.errors import InputError

_TERM = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z/]*)\s*")
_SYSTEM = ContextVar("units", default="metric")


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, with the size of each of its units in the SI unit."""

    name: str
    units: dict[str, float]
    examples: str

    def parse(self, text: str) -> float:
        """Return the value in the SI unit. Terms add up, so 1h30min is 5400."""
        spelled = text.strip().lower()
        terms = _TERM.findall(spelled)
        if terms and not _TERM.sub("", spelled):
            if len(terms) == 1 and not terms[0][1] and float(terms[0][0]) == 0:
                return 0.0
            if all(unit in self.units for _, unit in terms):
                return sum(float(number) * self.units[unit] for number, unit in terms)
        raise InputError(
            f"'{text}' is not a {self.name} with a unit. Write it like {self.examples}."
        )


DURATION = Dimension("duration", {"s": 1, "sec": 1, "min": 60, "h": 3600}, "10min or 90s")
LENGTH = Dimension("length", {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344}, "400m or 0.25mi")
SPEED = Dimension(
    "speed",
    {"m/s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704},
    "11mph, 18km/h or 1.4m/s",
)


@dataclass(frozen=True)
class Allowance:
    """Time on top of a drive: fixed seconds, plus a percentage of the drive to two decimals."""

    seconds: int = 0
    percent: float = 0.0

    @staticmethod
    def of(value: "int | Allowance") -> "Allowance":
        return value if isinstance(value, Allowance) else Allowance(value)

    def rounded_down(self, drive_seconds: int) -> int:
        return self.seconds + drive_seconds * round(self.percent * 100) // 10_000

    def rounded_up(self, drive_seconds: Any) -> Any:
        """Return the allowance in seconds, rounded up, for an integer or an int64 array."""
        return self.seconds - drive_seconds * -round(self.percent * 100) // 10_000

    def __str__(self) -> str:
        """Return text such as '10 min', '50%' or '10 min + 50%'."""
        parts = [format_duration(self.seconds)] if self.seconds or not self.percent else []
        return " + ".join(parts + [f"{self.percent:g}%"] * bool(self.percent))


def format_duration(seconds: float) -> str:
    """Return text such as '45 s', '12 min 5 s' or '2 h 10 min'."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min"), (0 if hours else rest, "s")]
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 s"


@contextmanager
def using_units(system: str) -> Iterator[None]:
    """Within the block, format lengths in 'metric' or 'us' units."""
    token = _SYSTEM.set(system)
    try:
        yield
    finally:
        _SYSTEM.reset(token)


def format_length(metres: float) -> str:
    """Return text such as '400 m' or '2.5 km'; in US units, '1,312 ft' or '1.6 mi'."""
    if _SYSTEM.get() == "us":
        feet, miles = metres / LENGTH.units["ft"], metres / LENGTH.units["mi"]
        return f"{feet:,.0f} ft" if miles < 1 else f"{miles:,.1f} mi"
    if metres == 1000:
        return "1 km"
    return f"{metres:,.0f} m" if metres < 2000 else f"{metres / 1000:,.1f} km"


def format_share(share: float | None) -> str:
    """Return text such as '54.3%', or a dash for None. It is 0% or 100% only if that is exact."""
    if share is None:
        return "-"
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Return text such as '1 stop' or '1,719 stops'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
