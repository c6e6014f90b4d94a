"""The desk's routes. Each checks the caller's role, and passes the call on."""

from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Response

from meetride_db.db.area import read_area
from meetride_db.desk import board
from meetride_db.desk.answers import Amended
from meetride_db.desk.calls import Asked, Booking, Event, Id, Line, Move
from meetride_db.desk.desk import Desk
from meetride_db.desk.http.guards import Anyone, Office, Planner, forbidden
from meetride_db.desk.http.shapes import BookedTrip, Offers, Trip, problems
from meetride_db.desk.refusals import Conflict, Unknown
from meetride_db.workflows.cancel import Cancelled, ReturnUndecided, UnknownRequest


def actions(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/api", responses=problems(404, 409))

    @router.post("/offers")
    def offer(asked: Asked, _: Office) -> Offers:
        """Find rides for a trip, as asked or else at the nearest times. Nothing is stored."""
        return Offers(**vars(desk.offer(asked)))

    @router.post("/bookings", status_code=201)
    def book(booking: Booking, holder: Office) -> BookedTrip:
        """Book an offer. The same call again gives the same trip. 409 comes with fresh offers."""
        booked = desk.book(booking, holder.name)
        return BookedTrip(**desk.trip(booking.request_id), action_id=booked.action_id)

    @router.get("/bookings/{request_id:path}")
    def trip(request_id: Id, _: Office) -> Trip:
        """One trip and its return, as they stand now. A cancelled trip is still found."""
        return Trip(**desk.trip(request_id))

    @router.delete("/bookings/{request_id:path}")
    def cancel(request_id: Id, holder: Office, with_return: bool | None = None) -> Cancelled:
        """Cancel a trip. If it has a return, `with_return` must say whether that goes too."""
        try:
            return desk.cancel([request_id], with_return, holder.name)
        except UnknownRequest as error:
            raise Unknown(str(error)) from None
        except ReturnUndecided as undecided:
            raise Conflict(
                "The rider also has a return booked, so nothing was cancelled. Add "
                "?with_return=true to cancel that too, or ?with_return=false to keep it.",
                code="return_undecided",
                later_legs=undecided.later_legs,
            ) from None

    @router.post("/moves")
    def move(move: Move, holder: Planner) -> Amended:
        """Move a rider to a vehicle, or pin one. 409 names the `rule` that this would break."""
        return desk.move(move, holder.name)

    @router.post("/events")
    def event(event: Event, holder: Anyone) -> Amended:
        """Report what has happened. A driver may report on one vehicle, `booking` on none."""
        if holder.role == "booking" and event.kind != "ready":
            raise forbidden(holder, "report on vehicles")
        if holder.role != "driver":
            return desk.event(event, holder.name)
        if event.kind == "ready" or event.vehicle_id not in (None, holder.vehicle_id):
            raise forbidden(holder, "report on anything but its own vehicle")
        own = event.model_copy(update={"vehicle_id": holder.vehicle_id})
        return desk.event(own, holder.name).of_vehicle(holder.vehicle_id)

    @router.post("/actions/{action_id}/undo")
    def undo(action_id: Annotated[int, Path(ge=1, lt=2**63)], holder: Anyone) -> Amended:
        """Take an action back. A planner may undo any, and the others only their own."""
        if holder.role != "planner" and desk.action(action_id).actor != holder.name:
            raise forbidden(holder, "undo what others did")
        undone = desk.undo(action_id, holder.name)
        return undone.of_vehicle(holder.vehicle_id) if holder.vehicle_id else undone

    @router.delete("/attention/{request_id:path}", status_code=204)
    def note_told(request_id: Id, _: Planner) -> None:
        """Take a rider who has been told of a change off the list of what needs attention."""
        with desk.database.connect() as connection:
            board.note_told(connection, request_id)

    return router


def readings(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/api")
    connect = desk.database.connect

    @router.get("/health")
    def health() -> dict[str, str]:
        """200 once the desk can answer, and 503 while it cannot reach the database."""
        with connect():
            return {"status": "ok"}

    @router.get("/session")
    def session(holder: Anyone) -> dict[str, Any]:
        """Who the token stands for, the desk's time, and the days that are published."""
        now = datetime.fromtimestamp(desk.clock.now(), desk.zone)
        with connect() as connection:
            days = board.published_days(connection)
        return vars(holder) | {"now": now, "time_zone": desk.zone.key, "days": days}

    @router.get("/days/{day}")
    def day(day: date, holder: Anyone, if_none_match: Annotated[str, Header()] = "") -> Response:
        """A day's vehicles, trips, and what needs attention. A driver gets one vehicle's."""
        with desk.database.snapshot() as connection:
            plan_id, tag = board.tag_of(connection, day)
            headers = {"ETag": f'"{tag}"', "X-Desk-Time": str(desk.clock.now())}
            if tag in if_none_match:
                return Response(status_code=304, headers=headers)
            text = board.day_as_json(connection, day, plan_id, holder.vehicle_id)
        return Response(text, media_type="application/json", headers=headers)

    @router.get("/days/{day}/courses/{vehicle_id:path}")
    def course(day: date, vehicle_id: Id, _: Office) -> list[dict[str, Any]]:
        """A vehicle's drives, as encoded polylines."""
        with connect() as connection:
            return board.course_of(connection, day, vehicle_id)

    @lru_cache(1)
    def streets_of(network_version: int) -> list[list[str]]:
        with connect() as connection:
            return board.streets(connection)

    @router.get("/streets")
    def streets(_: Office) -> list[list[str]]:
        """The area's streets, as encoded polylines in three ranks."""
        with connect() as connection:
            version = read_area(connection).network_version
        return streets_of(version)

    @router.get("/places")
    def places(text: Annotated[Line, Query(min_length=2)], _: Office) -> list[dict[str, Any]]:
        """Addresses and stops for a text that is being typed: label, lon, lat, kind and doubt."""
        with connect() as connection:
            return board.places_like(connection, text)

    @router.get("/riders")
    def riders(text: Annotated[Line, Query(min_length=2)], _: Office) -> list[dict[str, Any]]:
        """The riders who have these words in their id, name or phone."""
        with connect() as connection:
            return board.riders_like(connection, text)

    return router
