"""Plans that nobody watches: each keeps the published plan of its day, and may take its place."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from meetride_db.db.connection import Connection, Database
from meetride_db.db.locks import hold_day
from meetride_db.errors import NotPublishedError
from meetride_db.jobs.publishing import Publication, plan_in_force, put_in_force
from meetride_db.logs import log
from meetride_db.parameters.jobs import PublishOptions
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.sweep import setting_name
from meetride_db.phase1 import update_phase1
from meetride_db.phase2.keep import PromiseError, inherit_rules
from meetride_db.phase2.planner import Planner
from meetride_db.phase2.store import Outcome
from meetride_db.phase2.summary import StoredPlan
from meetride_db.phase2.windows import Window
from meetride_db.progress import SILENT, Progress
from meetride_db.stopwatch import Stopwatch
from meetride_db.units import count

_LOGGED = ("plan_id", "service_day", "served", "unserved", "vehicles", "kept_plan_id")


@dataclass(frozen=True)
class Order:
    """Options stay as they were typed, since a kept plan's rules fill in the others."""

    typed: Mapping[str, Any]
    publish: bool = True
    force: bool = False  # plans afresh, and publishes whatever that breaks or leaves unserved
    source: str = "command"
    standing: Mapping[str, Any] = field(
        default_factory=dict
    )  # meetride.toml's, for what is not typed

    @property
    def settings(self) -> dict[str, Any]:
        return {**self.typed, **self.standing}


@dataclass(frozen=True)
class Delivery:
    plan: StoredPlan
    publication: Publication | None = None
    refusal: NotPublishedError | None = None


Recorder = Callable[[Connection, Delivery], None]


def log_plan(plan: StoredPlan) -> None:
    log("planned", plan.text.splitlines()[0], **{name: plan.row[name] for name in _LOGGED})


def options_of(
    connection: Connection, order: Order, kept_plan_id: int | None, progress: Progress
) -> PlanOptions:
    """What was typed wins over a kept plan's rules, and those over the standing options."""
    asked = PlanOptions.from_text(order.settings)
    if not kept_plan_id:
        return asked
    options = inherit_rules(connection, kept_plan_id, order.typed, order.standing)
    overruled = [
        setting_name(name)
        for name in order.standing
        if getattr(asked, name, None) != getattr(options, name, None)
    ]
    if overruled:
        progress.note(f"Plan {kept_plan_id} is kept, with its own {', '.join(overruled)}.")
    return options


def plan_unattended(
    database: Database,
    order: Order,
    progress: Progress = SILENT,
    record: Recorder = lambda connection, delivery: None,
) -> Generator[Delivery, None, None]:
    """Each plan is stored, published and recorded in one transaction."""
    typed = order.settings
    options, wanted = PlanOptions.from_text(typed), WindowOptions.from_text(typed)
    keep, least = KeepOptions.from_text(typed), PublishOptions.from_text(typed).min_served
    for result in update_phase1(database, progress):
        progress.note(result.summary())
    with database.connect() as connection:
        windows = Planner(connection, options, progress).windows(wanted, keep)
    for window in windows:
        with database.connect() as connection:
            draft = _solve_for_present(connection, window, order, progress)
            with connection.transaction():
                delivery = _deliver(connection, draft, order, least)
                record(connection, delivery)
        log_plan(delivery.plan)
        if delivery.publication:
            delivery.publication.announce(progress)
        yield delivery
        if draft.outcome.solution.interrupted:
            raise KeyboardInterrupt


@dataclass(frozen=True)
class _Draft:
    planner: Planner
    outcome: Outcome
    stopwatch: Stopwatch


def _solve_for_present(
    connection: Connection, window: Window, order: Order, progress: Progress
) -> _Draft:
    """Others may publish during the first solve. They wait during a second, so it is the last."""
    day = window.service_day
    before = plan_in_force(connection, day)
    named = KeepOptions.from_text(order.typed).keep
    follows = not order.force and named in (None, before and before.plan_id)
    draft = _solve(connection, window, order, before if follows else None, progress)
    if not order.publish or draft.outcome.solution.interrupted:
        return draft
    hold_day(connection, day, progress)
    present = plan_in_force(connection, day)
    if follows and present and present != before:
        progress.note(f"Plan {present.plan_id} was published meanwhile. Planning again to keep it.")
        return _solve(connection, window, order, present, progress)
    return draft


def _solve(
    connection: Connection, window: Window, order: Order, published: Any, progress: Progress
) -> _Draft:
    keep = KeepOptions.from_text(order.settings)
    if published:
        window = replace(
            window,
            start=min(window.start, published.window_start.astimezone(UTC)),
            end=max(window.end, published.window_end.astimezone(UTC)),
        )
        now = datetime.now(UTC).replace(microsecond=0)
        under_way = now if window.start <= now < window.end else None
        keep = replace(keep, keep=published.plan_id, now_time=keep.now_time or under_way)
    options = options_of(connection, order, keep.keep, progress)
    if not keep.keep:
        keep = replace(keep, keep_tolerance_seconds=None)  # for the day's later plans
    planner, stopwatch = Planner(connection, options, progress), Stopwatch()
    try:
        return _Draft(planner, planner.solve(window, stopwatch, keep), stopwatch)
    except PromiseError as error:
        raise NotPublishedError(
            f"{error} `meetride plan --day {window.service_day} --publish --force` does the latter."
        ) from None


def _deliver(connection: Connection, draft: _Draft, order: Order, least: float) -> Delivery:
    plan = draft.planner.store(draft.outcome, order.source, draft.stopwatch)
    if not order.publish or draft.outcome.solution.interrupted:
        return Delivery(plan)
    try:
        if not order.force:
            _require_share(plan.row, least)
        return Delivery(plan, put_in_force(connection, plan.row, order.force))
    except NotPublishedError as refusal:
        return Delivery(plan, refusal=refusal)


def _require_share(plan: dict[str, Any], least: float) -> None:
    requests = plan["served"] + plan["unserved"]
    if plan["served"] < round(least * requests, 6):
        raise NotPublishedError(
            f"Plan {plan['plan_id']} stays a draft: it serves {plan['served']:,} of "
            f"{count(requests, 'request')}, and --min-served is {least * 100:g}%. The table "
            f"meetride.unserved says why. `meetride publish {plan['plan_id']}` publishes it as it "
            "is."
        )
