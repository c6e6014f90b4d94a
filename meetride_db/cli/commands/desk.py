"""meetride offer, book, cancel, move, event and undo. They work with or without a running desk."""

import sys
from typing import Any

import click

from meetride_db.cli.common import Command, Invocation, declared, invoked
from meetride_db.parameters.desk import ClockOptions

_clock = declared(ClockOptions)

# These are fields of an offer over HTTP, and are checked as such.
_OFFER_FIELDS = {
    "arrive_by": ("TIME", "When the rider must arrive: local, unless it has an offset."),
    "depart_after": ("TIME", "In place of --arrive-by: when the rider can set out."),
    "return_time": ("TIME", "When the rider can start back, or will_call."),
    "rebook": ("REQUEST_ID", "Find another time for this request, in place of the places."),
    "party_size": ("N", "People who travel, those in wheelchairs included."),
    "wheelchairs": ("N", "How many of them use a wheelchair."),
    "max_walk_m": ("METRES", "The rider's own walking limit; 0 is door to door."),
    "priority": ("N", "The trip's priority in later plans."),
    "rider_id": ("ID", "The rider, whose record gives the needs that are not typed."),
    "name": ("TEXT", "The rider's name."),
    "phone": ("TEXT", "The rider's telephone number."),
    "purpose": ("TEXT", "What the trip is for."),
    "note": ("TEXT", "A note for the driver."),
}


def _offer_fields(function: Command) -> Command:
    for name, (metavar, text) in reversed(_OFFER_FIELDS.items()):
        function = click.option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)(function)
    return function


def _place(text: str | None) -> str | tuple[float, float] | None:
    try:
        lon, lat = map(float, (text or "").split(","))
    except ValueError:
        return text
    return lon, lat


@click.command()
@click.option("--origin", metavar="PLACE", help="An address, or LON,LAT.")
@click.option("--destination", metavar="PLACE", help="An address, or LON,LAT.")
@_offer_fields
@_clock
@invoked
def offer(
    invocation: Invocation,
    origin: str | None,
    destination: str | None,
    now_time: str | None,
    **fields: Any,
) -> None:
    """Find rides for a trip on a published day, as asked or else at the nearest times.

    Nothing is stored. `meetride book` takes one of the offers.
    """
    offers = invocation.api.offer(_place(origin), _place(destination), now=now_time, **fields)
    invocation.show(offers, offers.summary())


@click.command()
@click.argument("offer_id")
@click.argument("request_id")
@_clock
@invoked
def book(invocation: Invocation, offer_id: str, request_id: str, now_time: str | None) -> None:
    """Book an offer under an id of your own. Its return gets that id with -return."""
    booked = invocation.api.book(offer_id, request_id, now=now_time)
    invocation.show(booked, booked.summary())


@click.command()
@click.argument("request_ids", metavar="REQUEST_ID...", nargs=-1, required=True)
@click.option(
    "--with-return/--keep-return",
    default=None,
    help="Whether the returns of these trips are cancelled too. Without either, you are asked.",
)
@_clock
@invoked
def cancel(
    invocation: Invocation,
    request_ids: tuple[str, ...],
    with_return: bool | None,
    now_time: str | None,
) -> None:
    """Cancel booked trips. On a published day, their vehicles gain the time at once."""
    from meetride_db.workflows.cancel import ReturnUndecided

    try:
        result = invocation.api.cancel(*request_ids, with_return=with_return, now=now_time)
    except ReturnUndecided as undecided:
        if invocation.as_json or not sys.stdin.isatty():
            raise
        question = f"Cancel the return too ({', '.join(undecided.later_legs)})?"
        result = invocation.api.cancel(
            *request_ids, with_return=click.confirm(question, default=None), now=now_time
        )
    invocation.show(result, result.summary())


@click.command()
@click.argument("request_id")
@click.argument("vehicle_id")
@click.option(
    "--pin", is_flag=True, help="Keep the rider in that vehicle, whatever a search finds."
)
@_clock
@invoked
def move(
    invocation: Invocation, request_id: str, vehicle_id: str, pin: bool, now_time: str | None
) -> None:
    """Move a rider to another vehicle, if that keeps every rule and every promise."""
    moved = invocation.api.move(request_id, vehicle_id, pin=pin, now=now_time)
    invocation.show(moved, moved.summary())


@click.command()
@click.argument("kind")
@click.option("--vehicle", "vehicle_id", metavar="ID", help="The vehicle.")
@click.option("--request", "request_id", metavar="ID", help="The request, if it is about a rider.")
@click.option("--minutes", type=int, help="The time that a delayed vehicle loses.")
@click.option("--at", metavar="TIME", help="When it happened, if not now.")
@click.option("--day", metavar="DAY", help="The service day, if not the one that --at is in.")
@_clock
@invoked
def event(invocation: Invocation, kind: str, now_time: str | None, **fields: Any) -> None:
    """Report what has happened on the road, and list the riders who must be told.

    KIND is picked_up, dropped_off, no_show, ready (a will-call rider), delayed, out_of_service or
    back_in_service (after a breakdown, or before a delay is over).
    """
    amended = invocation.api.event(kind, now=now_time, **fields)
    invocation.show(amended, amended.summary())


@click.command()
@click.argument("action_id", type=click.IntRange(1, 2**63 - 1))
@_clock
@invoked
def undo(invocation: Invocation, action_id: int, now_time: str | None) -> None:
    """Take back a booking, a cancellation, a move, or an event about one rider.

    A delay or a breakdown can be undone only at the running desk that took the report. Otherwise
    report the vehicle back_in_service.
    """
    amended = invocation.api.undo(action_id, now=now_time)
    invocation.show(amended, amended.summary())


COMMANDS: list[click.Command] = [offer, book, cancel, move, event, undo]
