"""Finds out which modes of transport serve each stop of a GTFS feed.

stops.txt does not say. The mode is a route's route_type, and reaches the stops through trips.txt
and stop_times.txt.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from meetride_db.ingest.stops.modes import BUS, ModeFilter
from meetride_db.tabular.gtfs.feeds import FeedFiles
from meetride_db.tabular.values.cells import number, tidy

# The first and last code of each mode, among both basic and extended route types. Every other
# code counts as a bus: buses, coaches, trolleybuses, taxis, and codes that we do not know.
_ROUTE_TYPES = {
    "tram": ((0, 0), (5, 5), (900, 999)),
    "subway": ((1, 1), (400, 699)),
    "rail": ((2, 2), (12, 12), (100, 199), (300, 399), (1503, 1503)),
    "ferry": ((4, 4), (1000, 1099), (1200, 1299), (1502, 1502)),
    "cable": ((6, 7), (1300, 1499)),
    "other": ((1100, 1199),),  # aircraft
}


def mode_of(route_type: str) -> str:
    code = number(route_type)
    for mode, spans in _ROUTE_TYPES.items():
        if any(first <= code <= last for first, last in spans):
            return mode
    return BUS


class Feed(FeedFiles):
    """A feed, as the import of stops reads it."""

    @property
    def has_routes(self) -> bool:
        return "routes.txt" in self

    def modes_of_stops(
        self, parents: Mapping[str, str], wanted: ModeFilter
    ) -> Callable[[str], set[str]]:
        """Return a function from a stop's id to its modes. `parents` has each stop's station.

        A stop at which no trip calls gets the modes of its station. Failing that, it is taken for
        a bus stop, unless the feed has no buses at all.
        """
        route_modes = {
            route: mode_of(route_type)
            for route, route_type in self._pairs("routes.txt", "route_id", "route_type")
        }
        in_feed = set(route_modes.values()) or {BUS}
        if len(in_feed) == 1 or all(map(wanted.wants, in_feed)):
            return lambda _: in_feed  # so the timetable, which may be huge, need not be read
        served = self._modes_by_trips(route_modes)
        for stop, station in parents.items():
            if stop in served:
                served[station] |= served[stop]
        otherwise = {BUS} if BUS in in_feed else in_feed
        return lambda stop: served.get(stop) or served.get(parents.get(stop, "")) or otherwise

    def _modes_by_trips(self, route_modes: Mapping[str, str]) -> defaultdict[str, set[str]]:
        trip_modes = {
            trip: route_modes.get(route, BUS)
            for trip, route in self._pairs("trips.txt", "trip_id", "route_id")
        }
        served = defaultdict(set)
        for calls in self.chunks("stop_times.txt", "stop_id", "trip_id"):
            modes = {trip: trip_modes.get(tidy(trip)) for trip in calls["trip_id"].unique()}
            calls = calls[["stop_id"]].assign(mode=calls["trip_id"].map(modes))
            for stop, mode in calls.dropna().drop_duplicates().itertuples(index=False):
                served[tidy(stop)].add(mode)
        served.pop("", None)  # the calls of flexible trips name a zone instead
        return served

    def _pairs(self, name: str, key: str, value: str) -> Iterator[tuple[str, str]]:
        for rows in self.chunks(name, key, value):
            yield from zip(map(tidy, rows[key]), map(tidy, rows[value]), strict=True)
