"""Puts a stored plan in force for its day, unless that would break what riders were told."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold, hold_day, hold_until_commit
from meetride_db.db.plans import find_plan
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotPublishedError
from meetride_db.logs import log
from meetride_db.phase2.summary import read_plan
from meetride_db.phase2.windows import Window
from meetride_db.progress import SILENT, Progress
from meetride_db.publishing.past import refusal, require_no_untold_times, require_past_kept
from meetride_db.service_days import LONGEST_DAY
from meetride_db.units import count
from meetride_db.verify import verify
from meetride_db.verify.fleet_changes import reassign_advice, rides_at_risk, warn_of_rides_at_risk


@dataclass(frozen=True)
class Publication:
    """The result of publishing a plan, with counts of the trips that it changed."""

    service_day: date
    plan_id: int
    replaced_plan_id: int | None  # the plan itself, if it was in force already
    added: int = 0
    changed: int = 0
    removed: int = 0
    broken_promises: int = 0
    stale_requests: int = 0
    reassigned: int = 0  # riders whom --reassign moved; they are not among broken_promises

    def summary(self) -> str:
        if self.replaced_plan_id == self.plan_id:
            return f"Plan {self.plan_id} is the published plan of {self.service_day} already."
        replaced = f", in place of plan {self.replaced_plan_id}" if self.replaced_plan_id else ""
        return (
            f"Published plan {self.plan_id} for {self.service_day}{replaced}: "
            f"{count(self.added, 'trip')} added, {self.changed:,} changed, "
            f"{self.removed:,} removed."
        )

    def announce(self, progress: Progress) -> None:
        """Log the publication, and warn of what needs attention. Call it after the commit."""
        log("published", self.summary(), **vars(self))
        if self.broken_promises:
            progress.warn(
                f"This broke {count(self.broken_promises, 'promise')}. Tell the riders: "
                "meetride.publication_change lists them."
            )
        if self.reassigned:
            progress.warn(
                f"This moved {count(self.reassigned, 'ride')} off vehicles that can no longer give "
                f"them. Tell the riders: meetride.plan_change lists them under plan {self.plan_id}."
            )
        if self.stale_requests:
            progress.warn(
                f"Plan {self.plan_id} does not fit {count(self.stale_requests, 'request')} booked, "
                "changed or cancelled since it read them (see meetride.stale_request). "
                f"`meetride plan --day {self.service_day} --publish` takes them in."
            )


def publish(
    database: Database, plan_id: int | None, force: bool = False, progress: Progress = SILENT
) -> Publication:
    """Verify a stored plan, by default the latest, and put it in force for its day."""
    with database.connect() as connection:
        hold(connection, Lock.NETWORK, shared=True, progress=progress)  # keeps `forget` waiting
        plan_id = find_plan(connection, plan_id)
        with connection.transaction():
            run_step(connection, "publishing/publication", "lock_plan", {"plan_id": plan_id})
            with progress.task("Verifying the plan"):
                verify(database, plan_id).require_ok("It was not published.")
            plan = read_plan(connection, plan_id).row
            if plan["source"] == "sweep":
                raise NotPublishedError(
                    f"Plan {plan_id} is from a sweep, whose demand may be sampled or generated. "
                    "Run `meetride plan --publish` with its options."
                )
            hold_day(connection, plan["service_day"], progress)
            if not force:
                in_force = plan_in_force(connection, plan["service_day"])
                require_no_untold_times(connection, plan, in_force)
            publication = put_in_force(connection, plan, force, progress)
    publication.announce(progress)
    warn_of_rides_at_risk(database, progress, publication.service_day)
    return publication


def plan_in_force(connection: Connection, service_day: date) -> Any | None:
    """Return the day's published plan (plan_id, window, fixed_until and is_live), or None."""
    values = {"service_day": service_day}
    return run_step(connection, "publishing/publication", "in_force", values).fetchone()


def is_settled(connection: Connection, service_day: date) -> bool:
    """Return whether the day is published and over, and so needs no new plan.

    A day that was published after its end is a trial on old data. Such a day is settled only while
    its requests stay unchanged.
    """
    plan = plan_in_force(connection, service_day)
    if not plan or datetime.now(UTC) < plan.window_end:
        return False
    if plan.is_live:
        return True
    stale = one(
        run_step(connection, "publishing/publication", "count_stale", {"plan_id": plan.plan_id})
    )
    return not stale.requests


def published_plan_ids(database: Database) -> set[int]:
    with database.connect() as connection:
        return {
            row.plan_id for row in run_step(connection, "publishing/publication", "published_ids")
        }


