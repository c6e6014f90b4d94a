"""Checks a stored plan from the tables alone. It shares no code with the solver."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import psycopg
from psycopg.types.json import Jsonb

from meetride_db.db.connection import Connection, Database, first_line, one
from meetride_db.db.plans import find_plan
from meetride_db.db.sqlfiles import run_step, steps
from meetride_db.errors import InputError, VerificationError
from meetride_db.parameters.plan import ServiceRules
from meetride_db.progress import SILENT, Progress, Task
from meetride_db.units import count
from meetride_db.verify.drives import impossible_drives
from meetride_db.verify.punctuality import undue_head_starts, unlikely_arrivals

RULE_FILES = ["verify/rules", "verify/fleet", "verify/promises", "verify/service", "verify/walks"]
MEASUREMENTS = "verify/measurements"

# These run before all other rules, which could not calculate with the values that they reject.
VALUES = "verify/values"
RECORD = "verify/record"
CHOICES = "verify/choices"
DESK = "verify/desk"  # for live plans only
PYTHON_RULES = {
    "drive": impossible_drives,
    "head_start": undue_head_starts,
    "on_time": unlikely_arrivals,
}

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Violation:
    """One breach of a rule: the rule's name, and a sentence about the breach."""

    rule: str
    detail: str


@dataclass(frozen=True)
class Verdict:
    """The result of verifying a plan. It is true if the plan breaks no rule."""

    plan_id: int
    ok: bool
    rules_checked: int
    violations: list[Violation]

    def __bool__(self) -> bool:
        return self.ok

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
    """Check a stored plan, by default the latest, against every rule."""
    with database.snapshot() as connection:
        return check_plan(connection, find_plan(connection, plan_id), measure_again=True)


def check_plan(
    connection: Connection, plan_id: int, measure_again: bool = False, progress: Progress = SILENT
) -> Verdict:
    """Check a plan on the caller's connection, which may not have committed it yet.

    `measure_again` also routes the walks, direct drives and kerbs again. That adds nothing for a
    plan that has only just been made from them.
    """
    values: dict[str, Any] = {"plan_id": plan_id}
    if violations := _check_files(connection, [VALUES], values):
        return Verdict(plan_id, False, len(steps(VALUES)), violations)
    facts = one(run_step(connection, "verify/facts", "parameters", values))._asdict()
    values = facts.pop("parameters") | facts | values
    values["rule_defaults"] = Jsonb(ServiceRules().as_dict())
    # After `forget --rider` some places are blurred, so nothing can be routed to them again.
    routes_again = measure_again and not values["is_blurred"]
    files = [*RULE_FILES, RECORD, *([MEASUREMENTS, CHOICES] if routes_again else [])]
    files += [DESK] * values["is_live"]
    rules = sum(len(steps(file)) for file in files) + len(PYTHON_RULES)
    with progress.task("Verifying the plan", rules) as task:
        violations = _check_files(connection, files, values, task)
        for rule, breaches in PYTHON_RULES.items():
            # A timetable whose rows do not fit together cannot be simulated.
            if rule != "on_time" or not violations:
                violations += _check(connection, rule, partial(breaches, connection, values))
    return Verdict(plan_id, not violations, len(steps(VALUES)) + rules, violations)


def _check_files(
    connection: Connection, files: list[str], values: dict[str, Any], task: Task = Task()
) -> list[Violation]:
    def breaches(file: str, rule: str) -> list[str]:
        found = sorted(detail for (detail,) in run_step(connection, file, rule, values))
        task.advance()
        return found

    return [
        violation
        for file in files
        for rule in steps(file)
        for violation in _check(connection, rule, partial(breaches, file, rule))
    ]


def _check(
    connection: Connection, rule: str, breaches: Callable[[], Iterable[str]]
) -> list[Violation]:
    """Return the rule's violations. A value on which the rule fails counts as one."""
    try:
        with connection.transaction():
            return [Violation(rule, detail) for detail in breaches()]
    except InputError as error:
        return [Violation(rule, f"The plan has an impossible parameter: {error}")]
    except (psycopg.DataError, psycopg.errors.InternalError_) as error:
        return [
            Violation(rule, f"The plan has a value that cannot be checked: {first_line(error)}.")
        ]
