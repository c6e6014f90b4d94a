"""The methods of Area that do what the desk does. They need no running desk."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, TypeAlias

from meetride_db.api.base import AreaBase
from meetride_db.parameters.desk import ClockOptions, ServeOptions

if TYPE_CHECKING:
    from meetride_db.desk.actions.offers import Offers
    from meetride_db.desk.answers import Amended, Booked
    from meetride_db.desk.desk import Desk
    from meetride_db.desk.tokens import Holder
    from meetride_db.workflows.cancel import Cancelled

Time: TypeAlias = datetime | str | None
Place: TypeAlias = str | tuple[float, float] | None


class DeskMethods(AreaBase):
    """`now` sets the clock for a trial, as for `serve`. A day stays in memory between calls."""

    _held: tuple[Time, Desk] | None = None

    def _desk(self, now: Time) -> Desk:
        from meetride_db.desk.desk import Desk

        if not self._held or self._held[0] != now:
            self._held = (
                now,
                Desk(self._database, ClockOptions.from_text({"now_time": now}).now_time),
            )
        return self._held[1]

    def offer(
        self, origin: Place = None, destination: Place = None, *, now: Time = None, **fields: Any
    ) -> Offers:
        """Find rides between two addresses or (lon, lat) pairs. `fields` are as over HTTP."""
        from meetride_db.desk.calls import Asked, read_call

        ends = {"origin": _place(origin), "destination": _place(destination)}
        return self._desk(now).offer(read_call(Asked, ends | fields))

    def book(self, offer_id: str, request_id: str, *, now: Time = None) -> Booked:
        """Book an offer under this id. Booking it again gives the same trip."""
        from meetride_db.desk.calls import Booking, read_call

        fields = {"offer_id": offer_id, "request_id": request_id}
        return self._desk(now).book(read_call(Booking, fields))

    def cancel(
        self, *request_ids: str, with_return: bool | None = None, now: Time = None
    ) -> Cancelled:
        """Cancel requests. If one has a return, `with_return` must say whether that goes too."""
        return self._desk(now).cancel(request_ids, with_return, progress=self._progress)

    def move(
        self, request_id: str, vehicle_id: str, *, pin: bool = False, now: Time = None
    ) -> Amended:
        """Move a rider to a vehicle. With `pin`, no search moves the rider again."""
        from meetride_db.desk.calls import Move, read_call

        fields = {"request_id": request_id, "vehicle_id": vehicle_id, "pin": pin}
        return self._desk(now).move(read_call(Move, fields))

    def event(
        self,
        kind: str,
        *,
        vehicle_id: str | None = None,
        request_id: str | None = None,
        minutes: int | None = None,
        at: Time = None,
        day: date | str | None = None,
        now: Time = None,
    ) -> Amended:
        """Report what has happened on the road, and get the rides that this changes."""
        from meetride_db.desk.calls import Event, read_call

        who = {"vehicle_id": vehicle_id, "request_id": request_id}
        fields = who | {"kind": kind, "minutes": minutes, "at": at, "day": day}
        return self._desk(now).event(read_call(Event, fields))

    def undo(self, action_id: int, *, now: Time = None) -> Amended:
        """Take an action back. A delay or a breakdown must be this Area's own, and recent."""
        return self._desk(now).undo(action_id)

    def serve(
        self,
        *,
        host: str | None = None,
        port: int | None = None,
        now: Time = None,
        no_search: bool = False,
        on_ready: Callable[[str], object] | None = None,
    ) -> None:
        """Run the desk until Ctrl-C. `on_ready` is given its address once it can answer."""
        from meetride_db.desk.http.server import serve

        typed = {"host": host, "port": port, "now_time": now, "no_search": no_search}
        options, progress = ServeOptions.from_text(typed), self._progress
        serve(self._location, options, progress, on_ready or progress.note)

    def create_token(self, name: str, role: str, *, vehicle_id: str | None = None) -> str:
        """Return a new token for the desk, with the role booking, planner or driver."""
        from meetride_db.desk.tokens import create_token

        return create_token(self._database, name, role, vehicle_id)

    def list_tokens(self) -> list[Holder]:
        """Return who holds a token. The tokens themselves are not stored."""
        from meetride_db.desk.tokens import list_tokens

        return list_tokens(self._database)

    def revoke_token(self, name: str) -> None:
        """Close the desk to this token at once."""
        from meetride_db.desk.tokens import revoke_token

        revoke_token(self._database, name)


def _place(place: Place) -> dict[str, Any] | None:
    if isinstance(place, str):
        return {"address": place}
    return place and dict(zip(("lon", "lat"), place, strict=False))
