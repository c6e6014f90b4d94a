"""What a sweep can vary: the options of a plan, those of Phase I, and the demand."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import (
    Declaration,
    Options,
    flag_of,
    option,
    suggestion,
)
from meetride_db.parameters.parsing.kinds import Choice, Number, Share, Text
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import PlanOptions, ServiceRules

# Among a setting's values, this one leaves the option as it would be without the sweep.
UNSET = "default"

# One point's options as typed, by name without dashes: {"max-walk": "400m"}.
Settings = dict[str, Any]


def _rule(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    rules = {setting_name(field): field for field in ServiceRules.declarations()}
    if not equals or name not in rules or name == "profile":
        raise InputError(f"'{text}' is not a rule of service. Write it like max-extra=5min.")
    return rules[name], getattr(ServiceRules.from_text({rules[name]: value}), rules[name])


@dataclass(frozen=True, kw_only=True)
class DemandOptions(Options):
    share: float = option(
        Share(None, 1000),
        "100%",
        "How much of the demand to plan. Over 100%, similar trips are made up.",
    )
    late: float = option(
        Share(0, 100), "0%", "The share that is booked one by one, after the plan is made."
    )
    demand: str = option(
        Choice(("booked", "uniform")),
        "booked",
        "The booked trips, or as many at uniformly random places and times.",
    )
    demand_seed: int = option(
        Number(int, 0, 2**32 - 1), "0", "Seed of the sample, and of uniform demand."
    )
    servable_with: tuple[tuple[str, Any], ...] = option(
        Text("RULE=VALUE", _rule),
        None,
        "Keep only the requests that can be served with this rule, such as max-walk=200m, so "
        "that the points compare. May be repeated.",
        repeatable=True,
    )


def setting_name(field_name: str) -> str:
    return flag_of(field_name).removeprefix("--")


def known_setting(spelled: str, names: Collection[str], owner: str, command: str) -> str:
    """Return the setting's name with dashes for underscores. Refuse one not in `names`."""
    name = spelled.replace("_", "-")
    if name not in names:
        advice = suggestion(name, names, f"`{command} -h` lists them.")
        raise InputError(f"'{spelled}' is not a setting of {owner}. {advice}")
    return name


PHASE1_FIELDS = [
    name
    for name in Phase1Options.declarations()
    if name not in ("profile", "threads", "days", "hours", "force", "without_stops")
]
_DECLARED = (
    DemandOptions.declarations()
    | PlanOptions.declarations()
    | {name: Phase1Options.declarations()[name] for name in PHASE1_FIELDS}
)
_FIELDS = {setting_name(name): name for name in _DECLARED}
SETTINGS: dict[str, Declaration] = {setting: _DECLARED[name] for setting, name in _FIELDS.items()}


def by_field(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings by field name, as `from_text` takes them, less those left unset."""
    return {_FIELDS[name]: value for name, value in settings.items() if value != UNSET} | (
        {"profile": UNSET} if settings.get("profile") == UNSET else {}  # "default" names a profile
    )
