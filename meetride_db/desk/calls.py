"""What each call to the desk may say. HTTP, the commands and Python all go through these."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from meetride_db.desk.refusals import Refused
from meetride_db.service_days import YEARS

_PLAINER = {
    "model_attributes_type": "give a JSON object, with Content-Type: application/json",
    "extra_forbidden": "there is no such field; openapi.json lists them",
}


def _in_our_era(instant: datetime) -> datetime:
    if instant.year not in YEARS:
        raise ValueError(f"give a year from {YEARS[0]} to {YEARS[-1]}")
    return instant.replace(microsecond=0)


def _with_a_time_of_day(given: Any) -> Any:
    if not isinstance(given, datetime) and len(str(given)) <= len("2030-05-17"):
        raise ValueError("give a date and a time, as in 2030-05-17T08:00")
    return given


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("text cannot hold the character NUL")
    return text


Id = Annotated[str, StringConstraints(min_length=1, max_length=490), AfterValidator(_storable)]
Line = Annotated[str, StringConstraints(max_length=500), AfterValidator(_storable)]
Paragraph = Annotated[str, StringConstraints(max_length=5000), AfterValidator(_storable)]
Time = Annotated[
    datetime,
    BeforeValidator(_with_a_time_of_day),
    AfterValidator(_in_our_era),
    Field(description="Local, unless it has an offset."),
]
EventKind = Literal[
    "picked_up", "dropped_off", "no_show", "ready", "delayed", "out_of_service", "back_in_service"
]


class Call(BaseModel):
    # A misspelt field is refused, since it might be the one that says "wheelchair".
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Place(Call):
    """A position, or an address to look up. With both, the address is only the position's name."""

    lon: float | None = Field(None, ge=-180, le=180)
    lat: float | None = Field(None, ge=-90, le=90)
    address: Line | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.lon is None) != (self.lat is None) or (self.lon is None and not self.address):
            raise ValueError("give both lon and lat, or an address")
        return self


class Asked(Call):
    """A trip that a caller asks about. The fields are as in the table request."""

    origin: Place | None = Field(None, description="Needed, except with `rebook`.")
    destination: Place | None = Field(None, description="Needed, except with `rebook`.")
    arrive_by: Time | None = Field(None, description="Give either this or `depart_after`.")
    depart_after: Time | None = Field(None, description="When the rider can set out.")
    return_time: Time | Literal["will_call"] | None = Field(
        None, description="When the rider can start back. Both legs are offered and booked as one."
    )
    rebook: Id | None = Field(
        None, description="A booked request that is to get this time. It needs no other fields."
    )
    request_id: Id | None = Field(None, description="Not used. The booking gives the id.")
    party_size: int | None = Field(
        None, ge=1, le=500, description="Everybody who travels, escorts and wheelchair users too."
    )
    wheelchairs: int | None = Field(
        None, ge=0, le=500, description="How many of the party stay in a wheelchair."
    )
    max_walk_m: float | None = Field(
        None, ge=0, le=5000, description="The longest walk to or from a stop. 0 is door to door."
    )
    walk_speed_mps: float | None = Field(None, ge=0.1, le=5)
    boarding_seconds: int | None = Field(
        None, ge=0, le=3600, description="The party's time to get on, and again to get off."
    )
    earliest_pickup: Time | None = Field(None, description="It goes with `arrive_by`.")
    rides_alone: bool = False
    priority: int = Field(
        0,
        ge=-(10**6),
        le=10**6,
        description="Higher goes first in later plans. It gains nothing in an offer.",
    )
    return_of: Id | None = Field(None, description="The request_id of the leg before this one.")
    rider_id: Id | None = Field(
        None, description="Your id for the rider, whose record gives the needs left out."
    )
    name: Line | None = None
    phone: Line | None = None
    mobility: Line | None = Field(None, description="A code or words, such as WC or walker.")
    purpose: Line | None = None
    note: Paragraph | None = Field(None, description="For the driver.")
    origin_address: Line | None = None
    destination_address: Line | None = None

    @model_validator(mode="after")
    def _is_a_trip(self) -> Self:
        if not (self.rebook or (self.origin and self.destination)):
            raise ValueError("give an origin and a destination")
        if (self.arrive_by is None) == (self.depart_after is None):
            raise ValueError("give either arrive_by or depart_after")
        if self.party_size and (self.wheelchairs or 0) > self.party_size:
            raise ValueError("there are more wheelchairs than people; party_size counts everybody")
        if self.earliest_pickup and not self.arrive_by:
            raise ValueError("earliest_pickup goes with arrive_by")
        if self.rebook and self.return_time:
            raise ValueError("rebook changes one leg, so leave out return_time")
        return self


class Booking(Call):
    offer_id: str = Field(max_length=60_000, description="From an offer, whole.")
    request_id: Id = Field(description="Your own new id for the trip. Keep it for a retry.")


class Move(Call):
    request_id: Id
    vehicle_id: Id
    pin: bool = Field(False, description="Whether the search must leave the rider in that vehicle.")


class Event(Call):
    kind: EventKind
    vehicle_id: Id | None = None
    at: Time | None = Field(None, description="When it happened. By default that is now.")
    request_id: Id | None = None
    minutes: int | None = Field(None, ge=1, le=720, description="The time that the vehicle loses.")
    day: date | None = Field(None, description="The service day, if not the one that `at` is in.")

    @property
    def is_about_a_rider(self) -> bool:
        return self.kind in ("picked_up", "dropped_off", "no_show", "ready")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.is_about_a_rider and not self.request_id:
            raise ValueError(f"{self.kind} needs a request_id")
        if self.kind == "delayed" and not self.minutes:
            raise ValueError("delayed needs minutes")
        return self


_Call = TypeVar("_Call", bound=Call)


def read_call(kind: type[_Call], fields: dict[str, Any]) -> _Call:
    try:
        return kind.model_validate(
            {name: each for name, each in fields.items() if each is not None}
        )
    except ValidationError as error:
        raise Refused(in_words(error.errors())) from None


def in_words(errors: Any) -> str:
    """Return a sentence for each of pydantic's errors. None quotes the value, which is personal."""

    def sentence(error: Any) -> str:
        # For a field with several forms, pydantic adds the form's name in brackets.
        field = ".".join(str(p) for p in error["loc"] if p != "body" and "[" not in str(p))
        problem = _PLAINER.get(error["type"], error["msg"].removeprefix("Value error, "))
        if error["type"] == "model_attributes_type" and field:
            problem = 'give a JSON object, such as {"address": "12 Mill Lane"}'
        return f"{field}: {problem}." if field else f"The call is faulty: {problem}."

    # A time that is not "will_call" need not be told so, beside what is wrong with it as a time.
    told = [each for each in errors if each.get("ctx", {}).get("expected") != "'will_call'"]
    return " ".join(map(sentence, told[:5]))
