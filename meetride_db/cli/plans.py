"""meetride plan, plans and verify."""

from typing import Any

import click

from meetride_db.cli.common import Invocation, declared, invoked
from meetride_db.parameters.plan import PlanOptions, WindowOptions


@click.command()
@declared(WindowOptions)
@declared(PlanOptions)
@click.option(
    "--update-phase1", is_flag=True, help="First run Phase I if it is missing or out of date."
)
@invoked
def plan(invocation: Invocation, update_phase1: bool, **typed: Any) -> None:
    """Give every request a vehicle, two stops and times, and store the plan.

    With no --day, and no --from and --to, each service day that has requests gets a plan.
    Ctrl-C during the search keeps the best plan so far.
    """
    from meetride_db import phase1
    from meetride_db.phase2.planner import make_plans

    options, windows = PlanOptions.from_text(typed), WindowOptions.from_text(typed)
    if update_phase1:
        phase1.update_phase1(invocation.database, invocation.progress)
    for stored in make_plans(invocation.database, options, windows, invocation.progress):
        invocation.show(stored.row, stored.text)


@click.command()
@invoked
def plans(invocation: Invocation) -> None:
    """List the stored plans."""
    from meetride_db.phase2.summary import describe_window, list_plans

    rows = list_plans(invocation.database)
    lines = [
        f"{row['plan_id']:>5} {row['served']:>7} {row['unserved']:>9} {row['vehicles']:>9}  "
        f"{row['source']:<9} {describe_window(row)}"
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


COMMANDS: list[click.Command] = [plan, plans, verify]
