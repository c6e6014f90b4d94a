"""Reads routes of a GTFS feed: where they call, and how they run on a usual day of each weekday."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from meetride_db.errors import InputError
from meetride_db.geometry import metres_apart
from meetride_db.parameters.parsing.declaration import suggestion
from meetride_db.tabular.gtfs.feed_times import WEEKDAYS, clock_seconds, read_calls, service_dates
from meetride_db.tabular.gtfs.feeds import STOPS_FILE, FeedFiles


@dataclass(frozen=True)
class RouteDay:
    """A row of the table bus_route."""

    route_id: str
    weekday: int
    name: str
    lons: list[float]
    lats: list[float]
    starts: list[int]
    ends: list[int]
    metres: float
    has_shapes: bool


class Routes:
    def __init__(self, feed: FeedFiles, wanted: Sequence[str]) -> None:
        """Each of `wanted` is a route_id, or else the name that riders know a route by."""
        self._feed = feed
        routes = feed.table(
            "routes.txt", "route_id", optional=["route_short_name", "route_long_name", "agency_id"]
        )
        names = routes[["route_short_name", "route_long_name", "route_id"]]
        routes["name"] = [next(filter(None, row), "") for row in names.to_numpy().tolist()]
        found = pd.concat([_named(routes, each) for each in wanted])
        self.names: dict[str, str] = dict(zip(found["route_id"], found["name"], strict=True))
        trips = feed.table("trips.txt", "trip_id", "route_id", optional=["service_id", "shape_id"])
        self._trips = trips[trips["route_id"].isin(self.names.keys())].drop_duplicates("trip_id")
        self._calls = read_calls(feed, set(self._trips["trip_id"]))
        self._calls = self._calls[self._calls["stop_id"].isin(self._positions.index)]
        self._trips = self._trips[self._trips["trip_id"].isin(self._calls["trip_id"])]
        if idle := self.names.keys() - set(self._trips["route_id"]):
            raise InputError(f"Route {self.names[min(idle)]} has no trip that calls at a stop.")

    @cached_property
    def _positions(self) -> pd.DataFrame:
        stops = self._feed.table(STOPS_FILE, "stop_id", "stop_lon", "stop_lat")
        by_id = stops.drop_duplicates("stop_id").set_index("stop_id")
        return pd.DataFrame(by_id.apply(pd.to_numeric, errors="coerce")).dropna()

    @property
    def stop_ids(self) -> set[str]:
        return set(self._calls["stop_id"])

    def days(self) -> list[RouteDay]:
        runs, dates, days = self._runs(), service_dates(self._feed), []
        for route_id, trips in self._trips.groupby("route_id"):
            stop_ids = self._calls["stop_id"][self._calls["trip_id"].isin(trips["trip_id"])]
            lons, lats = self._positions.loc[stop_ids.unique()].to_numpy().T.tolist()
            own = runs[runs["route_id"] == route_id]
            for weekday in range(1, len(WEEKDAYS) + 1):
                usual = own if dates.empty else _on_a_usual_day(own, dates, weekday)
                starts, ends = (usual[name].astype(int).tolist() for name in ("start", "end"))
                lengths = float(usual["metres"].sum()), bool(usual["has_shape"].all())
                name = self.names[str(route_id)]
                days.append(
                    RouteDay(str(route_id), weekday, name, lons, lats, starts, ends, *lengths)
                )
        return days

    def _runs(self) -> pd.DataFrame:
        """Return a row for each departure, with its start, its end and its length."""
        calls, shapes = self._calls.groupby("trip_id"), self._shape_metres()
        runs = self._trips.set_index("trip_id")
        times = calls[["arrival_time", "departure_time"]]
        runs["start"], runs["end"] = times.min().min(axis=1), times.max().max(axis=1)
        runs["has_shape"] = runs["shape_id"].isin(shapes.keys())
        runs["metres"] = [
            shapes.get(shape_id)
            or _metres(self._positions.loc[calls.get_group(trip_id)["stop_id"]])
            for trip_id, shape_id in runs["shape_id"].items()
        ]
        if "frequencies.txt" in self._feed:
            runs = self._repeated(runs)
        return runs.dropna(subset=["start", "end"])

    def _shape_metres(self) -> dict[str, float]:
        if "shapes.txt" not in self._feed:
            return {}
        columns = ["shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
        points = self._feed.rows_of(
            "shapes.txt", "shape_id", set(self._trips["shape_id"]), *columns
        )
        points[columns] = points[columns].apply(pd.to_numeric, errors="coerce")
        shapes = points.dropna().sort_values(columns[0]).groupby("shape_id")
        return {str(shape_id): _metres(shape[columns[1:]]) for shape_id, shape in shapes}

    def _repeated(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Put the departures of frequencies.txt in place of the trips that they repeat."""
        columns = "start_time", "end_time", "headway_secs"
        spans = self._feed.rows_of("frequencies.txt", "trip_id", set(runs.index), *columns)
        first, last = (clock_seconds(spans[name]) for name in columns[:2])
        headways, parts = pd.to_numeric(spans["headway_secs"], errors="coerce"), []
        for trip_id, *span in zip(spans["trip_id"], first, last, headways, strict=True):
            if np.isfinite(span).all() and span[2] > 0:
                starts = np.arange(*span)
                copies = runs.loc[[trip_id] * len(starts)]
                parts.append(
                    copies.assign(start=starts, end=copies["end"] - copies["start"] + starts)
                )
        return pd.concat([runs.drop(spans["trip_id"]), *parts])


def _named(routes: pd.DataFrame, wanted: str) -> pd.DataFrame:
    found = routes[routes["route_id"] == wanted]
    for column in ("route_id", "name", "route_long_name"):
        if found.empty and wanted.strip():
            found = routes[routes[column].str.casefold() == wanted.strip().casefold()]
    if found.empty:
        some = ", ".join(routes["name"].unique()[:20])
        advice = suggestion(wanted, list(routes["name"]), f"Its routes include {some}.")
        raise InputError(f"The feed has no route '{wanted}'. {advice}")
    if len(found) > 1:
        listed = ", ".join(
            f"{row['route_id']} ({row['route_long_name'] or row['agency_id']})"
            for row in found.to_dict("records")
        )
        raise InputError(
            f"Several routes are called '{wanted}'. Give one or more of their ids: {listed}."
        )
    return found


def _metres(points: pd.DataFrame) -> float:
    degrees = points.to_numpy()
    return float(metres_apart(degrees[:-1], degrees[1:]).sum())


def _on_a_usual_day(runs: pd.DataFrame, dates: pd.DataFrame, weekday: int) -> pd.DataFrame:
    """Return the runs of a date with the most common number of them, so not a holiday's."""
    dates = dates[dates["service_id"].isin(runs["service_id"])]
    days = (
        pd.date_range(dates["date"].min(), dates["date"].max())
        if len(dates)
        else pd.DatetimeIndex([])
    )
    trips = dates["service_id"].map(runs["service_id"].value_counts()).groupby(dates["date"]).sum()
    trips = trips.reindex(days[days.day_of_week == weekday - 1], fill_value=0)
    usual = trips.index[trips == trips.mode().max()][:1]
    return runs[runs["service_id"].isin(dates["service_id"][dates["date"].isin(usual)])]
