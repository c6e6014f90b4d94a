"""The options of each stage, as Python names them and as meetride.toml may hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from meetride_db.errors import InputError
from meetride_db.parameters.forget import ForgetOptions
from meetride_db.parameters.jobs import PruneOptions, PublishOptions
from meetride_db.parameters.network import RoadOptions, StopOptions
from meetride_db.parameters.parsing.declaration import (
    Declaration,
    Options,
    blaming,
    flag_of,
    suggestion,
)
from meetride_db.parameters.parsing.values import Typed, as_typed
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import KeepOptions, PlanOptions, WindowOptions
from meetride_db.parameters.presets import PresetOptions
from meetride_db.parameters.report import ExportOptions, PublishedDayOptions, ReportOptions
from meetride_db.parameters.requests import (
    NOT_FOR_STANDING_ORDERS,
    HolidayOptions,
    RequestOptions,
    RiderOptions,
    StandingOptions,
    ZoneOptions,
)
from meetride_db.parameters.studies import GenerationOptions, LineOptions, SitingOptions
from meetride_db.parameters.tables import NOT_FOR_A_FLEET, AddressListOptions, FleetOptions
from meetride_db.parameters.traffic import (
    ActualsOptions,
    FiguresOptions,
    LearningOptions,
    SimulationOptions,
)


def keyword_of(field: str) -> str:
    """Return an option's Python keyword: max_walk for --max-walk.

    Python reserves `from`, so --from and --to keep the names of their fields.
    """
    flag = flag_of(field)
    return field if flag in ("--from", "--to") else flag[2:].replace("-", "_")


@dataclass(frozen=True)
class Stage:
    """The groups of options that one command, and its method of Area, takes."""

    section: str  # of meetride.toml
    groups: tuple[type[Options], ...]
    # meetride.toml may not set these: they concern one call, or could do harm if left on.
    per_call: tuple[str, ...] = ()
    without: tuple[str, ...] = ()

    @property
    def method(self) -> str:
        return self.section.replace(".", "_")

    @cached_property
    def declarations(self) -> dict[str, Declaration]:
        return {
            field: declaration
            for group in self.groups
            for field, declaration in group.declarations().items()
            if field not in self.without
        }

    @property
    def standing_fields(self) -> list[str]:
        return [field for field in self.declarations if field not in self.per_call]

    def read_keywords(self, keywords: Mapping[str, Any]) -> dict[str, Typed]:
        """Return Python keywords as `from_text` takes them. None means "not given"."""
        fields = {keyword_of(field): field for field in self.declarations}
        typed = {}
        for keyword, value in keywords.items():
            if keyword not in fields:
                advice = suggestion(keyword, fields)
                raise InputError(f"'{keyword}' is not an option of {self.method}. {advice}")
            if value is not None:
                with blaming(field := fields[keyword]):
                    typed[field] = as_typed(self.declarations[field], value)
        return typed

    def check(self, typed: Mapping[str, Any]) -> None:
        for group in self.groups:
            group.from_text(typed)


def given(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were typed. Click gives None or () for each of the others."""
    return {field: value for field, value in typed.items() if value not in (None, ())}


ROADS = Stage("import.roads", (RoadOptions,))
STOPS = Stage("import.stops", (StopOptions,))
REQUESTS = Stage(
    "import.requests", (RequestOptions,), ("on_date", "id_prefix", "replace", "add", "move")
)
FLEET = Stage("import.fleet", (FleetOptions,), without=NOT_FOR_A_FLEET)
ADDRESSES = Stage("import.addresses", (AddressListOptions,), ("add",))
RIDERS = Stage("import.riders", (RiderOptions,))
STANDING = Stage(
    "import.standing", (StandingOptions,), ("id_prefix", "replace"), without=NOT_FOR_STANDING_ORDERS
)
HOLIDAYS = Stage("import.holidays", (HolidayOptions,), without=NOT_FOR_A_FLEET)
ZONE = Stage("import.zone", (ZoneOptions,), without=NOT_FOR_A_FLEET)
PHASE1 = Stage("phase1", (Phase1Options,), ("profile", "days", "hours", "force"))
PLAN = Stage(
    "plan",
    (WindowOptions, PresetOptions, PlanOptions, KeepOptions, PublishOptions),
    ("day", "from_time", "to_time", "keep", "now_time"),
)
REPORT = Stage("report", (PublishedDayOptions, ReportOptions), ("day", "with_riders", "today"))
EXPORT = Stage("export", (PublishedDayOptions, ExportOptions), ("day", "with_riders", "format"))
# `speeds learn` stores nothing, so it has no rows to set aside.
SPEEDS = Stage("learn_speeds", (LearningOptions,), ("on_date",), without=NOT_FOR_A_FLEET)
SIMULATE = Stage("simulate", (PublishedDayOptions, SimulationOptions), ("day",))
ACTUALS = Stage("import.actuals", (ActualsOptions,), ("on_date",))
FIGURES = Stage("figures", (FiguresOptions,), ("from_day", "to_day", "month"))

STAGES = (
    ROADS,
    STOPS,
    REQUESTS,
    FLEET,
    ADDRESSES,
    RIDERS,
    STANDING,
    HOLIDAYS,
    ZONE,
    PHASE1,
    PLAN,
    REPORT,
    EXPORT,
    SPEEDS,
    SIMULATE,
    ACTUALS,
    FIGURES,
)

# The studies take their rules from [plan], and have no sections of their own.
DEMAND = Stage("generate_demand", (GenerationOptions,), ("seed",), without=NOT_FOR_A_FLEET)
SITING = Stage("choose_stops", (SitingOptions, PresetOptions, PlanOptions))
LINES = Stage("lines", (LineOptions, WindowOptions, PresetOptions, PlanOptions))

# meetride.toml has no sections for these, since their options decide what is deleted.
FORGET = Stage("forget", (ForgetOptions,))
PRUNE = Stage("prune_plans", (PruneOptions,))
