"""The places of a day, as stops of the solver's model and as ids in the plan."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.desk.day.terms import USUAL_TIME_SECONDS, Outdated, Terms
from meetride_db.phase2.load.fleet import Depots, place_depots
from meetride_db.phase2.load.instance import punctuality_of
from meetride_db.phase2.load.places import Places
from meetride_db.phase2.load.streets import Streets
from meetride_db.phase2.load.travel_matrices import TravelMatrices, with_margin
from meetride_db.progress import SILENT
from meetride_db.solver import REQUEST, STOP_OPTION, Array, Costing, LiveModel, Period, Problem


class DayPlaces(Places):
    def __init__(self, connection: Connection, terms: Terms, plan_id: int) -> None:
        super().__init__(terms.phase1_data)
        self._terms = terms
        self.streets = Streets(connection, [run.run_id for run in terms.runs.values()])
        self.place_of: dict[str, int] = {}  # by id in plan_stop
        self.id_of: dict[int, str] = {}
        self.read(connection, plan_id, None)
        self.depots = place_depots(connection, terms.fleet, self)
        depots = {place for each in self.depots for place in each if place is not None}
        for place, stop_id in self.ids(connection, depots - self.id_of.keys()).items():
            self.give_id(place, stop_id)
        stops = range(self.first_kerb)
        used = [place for place in stops if place in self.id_of or not terms.rules.is_door_only]
        # The place of each of the model's stops, in rising order.
        self.stops = np.array([*used, *range(self.first_kerb, len(self))], np.int64)
        self._routed = len(self)
        self._usual_profile = terms.profile_at(terms.zero + USUAL_TIME_SECONDS)

    def read(self, connection: Connection, plan_id: int, stop_ids: Iterable[str] | None) -> None:
        """Find those of the plan's stops, doors and depots that are not known yet."""
        unknown = None if stop_ids is None else list(set(stop_ids) - self.place_of.keys())
        values = {"plan_id": plan_id, "stop_ids": unknown}
        for row in run_step(connection, "phase2/keep", "places", values).fetchall():
            if (place := self.find_again(row)) is None:
                raise Outdated(self._terms.window.service_day)
            self.give_id(place, row.stop_id)

    def give_id(self, place: int, stop_id: str) -> None:
        self.place_of[stop_id], self.id_of[place] = place, stop_id

    def key_of(self, place: int) -> str:
        """Return a name for a place that any desk knows it by, even if the plan lacks it."""
        kerb = self.kerb(place)
        return f"{kerb.edge_id}@{kerb.fraction}" if kerb else self._phase1_data.stops[place].stop_id

    def stop_of(self, places: Any) -> Any:
        return self.stops.searchsorted(places)

    def shrink_to(self, size: int) -> None:
        for place in range(size, len(self)):
            self.place_of.pop(self.id_of.pop(place, ""), None)
        super().shrink_to(size)
        self.stops, self._routed = self.stops[self.stops < size], min(self._routed, size)

    def frame(self, connection: Connection) -> Problem:
        """Return the day's Problem without its requests."""
        terms, rules, names = self._terms, self._terms.rules, list(self._terms.runs)
        metres_by = self._usual_profile if terms.has_costs else None
        seconds, metres = self._matrices(connection).among(self.stops, names, metres_by)
        self._add_margin(seconds)
        depots = (
            Depots(*(None if place is None else int(self.stop_of(place)) for place in each))
            for each in self.depots
        )
        return Problem(
            drive_seconds=seconds,
            requests=np.empty(0, REQUEST),
            stop_options=np.empty(0, STOP_OPTION),
            candidates=np.empty((0, 2), np.int32),
            fleet=tuple(
                each.for_solver(terms.zero, own)
                for each, own in zip(terms.fleet, depots, strict=True)
            ),
            dwell_seconds=rules.dwell_seconds,
            late_margin_seconds=rules.late_margin_seconds,
            periods=tuple(
                Period(int(start.timestamp()) - terms.zero, names.index(name))
                for start, name in terms.periods
            ),
            max_vehicles=rules.max_vehicles,
            costing=None if metres is None else Costing(metres, None, rules.objective != "cost"),
            punctuality=punctuality_of(rules),
        )

    def route_new_kerbs(self, connection: Connection, model: LiveModel) -> None:
        """Add to the model the kerbs that have been added here, with their drives."""
        if self._routed == len(self):
            return
        known, stops = len(self.stops), np.append(self.stops, range(self._routed, len(self)))
        seconds, metres = model.room_for_stops(len(stops))
        for matrix, profile in zip(seconds, self._terms.runs, strict=True):
            lengths = metres if profile == self._usual_profile else None
            self._matrices(connection).route_kerbs(stops, known, profile, matrix, lengths)
        self._add_margin(seconds[:, known:])
        self._add_margin(seconds[:, :known, known:])
        model.add_stops(len(stops))
        self.stops, self._routed = stops, len(self)

    def _matrices(self, connection: Connection) -> TravelMatrices:
        return TravelMatrices(connection, self._phase1_data, self, SILENT, self.streets)

    def _add_margin(self, seconds: Array) -> None:
        if self._terms.rules.drive_margin_seconds:
            for matrix in seconds:
                matrix[:] = with_margin(matrix, self._terms.rules.drive_margin)
