"""Plans that are stored and not published."""

from collections.abc import Generator

from meetride_db.db.connection import Database
from meetride_db.jobs.unattended import Delivery, Order, log_plan, options_of
from meetride_db.parameters.plan import KeepOptions, WindowOptions
from meetride_db.phase1 import update_phase1
from meetride_db.phase2.planner import make_plans
from meetride_db.progress import Progress


def plan_drafts(
    database: Database, order: Order, updates_phase1: bool, progress: Progress
) -> Generator[Delivery, None, None]:
    keep = KeepOptions.from_text(order.typed)
    if keep.keep:  # a standing tolerance is no fault where nothing is kept
        keep = KeepOptions.from_text(order.settings)
    with database.connect() as connection:
        options = options_of(connection, order, keep.keep, progress)
    if updates_phase1:
        update_phase1(database, progress)
    window = WindowOptions.from_text(order.settings)
    for stored in make_plans(database, options, window, progress, keep=keep):
        log_plan(stored)
        yield Delivery(stored)
