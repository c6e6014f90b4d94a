"""Splits a line of the agency's list into its parts, so that other ways to write it match too."""

import re
from collections.abc import Collection

from meetride_db.tabular.values.cells import folded

_NUMBER = r"\d{1,6}(?: ?[A-DF-MO-RT](?= |$)|[A-Z]| ?bis| 1/2)?(?:[-/]\d{1,4}[A-Z]?)?"
_NUMBER_FIRST = re.compile(rf"({_NUMBER}) +(.*[^\W\d]\w.*)", re.IGNORECASE)
_NUMBER_LAST = re.compile(rf"(.*[^\W\d]\w.*?)[ .]+({_NUMBER})", re.IGNORECASE)
_ONLY_NUMBER = re.compile(_NUMBER, re.IGNORECASE)
_UNIT = re.compile(r"(\b(flat|apt|apartment|unit|suite|room|lot)\b\.? *#?|#)(\d\w*|\w\d*)\b", re.I)
_POSTCODE = re.compile(
    r"\b([A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d|\d{5}(-\d{3,4})?)$", re.IGNORECASE
)
_NUMERIC_POSTCODE = re.compile(r"\b\d{4,6}(-\d{3,4})?\b")
_STREET_THEN_TOWN = re.compile(
    r"(.+ (?:st|street|rd|road|ave?|avenue|ln|lane|dr|drive|close|blvd|way|cres|crescent)\b\.?"
    r"(?: (?:[nsew]|[ns][ew]|north|south|east|west|ext|extension)\b\.?)?+) (\D{3,})",
    re.IGNORECASE,
)


def split_line(line: str, settlements: Collection[str], town: str = "") -> dict[str, str]:
    """Return the name, house_number, street, town and postcode that the line has.

    `settlements` are the `folded` names of the area's towns, for lines without commas. `town` is
    given if the list has it in a column, and then no other words are taken for one.
    """
    found = {}
    line = _UNIT.sub(",", line).strip(" ,") or line
    if (postcode := _POSTCODE.search(line)) and postcode.start():
        found["postcode"], line = postcode[0], line[: postcode.start()]
    parts = [part for part in map(str.strip, line.split(",")) if part]
    for index, part in enumerate(parts):
        following = parts[index + 1] if index + 1 < len(parts) else ""
        rest = parts[index + 1 :]
        if _ONLY_NUMBER.fullmatch(part) and following:
            number, street, rest = part, following, rest[1:]
        elif house := _NUMBER_FIRST.fullmatch(part):
            number, street = house.groups()
        elif _ONLY_NUMBER.fullmatch(following):
            street, number, rest = part, following, rest[1:]
        elif (house := _NUMBER_LAST.fullmatch(part)) and not _is_house(following):
            street, number = house.groups()
        else:
            continue
        if not rest:
            street, *rest = _without_town(street, [folded(town)] if town else settlements)
            if not (rest or town) and (both := _STREET_THEN_TOWN.fullmatch(street)):
                street, *rest = both.groups()
        found |= {"name": ", ".join(parts[:index]), "house_number": number, "street": street}
        return _town_in(rest) | found
    return _town_in(parts[1:][-1:]) | found | {"name": parts[0] if parts else line}


def _is_house(part: str) -> bool:
    """Tell '12 High Street' from a postcode with its town, such as '69115 Heidelberg'."""
    return bool(_NUMBER_FIRST.fullmatch(part)) and not _NUMERIC_POSTCODE.match(part)


def _without_town(street: str, settlements: Collection[str]) -> list[str]:
    words = street.split()
    for cut in range(2, len(words)):
        if folded(" ".join(words[cut:])) in settlements:
            return [" ".join(words[:cut]), " ".join(words[cut:])]
    return [street]


def _town_in(parts: list[str]) -> dict[str, str]:
    found = {}
    if postcode := _NUMERIC_POSTCODE.search(", ".join(parts)):
        found["postcode"] = postcode[0]
    towns = (re.sub(r" [A-Z]{2}$", "", _NUMERIC_POSTCODE.sub("", part).strip()) for part in parts)
    return found | {"town": next((town for town in towns if len(town) > 2), "")}
