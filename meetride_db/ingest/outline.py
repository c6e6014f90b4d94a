"""Measures how far points lie outside the map."""

import json
from typing import Self

import numpy as np
import shapely

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.tabular.values.positions import Floats

_EARTH_RADIUS_METRES = 6_371_000


class Outline:
    """The map's convex outline, given as a closed ring of (lon, lat)."""

    def __init__(self, ring: Floats) -> None:
        self._lon, self._lat = np.radians(ring.mean(axis=0))
        self._polygon = shapely.Polygon(np.column_stack(self._project(ring[:, 0], ring[:, 1])))
        shapely.prepare(self._polygon)

    @classmethod
    def of_area(cls, connection: Connection) -> Self | None:
        row = run_step(connection, "ingest/requests", "outline").fetchone()
        return cls(np.array(json.loads(row.ring)["coordinates"])) if row else None

    def _project(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Return the metres east and north. Distance and bearing from the middle are exact."""
        across, up = np.radians(lon) - self._lon, np.radians(lat)
        east = np.cos(up) * np.sin(across)
        north = np.cos(self._lat) * np.sin(up) - np.sin(self._lat) * np.cos(up) * np.cos(across)
        height = np.sin(self._lat) * np.sin(up) + np.cos(self._lat) * np.cos(up) * np.cos(across)
        arc = np.arctan2(np.hypot(east, north), height)
        metres, angle = _EARTH_RADIUS_METRES * arc, np.arctan2(north, east)
        return metres * np.cos(angle), metres * np.sin(angle)

    def metres_outside(self, lon: Floats, lat: Floats) -> Floats:
        """Return each point's distance from the outline, or 0 for a point inside it."""
        east, north = self._project(lon, lat)
        is_outside = ~shapely.contains_xy(self._polygon, east, north) & np.isfinite(east + north)
        metres, strays = np.zeros(len(east)), shapely.points(east[is_outside], north[is_outside])
        metres[is_outside] = shapely.distance(self._polygon, strays)
        return metres
