"""meetride status, worker and schedule."""

from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked
from meetride_db.cli.logged import logged
from meetride_db.errors import NotPublishedError
from meetride_db.parameters.jobs import (
    NOT_FOR_JOBS,
    PublishOptions,
    ScheduledPruneOptions,
    ScheduleOptions,
    job_settings,
)
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.presets import PresetOptions
from meetride_db.parameters.stages import PLAN
from meetride_db.service_days import DAYS_FROM_TODAY


@click.command()
@click.option(
    "--day", metavar="DAY", help="Exit with 5 unless this is published: a date, today or tomorrow."
)
@declared(WindowOptions, without=NOT_FOR_JOBS)
@configured
@invoked
def status(invocation: Invocation, **typed: Any) -> None:
    """Show what is published for today and tomorrow, and what the workers are doing."""
    from meetride_db.db.admin.default_time_zone import time_zone_warning
    from meetride_db.db.queue_status import queue_status
    from meetride_db.ingest.reimport import reasons_to_reimport
    from meetride_db.publishing.status import day_status, describe_day, describe_queue
    from meetride_db.verify.fleet_changes import warn_of_rides_at_risk

    typed = invocation.with_day_start(typed)
    asked = typed["day"] is not None
    wanted = [typed["day"]] if asked else ["today", "tomorrow"]
    windows = [WindowOptions.from_text(typed | {"day": day}) for day in wanted]
    days = [day_status(invocation.database, window) for window in windows]
    with invocation.database.connect() as connection:
        for reason in reasons_to_reimport(connection):
            invocation.progress.warn(reason)
        queue = queue_status(connection)
        if warning := time_zone_warning(connection):
            invocation.progress.warn(warning)
    text = "\n".join([*map(describe_day, days), describe_queue(queue)])
    invocation.show((days[0] if asked else {"days": days}) | queue, text)
    if not asked:
        shown = [day["service_day"] for day in days]
        warn_of_rides_at_risk(invocation.database, invocation.progress, except_on=shown)
    if asked and not days[0]["published"]:
        day = days[0]["service_day"]
        raise NotPublishedError(
            f"{day} has no published plan. `meetride plan --day {day} --publish` makes one."
        )


@click.command()
@click.option("--until-empty", is_flag=True, help="Stop once no job waits or runs.")
@invoked
@logged(default_log="-")
def worker(invocation: Invocation, until_empty: bool) -> None:
    """Run jobs from schedules, SQL and sweeps, one at a time. Start as many as you like.

    Ctrl-C or SIGTERM lets the job at hand finish. A second one leaves it to the next worker.
    """
    from meetride_db.publishing.workers.worker import Worker

    Worker(invocation.database, until_empty).run()
    if invocation.as_json:
        invocation.show({"stopped": True}, "")


@click.group()
def schedule() -> None:
    """Have workers make and publish plans by the clock."""


@schedule.command()
@click.argument("name")
@click.argument("cron")
@declared(ScheduleOptions)
@click.option("--draft", is_flag=True, help="Make the plans, and do not publish them.")
@click.option("--replace", is_flag=True, help="Replace the schedule of this name.")
@declared(PublishOptions)
@declared(ScheduledPruneOptions)
@declared(WindowOptions, without=NOT_FOR_JOBS)
@declared(KeepOptions, without=NOT_FOR_JOBS)
@declared(PresetOptions)
@declared(PlanOptions)
@configured
@invoked
def add(
    invocation: Invocation, name: str, cron: str, draft: bool, replace: bool, **typed: Any
) -> None:
    """Plan and publish at the times of a cron expression, in the area's time zone.

    For example: meetride schedule add evening "0 18 * * *" --capacity 8
    """
    from meetride_db.db.queue_status import queue_status
    from meetride_db.publishing.workers.schedules import add_schedule

    typed = invocation.config.fill(PLAN, typed, invocation.progress)  # workers do not read it
    days_ahead, database = ScheduleOptions.from_text(typed).day, invocation.database
    row = add_schedule(database, name, cron, days_ahead, job_settings(typed), not draft, replace)
    invocation.show(row, _describe(row))
    with database.connect() as connection:
        if not queue_status(connection)["workers"]:
            invocation.progress.warn("Schedules fire only while `meetride worker` runs. None does.")


@schedule.command(name="list")
@invoked
def list_all(invocation: Invocation) -> None:
    """List the schedules, and when each fires next."""
    from meetride_db.publishing.workers.schedules import list_schedules

    rows = list_schedules(invocation.database)
    text = "\n".join(map(_describe, rows)) or "No schedules yet. `meetride schedule add` makes one."
    invocation.show({"schedules": rows}, text)


@schedule.command()
@click.argument("name")
@invoked
def remove(invocation: Invocation, name: str) -> None:
    """Delete a schedule. Jobs that it has started go on."""
    from meetride_db.publishing.workers.schedules import remove_schedule

    remove_schedule(invocation.database, name)
    invocation.show({"removed": name}, f"Removed schedule {name}.")


def _describe(row: dict[str, Any]) -> str:
    words = {days: word for word, days in DAYS_FROM_TODAY.items()}
    day = words.get(row["days_ahead"], f"{row['days_ahead']} days ahead")
    options = "".join(
        f" --{'' if value else 'no-'}{name}" if isinstance(value, bool) else f" --{name} {value}"
        for name, value in row["options"].items()
    )
    return (
        f'{row["name"]}: at "{row["cron"]}", {"publishes" if row["publish"] else "drafts"} {day}'
        f"{options and ' with'}{options}. Next: {row['next_at']:%a %Y-%m-%d %H:%M %Z}."
    )


COMMANDS: list[click.Command] = [status, worker, schedule]
