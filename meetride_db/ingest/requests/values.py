"""Reads a request's optional values from single cells. A bad cell raises BadCell."""

import re

from meetride_db.errors import InputError
from meetride_db.tabular.values.cells import BadCell, is_blank, number, plain, yes_or_no
from meetride_db.tabular.values.quantities import quantity
from meetride_db.units import DURATION, LENGTH, SPEED

LARGEST_PARTY = 500
_ONE_PERSON = re.compile(
    "pca|escort|attendant|aide|carer|caregiver|companion|guest|required|spouse|wife|husband"
    "|partner|son|daughter|mother|father|parent|friend|nurse"
)
_LONGEST_WALK_METRES = 5000
_SHORTEST_WALK_METRES = 5  # a smaller number is surely in kilometres or miles
_SLOWEST_WALK_MPS, _FASTEST_WALK_MPS = 0.1, 5
_LONGEST_BOARDING_SECONDS = 3600
_HIGHEST_PRIORITY = 1_000_000
_PRIORITIES = {
    "low|lowest|standby": -1,
    "normal|standard|routine|regular|medium|no|n|false": 0,
    "high|important|priority|yes|y|true|x": 1,
    "highest|very high|top|urgent|critical|essential|life[- ]sustaining": 2,
}


def party_size(cell: str) -> int | None:
    if number(cell) == 0:
        raise BadCell(
            "with a bad party size",
            "is no party; mend it or, if the column counts those who travel besides the rider, "
            "name it with --column companions=NAME",
        )
    return None if is_blank(cell) else head_count(cell, 1, "with a bad party size")


def accompanying(cell: str) -> int:
    """Return the number of people who travel with the rider. A yes is one person."""
    if (answer := yes_or_no(cell)) is not None or is_blank(cell):
        return int(bool(answer))
    if _ONE_PERSON.fullmatch(plain(cell)):
        return 1
    return head_count(cell, 0, "with a bad number of companions")


def head_count(cell: str, least: int, reason: str) -> int:
    value = number(cell)
    if not (least <= value <= LARGEST_PARTY and value == int(value)):
        problem = f"is not a whole number from {least} to {LARGEST_PARTY}; mend it"
        raise BadCell(reason, f"{problem}, or leave it empty for {least}")
    return int(value)


def max_walk_metres(cell: str) -> float | None:
    if is_blank(cell):
        return None
    # Read 1,200 and 1.200 as 1200, since nobody means a limit of 1.2 m.
    text = re.sub(r"^([1-9])[., '\u2019](\d{3}(?:[.,]\d+)? ?(?:m|ft)?)$", r"\1\2", plain(cell))
    try:
        metres = LENGTH.parse(text.replace(",", "."))
    except InputError:
        metres = number(text)
    if not 0 <= metres <= _LONGEST_WALK_METRES or 0 < metres < _SHORTEST_WALK_METRES:
        raise BadCell(
            "with a bad walking limit",
            f"is not a walk of up to {_LONGEST_WALK_METRES} metres; write it like 400 or 0.25mi",
        )
    return metres


def walk_speed_mps(cell: str, column_unit: str | None) -> float | None:
    if is_blank(cell):
        return None
    speed = quantity(cell, SPEED, column_unit)
    if not _SLOWEST_WALK_MPS <= speed <= _FASTEST_WALK_MPS:
        problem = f"is not a walking speed, from {_SLOWEST_WALK_MPS} to {_FASTEST_WALK_MPS} m/s"
        raise BadCell("with a bad speed", f"{problem}; write it like 0.9m/s or 3km/h")
    return speed


def priority(cell: str) -> int | None:
    if is_blank(cell):
        return None
    for spellings, level in _PRIORITIES.items():
        if re.fullmatch(f"({spellings})( priority)?", plain(cell)):
            return level
    value = number(cell)
    if not (abs(value) <= _HIGHEST_PRIORITY and value == int(value)):
        problem = "is not a priority; write low, normal, high, urgent or a whole number"
        raise BadCell("with a bad priority", problem)
    return int(value)


def yes(cell: str) -> bool:
    answer = yes_or_no(cell)
    if answer is None and not is_blank(cell):
        raise BadCell("with neither yes nor no", "is neither yes nor no; write one of them")
    return bool(answer)


def boarding_seconds(cell: str, column_unit: str | None) -> int | None:
    if is_blank(cell):
        return None
    seconds = quantity(cell, DURATION, column_unit)
    if not 0 <= seconds <= _LONGEST_BOARDING_SECONDS:
        raise BadCell("with a bad duration", "is not from 0 to 60 min; write it like 5min")
    return round(seconds)
