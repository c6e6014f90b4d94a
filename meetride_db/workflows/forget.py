"""Removes the riders' personal data of past days, in one transaction, and keeps the totals."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.addresses import forget_addresses
from meetride_db.parameters.forget import ForgetOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.service_days import day_bounds, service_day_of
from meetride_db.units import count

TABLES_WITH_RIDERS = [
    "request",
    "rider",
    "standing_order",
    "request_edit",
    "plan_digest",
    "set_aside",
    "plan_request",
    "assignment",
    "plan_walk",
    "interrupted_ride",
    "forgotten_booking",
    "unserved",
    "plan_change",
    "plan_stop",
    "plan_drive",
    "publication_change",
    "ride_change",
    "vehicle_event",
    "actual_trip",
    "simulated_trip",
    "line_rider",
    "job_record",
    "address",
    "address_area",
    "address_entry",
    "address_spelling",
    "address_word",
]
_REMOVING_STEPS = (
    "publications",
    "line_riders",
    "doors",
    "riders",
    "requests",
    "standing_orders",
    "rider_records",
    "request_edits",
    "usage",
    "set_aside",
    "jobs",
)
_CAN_CLEAR_STATISTICS = 180_000  # PostgreSQL 18, as a server version number


@dataclass(frozen=True)
class Forgotten:
    """Counts of what `forget` removed, or would remove in a dry run."""

    before: date
    requests: int
    plans: int
    published_days: int
    set_aside_rows: int
    dry_run: bool
    addresses: int = 0  # remembered answers and, with --addresses, lines of the agency's list
    riders: int = 0  # records with a name and a phone
    standing_orders: int = 0

    def summary(self) -> str:
        return (
            f"{'Would forget' if self.dry_run else 'Forgot'} {count(self.requests, 'request')}, "
            f"{count(self.set_aside_rows, 'set-aside row')}, and the riders of "
            f"{count(self.plans, 'plan')} and {count(self.published_days, 'published day')}, "
            f"from before {self.before}. The totals stay."
            + (f" Addresses unused since then: {self.addresses:,}." if self.addresses else "")
            + (f" Riders with no trip left: {self.riders:,}." if self.riders else "")
            + (f" Ended standing orders: {self.standing_orders:,}." if self.standing_orders else "")
        )


def forget(database: Database, options: ForgetOptions, progress: Progress = SILENT) -> Forgotten:
    if options.before is None:
        raise InputError(
            "Name the first day to keep, as in --before 2030-05-17 or --before 90d, or one rider "
            "with --rider ID."
        )
    with database.connect() as connection:
        # Wait for running plans, which have read their riders and would store them afterwards.
        hold(connection, Lock.NETWORK, progress=progress)
        hold(connection, Lock.REQUESTS, progress=progress)
        zone, day = read_area(connection).time_zone, options.before
        if isinstance(day, timedelta):
            day = service_day_of(datetime.now(UTC), zone, options.day_start) - day
        values = {"day": day, "day_starts_at": day_bounds(day, zone, options.day_start)[0]}
        values["cutoff"] = one(run_step(connection, "forget", "cutoff", values)).cutoff
        upcoming = one(run_step(connection, "forget", "upcoming", values)).requests
        if upcoming and not options.force:
            objection = (
                f"That takes in {count(upcoming, 'trip')} still to come. Name an earlier day "
                f"than {day}, or add --force."
            )
            if not options.dry_run:
                raise InputError(f"{objection} Nothing was removed.")
            progress.warn(objection)
        with progress.task("Forgetting"), connection.transaction(force_rollback=options.dry_run):
            forgotten = _remove(connection, values, options)
            if not options.dry_run:
                renew_statistics(connection)
    return forgotten


def _remove(connection: Connection, values: dict[str, Any], options: ForgetOptions) -> Forgotten:
    for step in ("usage_before", "clear_figures", "figures"):
        run_step(connection, "forget", step, values)
    plans = [row.plan_id for row in run_step(connection, "forget", "plans", values)]
    values = values | {
        "plans": plans,
        "unused_riders": options.unused_riders,
        "addresses": options.addresses,
    }
    rows = {
        step: run_step(
            connection,
            "forget",
            step,
            values,
        ).rowcount
        for step in _REMOVING_STEPS
    }
    return Forgotten(
        before=values["day"],
        requests=rows["requests"],
        plans=len(plans),
        published_days=rows["publications"],
        set_aside_rows=rows["set_aside"],
        dry_run=options.dry_run,
        riders=rows["rider_records"],
        standing_orders=rows["standing_orders"],
        addresses=forget_addresses(connection, values["day"], listed_too=options.addresses),
    )


def renew_statistics(connection: Connection) -> None:
    """Replace PostgreSQL's column statistics, which quote samples of the removed rows."""
    if connection.info.server_version >= _CAN_CLEAR_STATISTICS:
        run_step(connection, "forget", "clear_statistics", {"tables": TABLES_WITH_RIDERS})
    run_step(connection, "forget", "analyze", {"tables": TABLES_WITH_RIDERS})
