"""Which stored plan a command means."""

from meetride_db.db.connection import Connection, one
from meetride_db.errors import InputError, NotReadyError


def find_plan(connection: Connection, plan_id: int | None) -> int:
    """That plan, or else the latest that is not from a sweep."""
    if plan_id is None:
        query = "SELECT max(plan_id) AS plan_id FROM plan WHERE source <> 'sweep'"
        latest: int | None = one(connection.execute(query)).plan_id
        if latest is None:
            raise NotReadyError("There is no plan yet. Run `meetride plan` first.")
        return latest
    if not connection.execute(
        "SELECT 1 AS found FROM plan WHERE plan_id = %s", (plan_id,)
    ).rowcount:
        raise InputError(f"There is no plan {plan_id}. `meetride plans` lists them.")
    return plan_id
