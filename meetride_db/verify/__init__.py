"""Checks a stored plan from the tables alone. It shares no code with the solver."""

from dataclasses import dataclass

from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.plans import find_plan
from meetride_db.db.sqlfiles import run_step, steps
from meetride_db.errors import VerificationError
from meetride_db.units import count
from meetride_db.verify.drives import impossible_drives

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Violation:
    rule: str
    detail: str


@dataclass(frozen=True)
class Verdict:
    plan_id: int
    ok: bool
    rules_checked: int
    violations: list[Violation]

    def summary(self) -> str:
        if self.ok:
            return f"Plan {self.plan_id} keeps all {self.rules_checked} rules."
        lines = [f"  {each.rule}: {each.detail}" for each in self.violations[:_MOST_SHOWN]]
        if len(self.violations) > _MOST_SHOWN:
            lines.append(f"  and {len(self.violations) - _MOST_SHOWN:,} more")
        heading = f"Plan {self.plan_id} has {count(len(self.violations), 'violation')}:"
        return "\n".join([heading, *lines])

    def require_ok(self, remedy: str) -> None:
        if not self.ok:
            raise VerificationError(f"{self.summary()}\n{remedy}")


def verify(database: Database, plan_id: int | None = None) -> Verdict:
    with database.connect() as connection, connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        return check_plan(connection, find_plan(connection, plan_id))


def check_plan(connection: Connection, plan_id: int) -> Verdict:
    """Call it inside a transaction. It sees that transaction's own rows."""
    values = {"plan_id": plan_id}
    values |= one(run_step(connection, "verify/facts", "parameters", values)).parameters
    violations = [
        Violation(rule, detail)
        for rule in steps("verify/rules")
        for (detail,) in sorted(run_step(connection, "verify/rules", rule, values))
    ]
    violations += [Violation("drive", detail) for detail in impossible_drives(connection, plan_id)]
    return Verdict(plan_id, not violations, len(steps("verify/rules")) + 1, violations)
