"""Turns what a caller asks into rows of `request`, and carries an offer's terms in its id."""

import base64
import json
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.calls import Asked, Place, read_call
from meetride_db.desk.refusals import Refused, Unknown
from meetride_db.ingest.addresses import find_addresses
from meetride_db.ingest.requests.details import made_rider_id
from meetride_db.ingest.requests.legs import RETURN_SUFFIX
from meetride_db.ingest.requests.mobility import MobilityCodes
from meetride_db.phase2.windows import in_utc
from meetride_db.tabular.values.cells import BadCell, quoted

_TIMES = ("arrive_by", "depart_after", "earliest_pickup", "return_time")
_FOR_BOTH_LEGS = {
    *("party_size", "wheelchairs", "max_walk_m", "walk_speed_mps", "boarding_seconds"),
    *("rides_alone", "priority", "rider_id", "mobility", "purpose", "note"),
}


class Leg(NamedTuple):
    """What an offer promises for one leg. Times are in seconds since 1970."""

    pickup: str  # these two are keys of DayPlaces
    dropoff: str
    promised_pickup_at: int
    pickup_at: int
    arrives_early: bool
    is_door_to_door: bool


class Offered(BaseModel):
    """All that a booking needs, so an offer need not be stored. A booking trusts none of it."""

    asked: Asked
    legs: list[Leg] = Field(min_length=1, max_length=2)

    @property
    def offer_id(self) -> str:
        text = self.model_dump_json(exclude_defaults=True)
        return base64.urlsafe_b64encode(text.encode()).decode()

    @classmethod
    def of(cls, offer_id: str) -> "Offered":
        try:
            return cls.model_validate_json(base64.urlsafe_b64decode(offer_id))
        except ValueError:
            raise Refused("That is no offer_id. Give one from an offer, whole.") from None


def completed(connection: Connection, asked: Asked, zone: ZoneInfo) -> Asked:
    """Look up the addresses, place the times, and fill in the rider's usual needs."""
    times = {name: getattr(asked, name) for name in _TIMES}
    times = {
        name: in_utc(time, zone, name) if isinstance(time, datetime) else time
        for name, time in times.items()
    }
    if times["earliest_pickup"] and times["earliest_pickup"] >= times["arrive_by"]:
        raise Refused("earliest_pickup must be before arrive_by.")
    booked_for = times["arrive_by"] or times["depart_after"]
    if isinstance(times["return_time"], datetime) and times["return_time"] < booked_for:
        raise Refused("The return is for an earlier time than the trip out. Check both times.")
    if asked.rebook:
        values = {"request_id": asked.rebook}
        if not (booked := run_step(connection, "desk/requests", "as_asked", values).fetchone()):
            raise Unknown(f"There is no booked request {quoted(asked.rebook)} to give a new time.")
        return read_call(Asked, booked._asdict() | times | {"rebook": asked.rebook})
    ends = {
        end: _located(connection, end, getattr(asked, end)) for end in ("origin", "destination")
    }
    return asked.model_copy(update=times | ends | _needs(connection, asked) | {"request_id": None})


def _located(connection: Connection, end: str, place: Place) -> Place:
    if place.lon is not None or not place.address:
        return place
    found = find_addresses(connection, [place.address])[place.address]
    stops = run_step(connection, "desk/requests", "stop_named", {"text": place.address})
    if not found.match and (stop := stops.fetchone()):
        return Place(lon=stop.lon, lat=stop.lat, address=place.address)
    if not found.match:
        raise Refused(
            f"The {end} {quoted(place.address)} {found.problem()}. Give its lon and lat, or the "
            "address in other words.",
            code="address_unsure",
            end=end,
            matches=[vars(each) for each in found.matches],
        )
    return Place(lon=found.match.lon, lat=found.match.lat, address=place.address)


def _needs(connection: Connection, asked: Asked) -> dict[str, Any]:
    rider_id = asked.rider_id or made_rider_id(asked.name or "", asked.phone or "") or None
    record = rider_id and run_step(connection, "desk/requests", "rider", {"rider_id": rider_id})
    needs = row._asdict() if record and (row := record.fetchone()) else {}
    if asked.mobility and asked.wheelchairs is None:
        try:
            needs["wheelchairs"] = MobilityCodes().read(asked.mobility).wheelchairs
        except BadCell:
            raise Refused(
                f"The mobility {quoted(asked.mobility)} is not known. Say how many wheelchairs "
                "there are, even if none."
            ) from None
    given = "party_size", "wheelchairs", "max_walk_m", "boarding_seconds"
    needs |= {name: getattr(asked, name) for name in given if getattr(asked, name) is not None}
    wheelchairs = needs.get("wheelchairs", 0)
    people = asked.party_size or max(needs.get("party_size", 1), wheelchairs)
    return needs | {
        "rider_id": rider_id,
        "party_size": people,
        "wheelchairs": min(wheelchairs, people),
    }


def request_rows(asked: Asked, request_id: str) -> list[dict[str, Any]]:
    """Return the trip out, and its return if it has one. `asked` has been completed."""
    if not (asked.origin and asked.destination and asked.party_size) or asked.wheelchairs is None:
        raise Refused("That is no offer_id. Give one from an offer, whole.")
    ends = [
        (f"SRID=4326;POINT({place.lon!r} {place.lat!r})", place.address or address)
        for place, address in (
            (asked.origin, asked.origin_address),
            (asked.destination, asked.destination_address),
        )
    ]

    def leg(
        start: tuple[str, str | None], end: tuple[str, str | None], **own: Any
    ) -> dict[str, Any]:
        names = "origin", "origin_address", "destination", "destination_address"
        places = dict(zip(names, (*start, *end), strict=True))
        return asked.model_dump(include=_FOR_BOTH_LEGS) | places | {"will_call": False} | own

    own = asked.model_dump(include={"arrive_by", "depart_after", "earliest_pickup", "return_of"})
    rows = [leg(ends[0], ends[1], request_id=request_id, **own)]
    if asked.return_time:
        is_open = asked.return_time == "will_call"
        back: dict[str, Any] = {
            "will_call": is_open,
            "depart_after": None if is_open else asked.return_time,
        }
        back |= {"request_id": request_id + RETURN_SUFFIX, "return_of": request_id}
        rows.append(leg(ends[1], ends[0], **back))
    return rows


def as_json(rows: list[dict[str, Any]]) -> str:
    return json.dumps(rows, default=str)
