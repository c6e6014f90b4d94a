"""The answers that a booking site reads, as openapi.json describes them."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from meetride_db.desk.refusals import CODES


class Ride(BaseModel):
    """What a rider is told of a ride. Every field is null if the trip has no ride."""

    service_day: date | None = None
    arrive_by: datetime | None = Field(None, description="The time that the trip is booked for.")
    depart_after: datetime | None = Field(None, description="The same, if it is a departure.")
    window_start: datetime | None = Field(None, description="The promise: no pickup before this.")
    window_end: datetime | None = Field(None, description="The promise: no pickup after this.")
    leave_at: datetime | None = Field(None, description="When to set out for the pickup.")
    pickup_at: datetime | None = Field(None, description="An estimate, within the window.")
    dropoff_at: datetime | None = Field(None, description="An estimate.")
    pickup_stop: str | None = Field(None, description="The stop's id. An offered door has none.")
    pickup_name: str | None = None
    pickup_lon: float | None = None
    pickup_lat: float | None = None
    dropoff_stop: str | None = None
    dropoff_name: str | None = None
    dropoff_lon: float | None = None
    dropoff_lat: float | None = None


class OfferedRide(Ride):
    walk_to_metres: int = Field(description="From the origin to the pickup.")
    walk_from_metres: int = Field(description="From the dropoff to the destination.")


class Offer(OfferedRide):
    offer_id: str = Field(description="Book with this. It holds personal data, and no seat.")
    as_asked: bool = Field(description="False if either leg is for another time than was asked.")
    return_trip: OfferedRide | None = Field(description="Null for no return, or a will-call one.")


class Offers(BaseModel):
    offers: list[Offer] = Field(description="Best first. It may be empty.")
    reason: str | None = Field(description="Why no offer is as asked, in words for the rider.")
    reason_code: str | None = Field(description="The same as a code, such as fleet_full.")


class Leg(Ride):
    request_id: str
    status: Literal["served", "unserved", "will_call", "waiting", "cancelled", "no_show"] = Field(
        description="served: it has a ride. unserved: it has none, and `detail` says why. "
        "will_call: it has no time yet. waiting: no published plan has taken it in yet."
    )
    reason: str | None = Field(None, description="Why it is unserved, as a code.")
    detail: str | None = Field(None, description="The same in words for the rider.")
    origin_address: str | None = None
    destination_address: str | None = None
    party_size: int | None = None
    wheelchairs: int | None = None
    vehicle_id: str | None = Field(None, description="It may change until the pickup.")
    is_pinned: bool | None = Field(None, description="Whether it is kept in that vehicle.")
    late_seconds: int | None = Field(None, description="How late a delay may make the arrival.")
    picked_up_at: datetime | None = Field(None, description="As the driver reported it.")
    dropped_off_at: datetime | None = Field(None, description="As the driver reported it.")
    plan_id: int | None = None


class Trip(Leg):
    return_trip: Leg | None


class BookedTrip(Trip):
    action_id: int | None = Field(description="To undo it by. Null if it was booked already.")


class Problem(BaseModel):
    detail: str = Field(description="The cause and the remedy, in words that may change.")
    code: str = Field(description=" ".join(f"`{code}`: {text}" for code, text in CODES.items()))
    offers: list[Offer] | None = Field(None, description="With offer_gone: fresh offers.")
    later_legs: list[str] | None = Field(None, description="With return_undecided: the returns.")
    end: Literal["origin", "destination"] | None = Field(None, description="With address_unsure.")
    matches: list[dict[str, Any]] | None = Field(
        None, description="With address_unsure: places with a label, lon, lat and doubt."
    )
    rule: str | None = Field(None, description="The rule that a move would break.")


_MEANINGS = {
    401: "There is no valid token.",
    403: "The token's role may not do that.",
    404: "There is no such day, request, vehicle or action.",
    409: "The day rules it out. Nothing has changed.",
    422: "The call is faulty.",
    429: "The token has made too many calls. Wait for Retry-After seconds.",
    503: "The desk cannot answer now. Send the same call again.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {each: {"model": Problem, "description": _MEANINGS[each]} for each in statuses}
