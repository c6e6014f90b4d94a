"""Draws the two ends of each generated trip."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.solver import Array
from meetride_db.units import format_length

SQL = "studies/demand"

_HOUSES_FOR_A_STREET_POINT = 0.5  # a map with fewer has only a part of its houses
_FEWEST_DESTINATIONS = 10
_DESTINATIONS_WEIGHED = 40  # by each rider
_METRES_THAT_HALVE_THE_PULL = 3000
_TRIES = 30


class Ends(NamedTuple):
    """Each array has a row for each trip, with a longitude and a latitude."""

    origins: Array
    destinations: Array
    description: str


def read_places(connection: Connection) -> pd.DataFrame:
    rows = run_step(connection, SQL, "places").fetchall()
    return pd.DataFrame(rows, columns=["kind", "lon", "lat", "x", "y"])


def within(places: pd.DataFrame, points: Array, metres: float) -> pd.DataFrame:
    if places.empty or not len(points):
        return places[:0]
    is_near: Array = KDTree(points).query(places[["x", "y"]])[0] <= metres
    return places[is_near]


def in_walking_reach(connection: Connection, places: pd.DataFrame, metres: float) -> pd.DataFrame:
    """Keep the places from which a stop of the area is within this walk, if any such place is."""
    values = {"lons": places["lon"].tolist(), "lats": places["lat"].tolist(), "metres": metres}
    near = [row.place for row in run_step(connection, SQL, "near_a_stop", values)]
    return places.iloc[near] if near else places


def homes_and_destinations(places: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """Take the map's houses and named places where it has enough, and else its streets."""
    houses, named, side, main = (
        places[places["kind"] == kind]
        for kind in ("house", "destination", "side street", "main street")
    )
    streets = pd.concat([side, main])
    has_houses = len(houses) > _HOUSES_FOR_A_STREET_POINT * len(side if len(side) else main)
    has_named = len(named) >= _FEWEST_DESTINATIONS
    origin = f"{len(houses):,} houses" if has_houses else "the streets (the map has few houses)"
    goal = f"{len(named):,} named places" if has_named else "the streets (it has few named places)"
    homes = houses if has_houses else side if len(side) else streets
    return homes, named if has_named else streets, f"from {origin} to {goal}"


def from_homes(
    places: pd.DataFrame, trips: int, shortest_metres: float, random: np.random.Generator
) -> Ends:
    """Draw a home for each trip, and a destination. Nearer ones are likelier."""
    homes, goals, description = homes_and_destinations(places)
    found = np.empty((0, 2), int)
    for _ in range(_TRIES if len(homes) and len(goals) else 0):
        home = random.integers(len(homes), size=max(trips - len(found), 100))
        weighed = random.integers(len(goals), size=(len(home), _DESTINATIONS_WEIGHED))
        steps = goals[["x", "y"]].to_numpy()[weighed] - homes[["x", "y"]].to_numpy()[home, None]
        metres = np.linalg.norm(steps, axis=2)
        # With Gumbel noise added to its logarithm, the strongest pull wins in proportion to it.
        pulls = random.gumbel(size=metres.shape) - np.log(2) * metres / _METRES_THAT_HALVE_THE_PULL
        best = np.where(metres >= shortest_metres, pulls, -np.inf).argmax(axis=1)
        chosen = np.arange(len(home)), best
        pairs = np.column_stack([home, weighed[chosen]])[metres[chosen] >= shortest_metres]
        found = np.concatenate([found, pairs])[:trips]
        if len(found) == trips:
            return Ends(_degrees(homes)[found[:, 0]], _degrees(goals)[found[:, 1]], description)
    raise InputError(
        f"Too few homes and destinations there are {format_length(shortest_metres)} apart. Lower "
        "--shortest, or check that the route or the zones lie on the map."
    )


def _degrees(places: pd.DataFrame) -> Array:
    return places[["lon", "lat"]].to_numpy()


def around_centres(
    places: pd.DataFrame, centres: Array, wanted: Array, metres: float, random: np.random.Generator
) -> Array:
    """Draw a place near each of the `wanted` centres. It is NaN if the centre has none near it."""
    drawn = np.full((len(wanted), 2), np.nan)
    tree, degrees = KDTree(places[["x", "y"]]), _degrees(places)
    order = np.argsort(wanted, kind="stable")
    numbers, firsts = np.unique(wanted[order], return_index=True)
    for centre, trips in zip(numbers, np.split(order, firsts[1:]), strict=True):
        if np.isfinite(centres[centre]).all() and (
            near := tree.query_ball_point(centres[centre], metres)
        ):
            drawn[trips] = degrees[random.choice(sorted(near), len(trips))]
    return drawn
