"""Says where newly imported bookings are at odds with the rest of the agency's week."""

from collections.abc import Iterator

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.units import count

_SQL = "ingest/clashes"
_DAYS_NAMED = 7


def clashes(connection: Connection, has_riders: bool) -> Iterator[str]:
    """Yield warnings about a file's requests, while the table incoming holds them."""
    if has_riders and (twice := run_step(connection, _SQL, "booked_twice").fetchone()):
        yield (
            f"A rider seems to be booked twice for {count(twice.trips, 'trip')}, such as "
            f"{twice.other_id} and {twice.request_id}. Each gets a seat. If they are one trip, "
            "`meetride cancel` one of them."
        )
    for day, name, requests in run_step(connection, _SQL, "on_holidays").fetchall():
        yield (
            f"{day} is a holiday{f' ({name})' if name else ''}, and the file books "
            f"{count(requests, 'new request')} for it. A holiday stops only standing orders, so "
            "cancel these if no vehicle runs."
        )


def days_to_plan_again(connection: Connection) -> list[str]:
    """Return a note if published days that are still to end no longer fit their bookings."""
    days = [str(row.service_day) for row in run_step(connection, _SQL, "stale_days")]
    if not days:
        return []
    return [
        f"The published plan does not have the latest bookings of {', '.join(days[:_DAYS_NAMED])}"
        f"{', ...' * (len(days) > _DAYS_NAMED)}. `meetride plan --day {days[0]} --publish` brings "
        f"{'it' if len(days) == 1 else 'the first'} up to date."
    ]
