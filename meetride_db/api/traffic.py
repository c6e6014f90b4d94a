"""The methods of Area about real drives: learned speeds, simulation, actuals and figures."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from meetride_db.api.base import AreaBase, OptionValue, StrPath, table_of
from meetride_db.api.plan import Plan
from meetride_db.parameters import stages
from meetride_db.parameters.plan import SpreadOptions
from meetride_db.parameters.traffic import ActualsOptions, FiguresOptions, LearningOptions

if TYPE_CHECKING:
    from pandas import DataFrame

    from meetride_db.ingest.result import RecordsImported
    from meetride_db.outputs.figures import Figures
    from meetride_db.traffic.simulation import Simulation
    from meetride_db.workflows.speeds import SpeedsLearned


class TrafficMethods(AreaBase):
    def learn_speeds(
        self,
        source: StrPath | DataFrame | None = None,
        *,
        out: StrPath = "speeds.csv",
        **options: OptionValue,
    ) -> SpeedsLearned:
        """Fit speeds to past trips, a GTFS feed or, with no source, the area's recorded rides."""
        from meetride_db.workflows.speeds import learn_speeds

        chosen = self._read(stages.SPEEDS, LearningOptions, options)
        table = None if source is None else table_of(source)
        return learn_speeds(self._database, table, Path(out), chosen, self._progress)

    def simulate(self, plan: Plan | int | None = None, **options: OptionValue) -> Simulation:
        """Drive a plan, by default the latest, through many days, and store the riders' chances."""
        from meetride_db.traffic.simulation import simulate

        typed = stages.SIMULATE.read_keywords(options)
        typed = self._config.fill(stages.SIMULATE, typed, self._progress)
        typed = self._config.fill(stages.PLAN, typed, self._progress, SpreadOptions.declarations())
        plan_id = self._named_or_published(plan, stages.SIMULATE, options)
        return simulate(self._database, plan_id, typed, self._progress)

    def import_actuals(
        self, source: StrPath | DataFrame, **options: OptionValue
    ) -> RecordsImported:
        """Record real times, no-shows and odometer readings for published days."""
        from meetride_db.ingest.actuals import import_actuals

        chosen = self._read(stages.ACTUALS, ActualsOptions, options)
        units = self._config.units
        return import_actuals(self._database, table_of(source), chosen, self._progress, units)

    def figures(self, *, out: StrPath | None = None, **options: OptionValue) -> Figures:
        """Add up a period of published days. `out` names a page, a workbook or a CSV file."""
        from meetride_db.outputs.figures import figures_of_period

        chosen = self._read(stages.FIGURES, FiguresOptions, options)
        return figures_of_period(self._database, chosen, None if out is None else Path(out))
