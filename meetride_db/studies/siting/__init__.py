"""Chooses the stops that serve an area's demand best. docs/planner/choosing-stops.md has the method."""

from meetride_db.studies.siting.choosing import StopsChosen, choose_stops, prepare_choice

__all__ = ["StopsChosen", "choose_stops", "prepare_choice"]
