"""The options of publishing, of pruning, of schedules, and of the plans that workers make."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Share, Switch, Text
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.presets import PresetOptions
from meetride_db.parameters.sweep import known_setting, setting_name
from meetride_db.service_days import DAYS_FROM_TODAY
from meetride_db.units import DURATION

_OLDEST = timedelta(days=36_500)


@dataclass(frozen=True, kw_only=True)
class PublishOptions(Options):
    min_served: float = option(
        Share(least_percent=0),
        "80%",
        "Publish a new plan only if it serves at least this share of its requests.",
    )


def _read_age(text: str) -> timedelta:
    days = re.fullmatch(r"(\d{1,9}) ?d(ays?)?", text)
    try:
        age = timedelta(days=int(days[1])) if days else timedelta(seconds=DURATION.parse(text))
    except (InputError, OverflowError, ValueError):
        age = None
    if age is None or not timedelta() <= age <= _OLDEST:
        raise InputError(f"'{text}' is not an age of up to 100 years. Write it like 7d or 12h.")
    return age


@dataclass(frozen=True, kw_only=True)
class PruneOptions(Options):
    older_than: timedelta = option(
        Text("AGE", _read_age), "7d", "Remove a draft once it is this old, as in 7d or 12h."
    )
    replaced: bool = option(
        Switch(),
        "false",
        "Also remove plans of that age that changed a trip when published, and were then replaced.",
    )
    dry_run: bool = option(Switch(), "false", "Count what would go, and remove nothing.")


@dataclass(frozen=True, kw_only=True)
class ScheduledPruneOptions(Options):
    prune: timedelta | None = option(
        Text("AGE", _read_age),
        None,
        "After each plan, run `meetride plans prune --older-than AGE`.",
    )


def _read_days_ahead(text: str) -> int:
    days = int(text) if re.fullmatch(r"\+\d{1,2}", text) else DAYS_FROM_TODAY.get(text.lower())
    if days is None or days < 0:
        raise InputError(
            f"a schedule cannot plan '{text}'. Give today, tomorrow, or days as in +3."
        )
    return days


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(Options):
    day: int = option(
        Text("DAY", _read_days_ahead),
        "tomorrow",
        "The service day to plan each time: today, tomorrow, or days ahead as in +3.",
    )


# A job is given its day, finds the plan to keep by itself, and goes by the clock.
NOT_FOR_JOBS = ("day", "from_time", "to_time", "keep", "now_time")
_JOB_OPTIONS = (
    PresetOptions,
    PlanOptions,
    PublishOptions,
    KeepOptions,
    WindowOptions,
    ScheduledPruneOptions,
)
_JOB_FIELDS = {
    setting_name(field): field
    for options in _JOB_OPTIONS
    for field in options.declarations()
    if field not in NOT_FOR_JOBS
}


def job_settings(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Return the typed options under the names that a job stores: {"max-walk": "400m"}."""
    return {
        name: typed[field] for name, field in _JOB_FIELDS.items() if typed.get(field) is not None
    }


def read_job_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Check a job's stored options, and return them by field name, as `from_text` takes them."""
    typed = {}
    for spelled, value in settings.items():
        name = known_setting(spelled, _JOB_FIELDS, "a job", "meetride schedule add")
        typed[_JOB_FIELDS[name]] = value
    for options in _JOB_OPTIONS:
        options.from_text(typed)
    return typed
