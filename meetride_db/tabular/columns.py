"""Matches a file's column names to fields, which are the values that an import reads."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from meetride_db.errors import InputError
from meetride_db.tabular.values.cells import folded, quoted, tidy

LON = "(lon|lng|long|longitude|longitud|longitudine|laengengrad|langengrad)"
LAT = "(lat|latitude|latitud|latitudine|breitengrad)"
ID = "(id|no|nr|num|number|ref|reference|code)"

_UNITS = frozenset(["deg", "degrees", "decimal", "dd", "wgs84", "wgs", "84", "local", "utc"])
_NAMES_SHOWN = 40


@dataclass(frozen=True)
class Field:
    """A value that an import reads, and the column names under which files keep it.

    `spellings` are regular expressions for a name as `words` gives it, the most reliable first. In
    them, _ stands for an optional space, and * for up to four whole words.
    """

    name: str
    spellings: tuple[str, ...]
    # If several columns match equally well, an essential field is an error. Others are left out.
    essential: bool = True

    def best_places(self, header: Sequence[str]) -> list[int]:
        """Return the indices of the columns that match the first spelling that any matches."""
        names = [words(name) for name in header]
        for spelling in (self.name, *self.spellings):
            pattern = _compiled(spelling)
            if places := [place for place, name in enumerate(names) if pattern.fullmatch(name)]:
                return places
        return []


@lru_cache(maxsize=1000)
def _compiled(spelling: str) -> re.Pattern[str]:
    """Compile a spelling of a Field, expanding its _ and *."""
    return re.compile(spelling.replace("_", " ?").replace("*", r"(?:\w+ ){0,4}"))


@lru_cache(maxsize=10_000)
def words(name: str) -> str:
    """Return a column's name as lower-case words: 'PickupLat (deg)' gives 'pickup lat'."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", tidy(name[:200])))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", bare)
    found = re.findall(r"[^\W_]+", spaced.replace("#", " no ").casefold())
    return " ".join(word for word in found if word not in _UNITS)


def unique_names(header: Sequence[str]) -> list[str]:
    """Return a distinct name for each column, so that --column can name any of them."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, 1):
        name = tidy(cell) or f"column {place}"
        while name in names:
            name = f"{name} ({place})"
        names[name] = None
    return list(names)


def places_named(header: Sequence[str], wanted: str) -> list[int]:
    """Return the indices of the columns that a user may mean by `wanted`.

    An exact match comes first. Failing that, case and spacing do not count.
    """
    for form in (tidy, folded, lambda name: words(name).replace(" ", "")):
        if form(wanted) and (found := [i for i, n in enumerate(header) if form(n) == form(wanted)]):
            return found
    return []


def place_of(file: object, header: Sequence[str], wanted: str, flag: str) -> int:
    """Return the index of the one column named `wanted`, or raise an error that names `flag`."""
    places = places_named(header, wanted)
    if len(places) == 1:
        return places[0]
    close = difflib.get_close_matches(wanted, header, n=1)
    hint = f" Did you mean {quoted(close[0])}?" if close else ""
    problem = "more than one column" if places else "no column"
    raise InputError(f"{flag}: {file} has {problem} {quoted(wanted)}.{hint} {listing(header)}")


def listing(header: Sequence[str]) -> str:
    """Return a sentence that lists the file's columns, for an error message."""
    return f"Its columns are: {some_names(header, _NAMES_SHOWN)}"


def some_names(names: Sequence[str], most: int) -> str:
    return ", ".join(name[:40] for name in names[:most]) + (", ..." if len(names) > most else ".")


def column_option(field: str, name: str) -> str:
    """Return the --column option that maps `field` to the column `name`, quoted for a shell."""
    return f"--column {shlex.quote(f'{field}={name}')}"


def map_columns(
    file: object, header: Sequence[str], fields: Sequence[Field], given: Mapping[str, str]
) -> dict[str, int]:
    """Return the column index of each field that the file has.

    `given` holds the user's --column options, which override the names that we recognise.
    """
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
    """Return a line that says which column each field came from, in the form of --column."""
    pairs = (field if name == field else f"{field}={name}" for field, name in columns.items())
    return f"Columns: {', '.join(pairs)}."
