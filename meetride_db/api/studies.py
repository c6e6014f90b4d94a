"""The methods of Area that design a service: generated demand, stops and fixed lines."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meetride_db.api.base import AreaBase, OptionValue, StrPath
from meetride_db.parameters import stages
from meetride_db.parameters.plan import PlanOptions, WindowOptions
from meetride_db.parameters.presets import with_preset
from meetride_db.parameters.report import ExportOptions
from meetride_db.parameters.studies import GenerationOptions, LineOptions, SitingOptions
from meetride_db.units import using_units

if TYPE_CHECKING:
    from meetride_db.studies.demand import DemandGenerated
    from meetride_db.studies.lines import LinesFound
    from meetride_db.studies.siting import StopsChosen


class StudyMethods(AreaBase):
    def generate_demand(self, **options: OptionValue) -> DemandGenerated:
        """Make up a `day` of `trips`, in place of any that were generated for that day before."""
        from meetride_db.studies.demand import generate_demand

        typed = self._with_plan_rules(stages.DEMAND, options)
        day_start = WindowOptions.from_text(typed).day_start
        with using_units(self._config.units):
            chosen = GenerationOptions.from_text(typed)
            return generate_demand(self._database, chosen, day_start, self._progress)

    def remove_demand(self, *, day: OptionValue = None) -> int:
        """Delete the generated trips of one day, or of all days, and return how many there were."""
        from meetride_db.studies.demand import remove_demand

        typed = self._with_plan_rules(stages.DEMAND, {"day": day})
        return remove_demand(self._database, WindowOptions.from_text(typed))

    def choose_stops(self, **options: OptionValue) -> StopsChosen:
        """Reduce the stops to the `keep` that serve the area's requests best."""
        from meetride_db.studies.siting import choose_stops, prepare_choice

        typed = self._with_plan_rules(stages.SITING, options)
        chosen, rules = SitingOptions.from_text(typed), PlanOptions.from_text(typed)
        with using_units(self._config.units):
            prepare_choice(self._database, chosen, rules, self._progress)
            self._start_phase1()
            return choose_stops(self._database, chosen, rules, self._progress)

    def lines(self, *, out: StrPath | None = None, **options: OptionValue) -> LinesFound:
        """Propose fixed lines for a day, by default the busiest. `out` is GTFS or GeoJSON."""
        from meetride_db.studies.lines import find_lines

        typed = self._with_plan_rules(stages.LINES, options)
        chosen = (
            LineOptions.from_text(typed),
            PlanOptions.from_text(typed),
            WindowOptions.from_text(typed),
        )
        agency = self._read(stages.EXPORT, ExportOptions, {})
        self._start_phase1()
        return find_lines(
            self._database, *chosen, None if out is None else Path(out), agency, self._progress
        )

    def _with_plan_rules(
        self, stage: stages.Stage, options: Mapping[str, OptionValue]
    ) -> dict[str, Any]:
        """Return the typed options, with those of meetride.toml's [plan] that the stage takes."""
        shared = {*stage.declarations, "day_start"} & {
            *PlanOptions.declarations(),
            "preset",
            "day_start",
        }
        typed = self._config.fill(
            stages.PLAN, stage.read_keywords(options), self._progress, shared - set(stage.per_call)
        )
        return with_preset(typed)
