"""meetride plan, plans, plans prune, verify and publish."""

from typing import TYPE_CHECKING, Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.cli.logged import logged
from meetride_db.parameters.jobs import PruneOptions, PublishOptions
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.presets import PresetOptions
from meetride_db.parameters.report import PublishedDayOptions

if TYPE_CHECKING:
    from meetride_db.api.plan import Plan


@click.command()
@declared(WindowOptions)
@declared(PresetOptions)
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
    help="With --publish: plan afresh all but the past, and publish even if that breaks promises "
    "or serves too few.",
)
@configured
@invoked
@logged()
def plan(
    invocation: Invocation, update_phase1: bool, publish: bool, force: bool, **typed: Any
) -> None:
    """Give every request a vehicle, two stops and times, and store the plan as a draft.

    With no --day, and no --from and --to, each service day that has requests gets a plan.
    Ctrl-C during the search keeps the best plan so far, as a draft.
    """

    def show(plan: "Plan") -> None:
        published = {"published": bool(plan.publication)} if publish else {}
        invocation.show({**plan.row, **published}, plan.summary())

    options = keywords(typed) | {"keep": KeepOptions.from_text(typed).keep}
    invocation.api.plan(
        publish=publish, force=force, update_phase1=update_phase1, on_plan=show, **options
    )


@click.group(invoke_without_command=True)
@invoked
def plans(invocation: Invocation) -> None:
    """List the stored plans."""
    context = click.get_current_context()
    if subcommand := context.invoked_subcommand:
        # So that `plans --area north prune` does not prune the default area.
        context.default_map = {subcommand: context.params}
        return
    from meetride_db.phase2.summary import describe_window, list_plans
    from meetride_db.publishing.publication import published_plan_ids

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


@plans.command()
@declared(PruneOptions)
@invoked
@logged()
def prune(invocation: Invocation, **typed: Any) -> None:
    """Delete old drafts, and plans that only repeat the one before them.

    These always stay: each day's published plan and latest plan, the plans that those keep, and
    the plans of sweeps and of forgotten days. It cannot be undone. Try --dry-run first.
    """
    pruned = invocation.api.prune_plans(**keywords(typed))
    invocation.show(pruned, pruned.summary())


@click.command()
@click.argument("plan_id", metavar="[PLAN]", type=int, required=False)
@declared(PublishedDayOptions)
@invoked
def verify(invocation: Invocation, plan_id: int | None, day: str | None) -> None:
    """Check a stored plan, by default the latest, against every rule.

    With --day it checks that day as it is published now, with all that the desk has changed.
    """
    verdict = invocation.api.verify(plan_id, day=day)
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
    publication = invocation.api.publish(plan_id, force=force)
    invocation.show(publication, publication.summary())


COMMANDS: list[click.Command] = [plan, plans, verify, publish_plan]
