"""Reads the times and the calendar of a GTFS feed."""

from collections.abc import Collection

import pandas as pd

from meetride_db.tabular.gtfs.feeds import FeedFiles

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

_DAYS_READ = 400  # of a service that runs for longer


def clock_seconds(texts: "pd.Series[str]") -> "pd.Series[float]":
    """Return the seconds of times such as 25:10:00, and NaN for a blank or unreadable one."""
    clocks = pd.Series(texts.unique(), dtype=str)
    parts = clocks.str.extract(r"^(\d{1,2}):(\d\d)(?::(\d\d))?$").astype(float)
    seconds = 3600 * parts[0] + 60 * parts[1] + parts[2].fillna(0)
    return texts.map(dict(zip(clocks, seconds, strict=True))).astype(float)


def read_calls(feed: FeedFiles, trip_ids: Collection[str]) -> pd.DataFrame:
    """Return these trips' rows of stop_times.txt in order, with their times in seconds."""
    times = ["arrival_time", "departure_time"]
    columns = "stop_id", "stop_sequence"
    calls = feed.rows_of("stop_times.txt", "trip_id", trip_ids, *columns, optional=times)
    for name in times:
        calls[name] = clock_seconds(calls[name])
    calls["stop_sequence"] = pd.to_numeric(calls["stop_sequence"], errors="coerce")
    return calls.sort_values(["trip_id", "stop_sequence"])


def service_dates(feed: FeedFiles) -> pd.DataFrame:
    """Return a row with service_id and date for each day on which a service runs."""
    days = set[tuple[str, pd.Timestamp]]()
    if "calendar.txt" in feed:
        weeks = feed.table(
            "calendar.txt", "service_id", optional=["start_date", "end_date", *WEEKDAYS]
        )
        firsts, lasts = _dates(weeks["start_date"]), _dates(weeks["end_date"])
        runs = (weeks[WEEKDAYS] == "1").to_numpy()
        for service_id, first, last, on in zip(
            weeks["service_id"], firsts, lasts, runs, strict=True
        ):
            if not pd.isna(first):
                dates = pd.date_range(first, periods=_DAYS_READ)
                days |= {
                    (service_id, day) for day in dates[~(dates > last) & on[dates.day_of_week]]
                }
    if "calendar_dates.txt" in feed:
        changes = feed.table("calendar_dates.txt", "service_id", "date", "exception_type")
        changes = changes.assign(date=_dates(changes["date"])).dropna()
        for service_id, day, kind in changes.itertuples(index=False):
            (days.add if kind == "1" else days.discard)((service_id, day))
    return pd.DataFrame(sorted(days), columns=["service_id", "date"]).astype(
        {"date": "datetime64[s]"}
    )


def _dates(texts: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    return pd.to_datetime(texts, format="%Y%m%d", errors="coerce")
