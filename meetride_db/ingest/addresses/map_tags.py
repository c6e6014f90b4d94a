"""Interprets OpenStreetMap's tags for addresses and names."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from meetride_db.geometry import Position
from meetride_db.ingest.addresses.records import Address
from meetride_db.tabular.values.cells import tidy

Tags = Mapping[str, str]

SETTLEMENTS = {
    "city": "city",
    "town": "town",
    "village": "village",
    "hamlet": "village",
    "borough": "district",
    "suburb": "district",
    "quarter": "district",
    "neighbourhood": "district",
}
_DESTINATIONS = (
    *("amenity", "healthcare", "shop", "office", "tourism", "leisure", "craft", "club"),
    *("building", "social_facility", "addr:housenumber"),
)
_SITES = {
    "railway": ("station", "halt"),
    "aeroway": ("aerodrome", "terminal"),
    "landuse": ("retail", "cemetery"),
    "place": ("farm", "isolated_dwelling"),
}
# These carry the name of what they serve or point to, and would be mistaken for it.
_FURNITURE = {
    "amenity": (
        *("parking", "parking_entrance", "bicycle_parking", "bicycle_rental", "car_sharing"),
        *("charging_station", "atm", "post_box", "bench", "shelter", "taxi", "vending_machine"),
    ),
    "tourism": ("information", "artwork"),
}
_NAME_KEY = re.compile(r"(alt|short|official|loc)_name|name:[a-z]{2}")
_MOST_OTHER_NAMES = 8
_RANGE = re.compile(r"(\d{1,6}) *[-\N{EN DASH}] *(\d{1,6})")
_WIDEST_RANGE = 40


def text_of(tags: Tags, *keys: str) -> str:
    """Return the first of these tags that has a value."""
    return next((tidy(tags[key])[:200] for key in keys if key in tags), "")


def other_names(tags: Tags) -> tuple[str, ...]:
    values = [value for key, value in sorted(tags.items()) if _NAME_KEY.fullmatch(key)]
    names = dict.fromkeys(tidy(name)[:200] for value in values for name in value.split(";"))
    return tuple(name for name in names if name and name != tags.get("name"))[:_MOST_OTHER_NAMES]


def _has_any(tags: Tags, values: Mapping[str, tuple[str, ...]]) -> bool:
    return any(tags.get(key) in wanted for key, wanted in values.items())


def is_destination(tags: Tags) -> bool:
    """Return whether the element is a named place that somebody might ask to be taken to."""
    if "name" not in tags or "highway" in tags or _has_any(tags, _FURNITURE):
        return False
    return any(key in tags for key in _DESTINATIONS) or _has_any(tags, _SITES)


def house_numbers(value: str) -> Iterator[str]:
    """Yield each number of '1;3' or '2-6'. A range is yielded as written too, as in Queens."""
    for part in filter(None, map(str.strip, re.split("[;,]", value))):
        yield part
        if ends := _RANGE.fullmatch(part):
            low, high = int(ends[1]), int(ends[2])
            if 0 < high - low <= _WIDEST_RANGE:
                yield from map(str, range(low, high + 1, 1 if (high - low) % 2 else 2))


def addresses_of(tags: Tags, position: Position, street: str = "") -> Iterator[Address]:
    """Yield an element's addresses. `street` is that of its associatedStreet relation."""
    house_name = text_of(tags, "addr:housename")
    name = text_of(tags, "name") if is_destination(tags) else ""
    others = other_names(tags) if name else ()
    if name and tags.get("railway") in _SITES["railway"]:
        others += (f"{name} station", f"{name} railway station", f"{name} train station")
    is_only_a_building = not any(key in tags for key in _DESTINATIONS[:8])
    address = Address(
        position=position,
        name=name or house_name,
        other_names=(*others, house_name) if name and house_name else others,
        street=text_of(tags, "addr:street") or street or text_of(tags, "addr:place"),
        district=text_of(tags, "addr:suburb", "addr:district", "addr:hamlet"),
        town=text_of(tags, "addr:city", "addr:town", "addr:village"),
        postcode=text_of(tags, "addr:postcode"),
        is_building=is_only_a_building and (bool(house_name) or "building" in tags),
    )
    numbers = list(house_numbers(text_of(tags, "addr:housenumber"))) if address.street else []
    if numbers and (street_number := text_of(tags, "addr:streetnumber")):
        numbers.append(street_number)  # Czech and Slovak houses have two numbers
    if address.name and not numbers:
        yield address
    for number in dict.fromkeys(numbers):
        yield replace(address, house_number=number)
        address = replace(address, name="", other_names=())
