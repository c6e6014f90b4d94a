"""Makes plans for `plan --publish` and for jobs.

Each plan keeps the promises of its day's published plan, and may then replace that plan.
"""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

from meetride_db.db.connection import Connection, Database
from meetride_db.db.locks import hold_day
from meetride_db.errors import NotPublishedError
from meetride_db.logs import log
from meetride_db.parameters.jobs import PublishOptions
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.presets import with_preset
from meetride_db.parameters.sweep import setting_name
from meetride_db.phase1 import update_phase1
from meetride_db.phase2.load.promises import KeepThePast, PromiseError, inherit_rules
from meetride_db.phase2.planner import Planner, make_plans
from meetride_db.phase2.store.plan_tables import Outcome
from meetride_db.phase2.summary import StoredPlan
from meetride_db.phase2.windows import Window
from meetride_db.progress import SILENT, Progress
from meetride_db.publishing.past import is_under_way
from meetride_db.publishing.publication import (
    Publication,
    is_settled,
    note_generated_trips,
    plan_in_force,
    put_in_force,
    require_share,
)
from meetride_db.solver import compile_kernels
from meetride_db.stopwatch import Stopwatch
from meetride_db.units import count, format_duration
from meetride_db.verify.fleet_changes import reassign_advice, rides_at_risk

_LOGGED = ("plan_id", "service_day", "served", "unserved", "vehicles", "kept_plan_id")
_MARGIN = timedelta(minutes=1)  # allowed for the steps of a plan other than its search
_SEARCH_BESIDE_A_DESK_SECONDS = 1


@dataclass(frozen=True)
class PlanJob:
    """A call for plans. Options stay as typed, so that a kept plan's rules can fill the gaps."""

    typed: Mapping[str, Any]
    publish: bool = True
    force: bool = False  # plans all but the past afresh, and publishes whatever that breaks
    source: str = "command"
    # The options in meetride.toml that were not typed.
    standing: Mapping[str, Any] = field(default_factory=dict)

    @property
    def settings(self) -> dict[str, Any]:
        return with_preset({**self.typed, **self.standing})


@dataclass(frozen=True)
class PlanJobResult:
    """A stored plan, with its publication or the reason why it stays a draft."""

    plan: StoredPlan
    publication: Publication | None = None
    refusal: NotPublishedError | None = None


Recorder = Callable[[Connection, PlanJobResult], None]


def log_plan(plan: StoredPlan) -> None:
    log("planned", plan.text.splitlines()[0], **{name: plan.row[name] for name in _LOGGED})


def options_of(
    connection: Connection, job: PlanJob, kept_plan_id: int | None, progress: Progress
) -> PlanOptions:
    """Return the plan's options: typed ones first, then the kept plan's, then meetride.toml's."""
    asked = PlanOptions.from_text(job.settings)
    if not kept_plan_id:
        return asked
    options = inherit_rules(connection, kept_plan_id, with_preset(job.typed), job.standing)
    overruled = [
        setting_name(name)
        for name in job.standing
        if getattr(asked, name, None) != getattr(options, name, None)
    ]
    if overruled:
        progress.note(f"Plan {kept_plan_id} is kept, with its own {', '.join(overruled)}.")
    return options


def plan_unattended(
    database: Database,
    job: PlanJob,
    progress: Progress = SILENT,
    record: Recorder = lambda connection, result: None,
) -> Generator[PlanJobResult, None, None]:
    """Plan each day of the job, and yield each result once it is committed.

    A plan is stored, published and passed to `record` in one transaction. A day whose promises
    cannot be kept gets no plan, and its error is raised after the other days are done.
    """
    typed = job.settings
    options, wanted = PlanOptions.from_text(typed), WindowOptions.from_text(typed)
    keep = KeepOptions.from_text(typed)
    PublishOptions.from_text(typed)  # to fail before any work
    for updated in update_phase1(database, progress, for_doors=options.is_door_only):
        progress.note(updated.summary())
    with database.connect() as connection:
        windows = Planner(connection, options, progress).windows(wanted, keep)
        if not (wanted.day or wanted.from_time or keep.keep):
            windows = _unsettled(connection, windows, progress)
    complaints, has_failed = [], False
    for window in windows:
        try:
            result, interrupted = _plan_day(database, window, job, progress, record)
        except PromiseError as error:
            complaints.append(_with_remedy(database, error, window.service_day, job))
            has_failed = True
            continue
        log_plan(result.plan)
        if result.publication:
            result.publication.announce(progress)
        if result.refusal:
            complaints.append(str(result.refusal))
        yield result
        if interrupted:
            raise KeyboardInterrupt
    if has_failed:
        raise NotPublishedError("\n".join(complaints))


def _with_remedy(database: Database, error: PromiseError, day: date, job: PlanJob) -> str:
    """Return the error's message, with the commands that would get the day published."""
    if job.force:
        return f"{error}\nNot even --force rewrites the past, so the published plan stays."
    lines = [str(error)]
    with database.connect() as connection:
        at_risk = rides_at_risk(connection, day)
    if at_risk and not KeepOptions.from_text(job.settings).reassign:
        lines += [*(each.summary() for each in at_risk), reassign_advice(day)]
    force = f"`meetride plan --day {day} --publish --force`"
    return "\n".join([*lines, f"{force} plans afresh every ride that has not begun."])


def _unsettled(connection: Connection, windows: list[Window], progress: Progress) -> list[Window]:
    left = [window for window in windows if not is_settled(connection, window.service_day)]
    if passed_over := len(windows) - len(left):
        progress.note(
            f"Passing over what is published and has ended: {count(passed_over, 'day')}. "
            "--day plans one again."
        )
    return left


