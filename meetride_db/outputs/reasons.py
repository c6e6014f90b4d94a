"""Says why a request has no ride: once for a table's heading, and once for its rider."""

from typing import NamedTuple


class _Words(NamedTuple):
    heading: str
    for_the_rider: str


_REASONS = {
    "no_pickup_stop": _Words(
        "No stop within walking distance of the origin", "there is no stop near where it starts"
    ),
    "no_dropoff_stop": _Words(
        "No stop within walking distance of the destination", "there is no stop near where it ends"
    ),
    "ride_too_short": _Words("Too short a trip to need a ride", "the two places are too close"),
    "door_too_far": _Words(
        "No street for a vehicle near the address", "a vehicle cannot get close to the address"
    ),
    "bad_request": _Words(
        "The booking cannot be used as it stands", "there is a mistake in the booking"
    ),
    "journey_too_long": _Words(
        "No way by stops is quick enough", "it cannot be made in the time allowed"
    ),
    "unlikely_on_time": _Words(
        "Too small a chance of arriving on time", "we could not be sure to get you there in time"
    ),
    "party_too_large": _Words(
        "Party too large for a vehicle", "no vehicle has enough seats for your party"
    ),
    "off_map": _Words("Outside the map", "it goes outside the area that we serve"),
    "fleet_full": _Words("No vehicle is free", "no vehicle is free at that time"),
    "no_vehicle_fits": _Words(
        "No vehicle has the room or the hours", "no suitable vehicle is running at that time"
    ),
    "too_costly": _Words("Costs more than the price of refusing", "we cannot spare a vehicle"),
    "too_late": _Words(
        "Booked too late to be reached in time", "a vehicle can no longer reach you in time"
    ),
    "stranded": _Words(
        "Aboard a vehicle that was withdrawn, and no other can fetch them",
        "your vehicle was taken out of service, and no other can reach you",
    ),
    "linked_trip": _Words(
        "Another leg of the same journey has no ride",
        "we cannot provide the other part of your journey",
    ),
    "legs_out_of_order": _Words(
        "The times of the journey's legs are out of order",
        "the booked times leave no time to arrive before you set out again",
    ),
    "outside_zone": _Words("Outside the service zone", "it goes outside the area that we serve"),
    "outside_hours": _Words("Outside the hours of service", "we do not run at that time"),
}


def reason_in_words(reason: str) -> str:
    known = _REASONS.get(reason)
    return known.heading if known else reason.replace("_", " ").capitalize()


def reason_for_rider(reason: str) -> str:
    """Return a clause that can follow "because"."""
    known = _REASONS.get(reason)
    return known.for_the_rider if known else "it does not fit the day's schedule"
