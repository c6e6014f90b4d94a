"""The kinds of value that an option can take: how each is read, and what it allows."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from meetride_db.errors import InputError
from meetride_db.units import DURATION, Allowance, Dimension


class Kind(ABC):
    """A kind of value. `parse` reads it from text, and `metavar` stands for it in --help."""

    @property
    @abstractmethod
    def metavar(self) -> str: ...

    @abstractmethod
    def parse(self, text: str) -> Any: ...

    def check(self, value: Any) -> None:  # noqa: B027 (most kinds have no limits)
        """Raise InputError if the value is outside the limits."""


@dataclass(frozen=True)
class Quantity(Kind):
    """A value with a unit, held in the SI unit. Durations are whole seconds."""

    dimension: Dimension
    least: str
    most: str

    @property
    def metavar(self) -> str:
        return self.dimension.name.upper()

    def parse(self, text: str) -> float:
        value = self.dimension.parse(text)
        return round(value) if self.dimension is DURATION else value

    def check(self, value: float) -> None:
        if not self.parse(self.least) <= value <= self.parse(self.most):
            raise InputError(f"give a {self.dimension.name} from {self.least} to {self.most}.")


@dataclass(frozen=True)
class TimeAllowance(Kind):
    """A duration, a percentage, or their sum. A duration alone is held as plain seconds."""

    most: str
    most_percent: int

    @property
    def metavar(self) -> str:
        return "DURATION[+N%]"

    def parse(self, text: str) -> int | Allowance:
        if "%" not in text and "+" not in text:
            return round(DURATION.parse(text))
        seconds = percent = 0.0
        for term in text.split("+"):
            try:
                if share := re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", term):
                    percent += float(share[1])
                else:
                    seconds += DURATION.parse(term)
            except InputError:
                raise InputError(
                    f"'{text}' cannot be read. Write it like 10min, 50% or 10min+50%."
                ) from None
        return Allowance(round(seconds), round(percent, 2)) if percent else round(seconds)

    def check(self, value: int | Allowance) -> None:
        allowance = Allowance.of(value)
        Quantity(DURATION, "0s", self.most).check(allowance.seconds)
        if not 0 <= allowance.percent <= self.most_percent:
            raise InputError(f"give a percentage from 0% to {self.most_percent}%.")


@dataclass(frozen=True)
class Number(Kind):
    number_type: type[int] | type[float]
    least: float
    most: float

    @property
    def metavar(self) -> str:
        return "N" if self.number_type is int else "NUMBER"

    def parse(self, text: str) -> float:
        try:
            return self.number_type(text)
        except ValueError:
            raise InputError(f"'{text}' cannot be read; {self._remedy}") from None

    def check(self, value: float) -> None:
        if not self.least <= value <= self.most:
            raise InputError(f"{value} is out of range; {self._remedy}")

    @property
    def _remedy(self) -> str:
        noun = "whole number" if self.number_type is int else "number"
        return f"give a {noun} from {self.least:,} to {self.most:,}."


@dataclass(frozen=True)
class Share(Kind):
    """An option that is typed as a percentage, and held as a fraction."""

    least_percent: int | None = None  # None allows any share above 0
    most_percent: int = 100

    @property
    def metavar(self) -> str:
        return "PERCENT"

    def parse(self, text: str) -> float:
        number, sign, rest = text.strip().partition("%")
        try:
            if sign and not rest:
                return float(number) / 100
        except ValueError:
            pass
        raise InputError(f"'{text}' is not a share. Write it like 50%.")

    def check(self, value: float) -> None:
        least = self.least_percent
        is_enough = value > 0 if least is None else value >= least / 100
        if not (is_enough and value <= self.most_percent / 100):
            start = "above 0%, and" if least is None else f"from {least}%"
            raise InputError(f"give a share {start} up to {self.most_percent}%.")


@dataclass(frozen=True)
class Choice(Kind):
    choices: tuple[str, ...]

    @property
    def metavar(self) -> str:
        return "|".join(self.choices)

    def parse(self, text: str) -> str:
        return text.strip().lower()

    def check(self, value: str) -> None:
        if value not in self.choices:
            raise InputError(f"'{value}' is unknown; give one of {', '.join(self.choices)}.")


@dataclass(frozen=True)
class Text(Kind):
    """Free text, or the value that `read` parses from it. `read` raises InputError if it cannot."""

    label: str
    read: Callable[[str], Any] = str

    @property
    def metavar(self) -> str:
        return self.label

    def parse(self, text: str) -> Any:
        return self.read(text)


@dataclass(frozen=True)
class ListOf(Kind):
    """A comma-separated list, held as a tuple."""

    item: Kind

    @property
    def metavar(self) -> str:
        return f"{self.item.metavar}[,...]"

    def parse(self, text: str) -> tuple[Any, ...]:
        return tuple(self.item.parse(part) for part in text.split(","))

    def check(self, value: tuple[Any, ...]) -> None:
        for item in value:
            self.item.check(item)


class Switch(Kind):
    """A flag that is on or off."""

    @property
    def metavar(self) -> str:
        return ""

    def parse(self, text: str) -> bool:
        if text.lower() not in ("true", "false"):
            raise InputError(f"'{text}' is neither true nor false.")
        return text.lower() == "true"