def require_share(
    connection: Connection, plan: dict[str, Any], least: float, progress: Progress
) -> None:
    """Refuse a plan that serves less than the share `least` (0 to 1) of its requests.

    If the plan has changes that the run sheets need, warn instead.
    """
    plan_id, in_force = plan["plan_id"], plan_in_force(connection, plan["service_day"])
    keeps_it = in_force and in_force.plan_id == plan["kept_plan_id"]
    values = {"plan_id": plan_id, "published_id": plan["kept_plan_id"] if keeps_it else None}
    share = one(run_step(connection, "publishing/publication", "share", values))
    requests = plan["served"] + share.refused
    if plan["served"] >= round(least * requests, 6):
        return
    shortfall = (
        f"it serves {plan['served']:,} of {count(requests, 'request')}, and --min-served is "
        f"{least * 100:g}%. The table meetride.unserved says why."
    )
    if not share.changes_rides:
        raise NotPublishedError(
            f"Plan {plan_id} stays a draft: {shortfall} `meetride publish {plan_id}` publishes it "
            "as it is."
        )
    progress.warn(f"Plan {plan_id} has changes that the run sheets need, but {shortfall}")


def note_generated_trips(connection: Connection, window: Window, progress: Progress) -> None:
    values = {"start": window.start, "end": window.end}
    if trips := one(run_step(connection, "publishing/publication", "generated", values)).trips:
        progress.warn(
            f"Leaving out {count(trips, 'generated trip')} of {window.service_day}, since only "
            "real bookings are published. `meetride demand remove` removes them."
        )


def put_in_force(
    connection: Connection, plan: dict[str, Any], force: bool, progress: Progress = SILENT
) -> Publication:
    """Make the plan its day's published plan, and record the trips that this changes.

    The caller must have verified the plan and locked its day, and may have a transaction open.
    """
    day, plan_id = plan["service_day"], plan["plan_id"]
    in_force = plan_in_force(connection, day)
    replaced = in_force.plan_id if in_force else None
    if replaced == plan_id:
        return Publication(day, plan_id, replaced)
    if one(run_step(connection, "publishing/publication", "has_generated", plan)).found:
        raise NotPublishedError(
            f"Plan {plan_id} stays a draft, as it has generated trips. `meetride plan --day {day} "
            "--publish` plans the real bookings alone."
        )
    succeeds_it = replaced is not None and plan["kept_plan_id"] == replaced
    if plan["window_end"] - plan["window_start"] > LONGEST_DAY and not succeeds_it:
        raise NotPublishedError(
            f"Plan {plan_id} covers more than a day, and days are published one by one. Run "
            "`meetride plan --day DAY --publish` for each."
        )
    values = {"service_day": day, "plan_id": plan_id, "published_id": replaced}
    if rides := run_step(
        connection, "publishing/publication", "rides_in_vehicles_out", values
    ).fetchall():
        raise refusal(
            f"Plan {plan_id} stays a draft, as it uses vehicles that are out of service:",
            rides,
            f"`meetride plan --day {day} --publish` plans without them.",
        )
    # `verify` has checked that each of these riders had to be moved.
    rows = run_step(connection, "publishing/publication", "reassigned", values)
    reassigned = [row.request_id for row in rows if succeeds_it]
    if in_force:
        require_past_kept(connection, plan, in_force, reassigned)
    values |= {"time_zone": plan["time_zone"], "reassigned": reassigned}
    stale = one(run_step(connection, "publishing/publication", "count_stale", values)).requests
    with connection.transaction():
        # Change ids are drawn and committed under one lock for all days. Otherwise a reader could
        # see a high id before a lower one is committed, and would never ask for the lower one.
        hold_until_commit(connection, Lock.PUBLICATIONS, progress)
        unkept = run_step(
            connection, "publishing/publication", "broken_promises", values
        ).fetchall()
        broken = [each for each in unkept if not each.is_reassigned]
        if broken and not force:
            raise _broken_promises_error(connection, plan_id, day, broken)
        changes = run_step(connection, "publishing/publication", "list_changes", values)
        kinds = Counter(change.kind for change in changes)
        values["broke_promises"] = bool(unkept)
        run_step(connection, "publishing/publication", "put_in_force", values)
        run_step(connection, "publishing/publication", "notify", values)
    return Publication(
        day,
        plan_id,
        replaced,
        **kinds,
        broken_promises=len(broken),
        stale_requests=stale,
        reassigned=len(reassigned),
    )


def _broken_promises_error(
    connection: Connection, plan_id: int, day: date, broken: list[Any]
) -> NotPublishedError:
    heading = f"Plan {plan_id} stays a draft, as it would break {count(len(broken), 'promise')}:"
    keeping = f"`meetride plan --day {day} --publish` keeps that day's promises."
    if rides_at_risk(connection, day):
        keeping = f"The fleet can no longer carry some riders. {reassign_advice(day)}"
    return refusal(heading, broken, f"{keeping} `meetride publish {plan_id} --force` breaks them.")