@dataclass(frozen=True)
class _Draft:
    planner: Planner
    outcome: Outcome
    stopwatch: Stopwatch
    implied_now: datetime | None


def _plan_day(
    database: Database, window: Window, job: PlanJob, progress: Progress, record: Recorder
) -> tuple[PlanJobResult, bool]:
    """Plan one day. Return the result, and whether Ctrl-C interrupted the search."""
    with database.connect() as connection:
        draft = _solve_for_present(connection, window, job, progress)
        with connection.transaction():
            result = _store_and_publish(connection, draft, job, progress)
            record(connection, result)
    return result, draft.outcome.solution.interrupted


def _solve_for_present(
    connection: Connection, window: Window, job: PlanJob, progress: Progress
) -> _Draft:
    """Solve without a lock, then lock the day if the plan is to be published.

    If another plan was published or the desk amended this one meanwhile,
    solve once more, under the lock, to keep that plan.
    """
    day = window.service_day
    if job.publish:
        note_generated_trips(connection, window, progress)
    before = plan_in_force(connection, day)
    named = KeepOptions.from_text(job.typed).keep
    follows = named is None or (not job.force and named == (before and before.plan_id))
    draft = _solve(connection, window, job, before if follows else None, progress)
    if not job.publish or draft.outcome.solution.interrupted:
        return draft
    hold_day(connection, day, progress)
    present = plan_in_force(connection, day)
    if follows and present and present != before:
        progress.note(f"Plan {present.plan_id} was published meanwhile. Planning again to keep it.")
        if present.revision is not None and not job.force:
            job = _brief(job)
        return _solve(connection, window, job, present, progress)
    return draft


def _brief(job: PlanJob) -> PlanJob:
    """Cut the search short, since a desk's bookings wait for the day's lock. It searches too."""
    if PlanOptions.from_text(job.settings).search_seconds_for(0) <= _SEARCH_BESIDE_A_DESK_SECONDS:
        return job
    search = {"search_seconds": f"{_SEARCH_BESIDE_A_DESK_SECONDS}s"}
    standing = {name: value for name, value in job.standing.items() if name not in search}
    return replace(job, typed={**job.typed, **search}, standing=standing)


def _solve(
    connection: Connection, window: Window, job: PlanJob, published: Any, progress: Progress
) -> _Draft:
    """Solve the window, keeping the published plan's promises, or with --force only its past."""
    window = replace(window, only_real=job.publish)
    keep, covering = KeepOptions.from_text(job.settings), window
    if published:
        covering = replace(
            window,
            start=min(window.start, published.window_start.astimezone(UTC)),
            end=max(window.end, published.window_end.astimezone(UTC)),
        )
    if published and not job.force:
        window, keep = covering, replace(keep, keep=published.plan_id)
    options = options_of(connection, job, keep.keep, progress)
    planner, stopwatch = Planner(connection, options, progress), Stopwatch()
    # The plan of a day under way must be ready when it says, so its search is the shortest default.
    timed = replace(options, search_seconds=options.search_seconds_for(0))
    implied_now = None if keep.now_time else _implied_now(covering, published, timed, progress)
    if implied_now:
        planner = Planner(connection, timed, progress)
    keep = replace(keep, now_time=keep.now_time or implied_now)
    if published and job.force and (keep.now_time or published.fixed_until):
        window = covering
        keep = KeepThePast(**vars(replace(keep, keep=published.plan_id, reassign=True)))
    return _Draft(planner, planner.solve(window, stopwatch, keep), stopwatch, implied_now)


def _implied_now(
    window: Window, published: Any, options: PlanOptions, progress: Progress
) -> datetime | None:
    """Return when the plan should be ready, or None if the window has no past to keep by then."""
    ahead = timedelta(seconds=options.search_seconds_for(0)) + _MARGIN
    was_driven = published and published.is_live and window.end <= datetime.now(UTC)
    if not (was_driven or is_under_way(window.start, window.end, ahead)):
        return None
    compile_kernels(progress)
    return datetime.now(UTC).replace(microsecond=0) + ahead


def _store_and_publish(
    connection: Connection, draft: _Draft, job: PlanJob, progress: Progress
) -> PlanJobResult:
    plan = draft.planner.store(draft.outcome, job.source, draft.stopwatch)
    if not job.publish or draft.outcome.solution.interrupted:
        return PlanJobResult(plan)
    try:
        if not job.force:
            least = PublishOptions.from_text(job.settings).min_served
            require_share(connection, plan.row, least, progress)
        publication = put_in_force(connection, plan.row, job.force, progress)
    except NotPublishedError as refusal:
        return PlanJobResult(plan, refusal=refusal)
    if draft.implied_now and (late := (datetime.now(UTC) - draft.implied_now).total_seconds()) > 0:
        progress.warn(
            f"Plan {plan.row['plan_id']} took {format_duration(late)} longer than was allowed "
            "for, so its first new times may be past. Check them in meetride.publication_change."
        )
    return PlanJobResult(plan, publication)


def plan_drafts(
    database: Database, job: PlanJob, updates_phase1: bool, progress: Progress
) -> Generator[PlanJobResult, None, None]:
    """Make and store plans without publishing them, and yield each one."""
    keep = KeepOptions.from_text(job.typed)
    if keep.keep:  # otherwise a keep-tolerance in meetride.toml is ignored, and is no error
        keep = KeepOptions.from_text(job.settings)
    with database.connect() as connection:
        options = options_of(connection, job, keep.keep, progress)
    if updates_phase1 or options.is_door_only:
        update_phase1(database, progress, for_doors=options.is_door_only)
    window = WindowOptions.from_text(job.settings)
    for stored in make_plans(database, options, window, progress, keep=keep):
        log_plan(stored)
        yield PlanJobResult(stored)
