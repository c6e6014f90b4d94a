"""Finds the windows of time to plan. Each window gets one plan."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError, NotReadyError
from meetride_db.parameters.plan import WindowOptions
from meetride_db.service_days import DAYS_FROM_TODAY, day_bounds, service_day_of


@dataclass(frozen=True)
class Window:
    service_day: date
    zone: ZoneInfo
    start: datetime
    end: datetime
    # If set, these requests are planned instead of the table `request`: a JSON array of its rows.
    given_requests: str | None = None
    only_real: bool = False  # leaves out the trips of `demand generate`


def find_windows(connection: Connection, zone: ZoneInfo, options: WindowOptions) -> list[Window]:
    """Return the window that the options name, or else each service day that has requests."""

    def whole(day: date) -> Window:
        return Window(day, zone, *day_bounds(day, zone, options.day_start))

    def day_of(instant: datetime) -> date:
        return service_day_of(instant, zone, options.day_start)

    if options.from_time and options.to_time:
        times = options.from_time, options.to_time
        start, end = (in_utc(time, zone, "--from and --to") for time in times)
        return [Window(day_of(start), zone, start, end)]
    if isinstance(options.day, str):
        return [whole(day_of(datetime.now(UTC)) + timedelta(days=DAYS_FROM_TODAY[options.day]))]
    if options.day:
        return [whole(options.day)]
    if not one(run_step(connection, "phase2/requests", "any")).found:
        raise NotReadyError("There are no requests yet. Run `meetride import requests FILE` first.")
    windows: list[Window] = []
    while True:
        values = {"start": windows[-1].end if windows else None}
        first = one(run_step(connection, "phase2/requests", "first_from", values)).booked_for
        if first is None:
            return windows
        windows.append(whole(day_of(first)))


def book_standing_orders(connection: Connection, window: Window) -> int:
    """Book the trips that standing orders have in the window, and return how many were new."""
    values = {"start": window.start, "end": window.end}
    rows = run_step(connection, "phase2/requests", "book_standing_orders", values)
    return sum(row.requests for row in rows)


def in_utc(instant: datetime, zone: ZoneInfo, flags: str) -> datetime:
    """Convert a time to UTC. Refuse a local time that a clock change skips or repeats."""
    if instant.tzinfo:
        return instant.astimezone(UTC)
    first, second = (instant.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first != second:
        raise InputError(
            f"The clocks of {zone.key} change around {instant:%Y-%m-%d %H:%M}, so that is not one "
            f"moment. Add an offset to {flags}, as in "
            f"{instant.replace(tzinfo=zone).isoformat()}."
        )
    return first
