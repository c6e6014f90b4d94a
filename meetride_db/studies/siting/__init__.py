"""Chooses the stops that serve an area's demand best. See docs/planner/choosing-stops.md."""

from meetride_db.studies.siting.choosing import StopsChosen, choose_stops, prepare_choice

__all__ = ["StopsChosen", "choose_stops", "prepare_choice"]
