"""Which of a file's columns holds which of our fields."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from meetride_db.errors import InputError
from meetride_db.tabular.cells import folded, quoted, tidy

LON = "(lon|lng|long|longitude|longitud|longitudine|laengengrad|langengrad)"
LAT = "(lat|latitude|latitud|latitudine|breitengrad)"
ID = "(id|no|nr|num|number|ref|reference|code)"

_UNITS = frozenset(["deg", "degrees", "decimal", "dd", "wgs84", "wgs", "84", "local", "utc"])
_NAMES_SHOWN = 40


@dataclass(frozen=True)
class Field:
    """`spellings` are patterns for a header's `words`, the surest first. _ stands for any gap."""

    name: str
    spellings: tuple[str, ...]
    essential: bool = True  # else a tie between columns leaves the field out, and is no error

    def best_places(self, header: Sequence[str]) -> list[int]:
        names = [words(name) for name in header]
        for spelling in (self.name, *self.spellings):
            pattern = _compiled(spelling)
            if places := [place for place, name in enumerate(names) if pattern.fullmatch(name)]:
                return places
        return []


@lru_cache(maxsize=1000)
def _compiled(spelling: str) -> re.Pattern[str]:
    """In a spelling, * stands for any whole words before what follows."""
    return re.compile(spelling.replace("_", " ?").replace("*", r"(?:\w+ ){0,4}"))


@lru_cache(maxsize=10_000)
def words(name: str) -> str:
    """'PickupLat (deg)' gives 'pickup lat'."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", tidy(name[:200])))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", bare)
    found = re.findall(r"[^\W_]+", spaced.replace("#", " no ").casefold())
    return " ".join(word for word in found if word not in _UNITS)


def unique_names(header: Sequence[str]) -> list[str]:
    """A name for every column that --column can tell apart."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, 1):
        name = tidy(cell) or f"column {place}"
        while name in names:
            name = f"{name} ({place})"
        names[name] = None
    return list(names)


def places_named(header: Sequence[str], wanted: str) -> list[int]:
    """The columns that a user may mean: by exact name, else whatever its case and spacing."""
    for form in (tidy, folded, lambda name: words(name).replace(" ", "")):
        if form(wanted) and (found := [i for i, n in enumerate(header) if form(n) == form(wanted)]):
            return found
    return []


def place_of(file: object, header: Sequence[str], wanted: str, flag: str) -> int:
    places = places_named(header, wanted)
    if len(places) == 1:
        return places[0]
    close = difflib.get_close_matches(wanted, header, n=1)
    hint = f" Did you mean {quoted(close[0])}?" if close else ""
    problem = "more than one column" if places else "no column"
    raise InputError(f"{flag}: {file} has {problem} {quoted(wanted)}.{hint} {listing(header)}")


def listing(header: Sequence[str]) -> str:
    return f"Its columns are: {some_names(header, _NAMES_SHOWN)}"


def some_names(names: Sequence[str], most: int) -> str:
    return ", ".join(name[:40] for name in names[:most]) + (", ..." if len(names) > most else ".")


def column_option(field: str, name: str) -> str:
    """As it is to be typed in a shell."""
    return f"--column {shlex.quote(f'{field}={name}')}"


def map_columns(
    file: object, header: Sequence[str], fields: Sequence[Field], given: Mapping[str, str]
) -> dict[str, int]:
    """Each field's place, where it has one. The user's word comes first."""
    known = [field.name for field in fields]
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"--column: {quoted(unknown[0])} is not one of our names, which go before the =: "
            f"{', '.join(known)}."
        )
    names = unique_names(header)
    places = {
        field: place_of(file, names, name, "--column") for field, name in given.items() if name
    }
    for field in fields:
        if field.name in given:
            continue
        free = ["" if place in places.values() else name for place, name in enumerate(header)]
        found = field.best_places(free)
        if len(found) == 1:
            places[field.name] = found[0]
        elif found and field.essential:
            choices = " or ".join(column_option(field.name, names[place]) for place in found[:5])
            raise InputError(
                f"{file}: more than one column could be {field.name}. Choose with {choices}."
            )
    return {name: places[name] for name in known if name in places}


def describe_columns(columns: Mapping[str, str]) -> str:
    """In the form that --column takes."""
    pairs = (field if name == field else f"{field}={name}" for field, name in columns.items())
    return f"Columns: {', '.join(pairs)}."
