"""What all the methods of Area share: the database, the options, Phase I, and naming a plan."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar
from zoneinfo import ZoneInfo

from meetride_db.api.plan import Plan
from meetride_db.db.locate import Location
from meetride_db.errors import InputError
from meetride_db.parameters import stages
from meetride_db.parameters.config import Config
from meetride_db.parameters.parsing.declaration import Options
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.parameters.plan import WindowOptions
from meetride_db.parameters.report import PublishedDayOptions
from meetride_db.progress import Progress
from meetride_db.units import using_units

if TYPE_CHECKING:
    from pandas import DataFrame

    from meetride_db.db.connection import Database
    from meetride_db.phase1 import Phase1Result
    from meetride_db.tabular.formats.frames import Frame

StrPath: TypeAlias = str | os.PathLike[str]
OptionValue: TypeAlias = (
    StrPath | float | timedelta | date | time | ZoneInfo | Sequence[Any] | Mapping[str, Any] | None
)

_Group = TypeVar("_Group", bound=Options)


class AreaBase:
    def __init__(self, location: Location, config: Config, progress: Progress) -> None:
        self._location, self._config, self._progress = location, config, progress

    def __repr__(self) -> str:
        return f"<Area: {self._database}>"

    @cached_property
    def _database(self) -> Database:
        return self._location.open(self._progress)

    def _read(
        self, stage: stages.Stage, group: type[_Group], options: Mapping[str, OptionValue]
    ) -> _Group:
        typed = stage.read_keywords(options)
        return group.from_text(self._config.fill(stage, typed, self._progress))

    def phase1(self, **options: OptionValue) -> Phase1Result:
        """Compute drives, pairs and similarity for one traffic profile, unless it is up to date."""
        from meetride_db.phase1 import run_phase1

        chosen = self._read(stages.PHASE1, Phase1Options, options)
        with using_units(self._config.units):
            return run_phase1(self._database, chosen, self._progress)

    def _start_phase1(self, is_door_only: bool = False) -> None:
        """Run Phase I with meetride.toml's options, if the default profile has never been run.

        Later updates repeat a profile's last options, so the first run must use those of the file.
        """
        from meetride_db.db.profiles import current_runs

        if self._config.sections.get(stages.PHASE1.section):
            with self._database.connect() as connection:
                is_due = Phase1Options.profile not in current_runs(connection)
            if is_due:
                self._progress.note(self.phase1(without_stops=is_door_only or None).summary())

    def _named_or_published(
        self, plan: Plan | int | None, stage: stages.Stage, options: Mapping[str, OptionValue]
    ) -> int | None:
        """Return the id of `plan`, or with the option `day`, that of the day's published plan."""
        from meetride_db.outputs import published_plan_id

        typed = stage.read_keywords(options)
        day = PublishedDayOptions.from_text(typed).day
        if day is None:
            return id_of(plan)
        if plan is not None:
            raise InputError("Give either a plan or --day, which takes that day's published plan.")
        standing = self._config.standing(stages.PLAN, {}, self._progress, only=["day_start"])
        return published_plan_id(self._database, day, WindowOptions.from_text(standing).day_start)


def id_of(plan: Plan | int | None) -> int | None:
    if isinstance(plan, Plan):
        return plan.plan_id
    if plan is not None and not isinstance(plan, Integral):
        raise InputError(
            f"A {type(plan).__name__} is not a plan. Give a plan_id, or one of the plans in the "
            "list that `plan` gave."
        )
    return plan


def table_of(source: StrPath | DataFrame) -> Path | Frame:
    from pandas import DataFrame

    from meetride_db.tabular.formats.frames import Frame

    return Frame(source) if isinstance(source, DataFrame) else Path(source)
