"""meetride plan, plans, verify and publish."""

from typing import Any

import click

from meetride_db.cli.common import Invocation, declared, invoked
from meetride_db.cli.logged import logged
from meetride_db.errors import InputError, NotPublishedError
from meetride_db.parameters.jobs import PublishOptions
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions


@click.command()
@declared(WindowOptions)
@declared(PlanOptions)
@declared(KeepOptions, bare={"now_time": "now"})
@click.option(
    "--update-phase1", is_flag=True, help="First run Phase I if it is missing or out of date."
)
@click.option(
    "--publish",
    is_flag=True,
    help="Bring Phase I up to date, keep the day's published plan, and publish the new one.",
)
@declared(PublishOptions)
@click.option(
    "--force",
    is_flag=True,
    help="With --publish: plan afresh, and publish even if that breaks promises or serves too few.",
)
@invoked
@logged()
def plan(
    invocation: Invocation, update_phase1: bool, publish: bool, force: bool, **typed: Any
) -> None:
    """Give every request a vehicle, two stops and times, and store the plan as a draft.

    With no --day, and no --from and --to, each service day that has requests gets a plan.
    Ctrl-C during the search keeps the best plan so far, as a draft.
    """
    for options in (PlanOptions, WindowOptions, KeepOptions, PublishOptions):
        options.from_text(typed)  # before the database is touched
    if publish:
        made = _plan_and_publish(invocation, typed, force)
    elif force or typed["min_served"] is not None:
        raise InputError("--force and --min-served are about publishing. Add --publish.")
    else:
        made = _plan_drafts(invocation, typed, update_phase1)
    if not made:
        invocation.progress.warn("There are no requests to plan.")


def _plan_drafts(invocation: Invocation, typed: dict[str, Any], update_phase1: bool) -> int:
    from meetride_db import phase1
    from meetride_db.jobs.unattended import log_plan
    from meetride_db.phase2.keep import inherit_rules
    from meetride_db.phase2.planner import make_plans

    database, progress = invocation.database, invocation.progress
    options, keep = PlanOptions.from_text(typed), KeepOptions.from_text(typed)
    if keep.keep:
        with database.connect() as connection:
            options = inherit_rules(connection, keep.keep, typed)
    if update_phase1:
        phase1.update_phase1(database, progress)
    made = 0
    for stored in make_plans(
        database, options, WindowOptions.from_text(typed), progress, keep=keep
    ):
        log_plan(stored)
        invocation.show(stored.row, stored.text)
        made += 1
    return made


def _plan_and_publish(invocation: Invocation, typed: dict[str, Any], force: bool) -> int:
    """A day that is refused does not hold up the others."""
    from meetride_db.jobs.unattended import Order, plan_unattended

    made, refusals = 0, []
    for each in plan_unattended(
        invocation.database, Order(typed, force=force), invocation.progress
    ):
        text = each.plan.text + (f"\n{each.publication.summary()}" if each.publication else "")
        invocation.show(each.plan.row | {"published": bool(each.publication)}, text)
        made += 1
        if each.refusal:
            refusals.append(str(each.refusal))
    if refusals:
        raise NotPublishedError("\n".join(refusals))
    return made


@click.command()
@invoked
def plans(invocation: Invocation) -> None:
    """List the stored plans."""
    from meetride_db.jobs.publishing import published_plan_ids
    from meetride_db.phase2.summary import describe_window, list_plans

    published = published_plan_ids(invocation.database)
    rows = [
        row | {"published": row["plan_id"] in published} for row in list_plans(invocation.database)
    ]
    lines = [
        f"{row['plan_id']:>5} {row['served']:>7} {row['unserved']:>9} {row['vehicles']:>9}  "
        f"{row['source']:<9} {describe_window(row)}{'  published' * row['published']}"
        for row in rows
    ]
    heading = " plan  served  unserved  vehicles  source    window"
    text = "\n".join([heading, *lines]) if rows else "No plans yet. `meetride plan` makes one."
    invocation.show({"plans": rows}, text)


@click.command()
@click.argument("plan_id", metavar="[PLAN]", type=int, required=False)
@invoked
def verify(invocation: Invocation, plan_id: int | None) -> None:
    """Check a stored plan, by default the latest, against every rule."""
    from meetride_db.verify import verify as verify_plan

    verdict = verify_plan(invocation.database, plan_id)
    if verdict.ok or invocation.as_json:
        invocation.show(verdict, verdict.summary())
    verdict.require_ok("Do not hand this plan out. `meetride plan` makes a new one.")


@click.command(name="publish")
@click.argument("plan_id", metavar="[PLAN]", type=int, required=False)
@click.option("--force", is_flag=True, help="Publish it even if it breaks promises to riders.")
@invoked
@logged()
def publish_plan(invocation: Invocation, plan_id: int | None, force: bool) -> None:
    """Verify a plan, by default the latest, and put it in force for its day."""
    from meetride_db.jobs.publishing import publish

    publication = publish(invocation.database, plan_id, force, invocation.progress)
    invocation.show(publication, publication.summary())


COMMANDS: list[click.Command] = [plan, plans, verify, publish_plan]
