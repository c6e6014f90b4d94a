"""Reads the bus trips of a GTFS feed as timed drives.

A timetable is in whole minutes, which is too coarse for one stop to the next. So each trip is cut
into stretches of several minutes, and a stretch passes by all its stops.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from meetride_db.ingest.stops.gtfs import mode_of
from meetride_db.ingest.stops.modes import BUS
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.gtfs.feed_times import read_calls, service_dates
from meetride_db.tabular.gtfs.feeds import STOPS_FILE, FeedFiles
from meetride_db.traffic.speeds.drives import Drive, TimedDrives

_SHORTEST_STRETCH_SECONDS = 300
_SATURDAY = 5
_A_WEDNESDAY, _A_SATURDAY = datetime(2001, 1, 3), datetime(2001, 1, 6)


def drives_of_feed(stops_file: Source, encoding: str | None) -> TimedDrives:
    feed = FeedFiles(stops_file, encoding)
    stops = feed.table(STOPS_FILE, "stop_id", "stop_lon", "stop_lat").set_index("stop_id")
    positions = stops.apply(pd.to_numeric, errors="coerce").dropna()
    place_of = dict(zip(positions.index, positions.to_numpy().tolist(), strict=True))
    is_weekend = _bus_trips(feed)
    calls = read_calls(feed, is_weekend.keys())
    calls = calls[calls["stop_id"].isin(place_of.keys())]
    # Trips that run alike in the same hour say no more than one of them does.
    times = defaultdict(list)
    for trip_id, trip in calls.groupby("trip_id", sort=True):
        for stop_ids, leaves, seconds in _stretches(trip):
            times[stop_ids, is_weekend[str(trip_id)], int(leaves // 3600 % 24)].append(seconds)
    drives = [
        Drive(
            [place_of[stop_id] for stop_id in stop_ids],
            fmean(seconds),
            (_A_SATURDAY if weekend else _A_WEDNESDAY) + timedelta(hours=hour),
            group=stop_ids[0],
        )
        for (stop_ids, weekend, hour), seconds in times.items()
    ]
    note = "A timetable includes the time at bus stops, so a vehicle that stops less is quicker."
    return TimedDrives(str(stops_file.path), drives, Counter(), [note], is_timetable=True)


def _bus_trips(feed: FeedFiles) -> dict[str, bool]:
    """Return for each trip by road whether it runs only at weekends."""
    routes = feed.table("routes.txt", "route_id", "route_type")
    trips = feed.table("trips.txt", "trip_id", "route_id", optional=["service_id"])
    trips = trips[
        trips["route_id"].isin(routes["route_id"][routes["route_type"].map(mode_of) == BUS])
    ]
    dates = service_dates(feed)
    on_weekdays = dates["service_id"][dates["date"].dt.day_of_week < _SATURDAY]
    at_weekends = set(dates["service_id"]) - set(on_weekdays)
    return dict(zip(trips["trip_id"], trips["service_id"].isin(at_weekends), strict=True))


def _stretches(trip: Any) -> Iterator[tuple[tuple[str, ...], float, float]]:
    """Yield each stretch's stops, its start, and its seconds without the timetable's waits."""
    stop_ids, given = trip["stop_id"].tolist(), trip[["arrival_time", "departure_time"]].to_numpy()
    arrivals, departures = np.fmin(*given.T), np.fmax(*given.T)
    first, *timed = np.flatnonzero(~np.isnan(arrivals)).tolist() or [0]
    waited = 0.0
    for call in timed:
        seconds = arrivals[call] - departures[first] - waited
        waited += departures[call] - arrivals[call]
        if seconds >= _SHORTEST_STRETCH_SECONDS:
            yield tuple(stop_ids[first : call + 1]), departures[first], seconds
            first, waited = call, 0.0
