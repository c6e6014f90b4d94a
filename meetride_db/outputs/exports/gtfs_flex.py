"""Writes the service that a plan stands for as a GTFS-Flex feed. It says nothing of any rider.

A trip of the feed is a stretch of hours in which the same zones are open. Riders travel between any
two of its stops or, if the service goes to the door, between any two places in those zones.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import shapely

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.outputs.exports.feed import AGENCY_ID, BUS, BY_BOOKING, NOBODY, Feed, clock_of
from meetride_db.outputs.plan import Plan
from meetride_db.parameters.report import ExportOptions
from meetride_db.progress import Progress
from meetride_db.tabular.gtfs.feed_times import WEEKDAYS

_SQL = "outputs/flex"
_ROUTE_ID, _RULE_ID = "on-demand", "booking"
_DAY_SECONDS = 86_400
_VALID_FOR = timedelta(days=364)
_WHEELCHAIR_BOARDING = {None: 0, True: 1, False: 2}


class _Zone(NamedTuple):
    shape: Any
    weekdays: list[int]
    opens: int  # seconds after midnight
    closes: int


def flex_feed(
    connection: Connection, plan: Plan, options: ExportOptions, progress: Progress
) -> bytes:
    feed, rules = Feed(plan.zone, plan.row.service_day), plan.row.parameters
    last_day, locations = feed.day + _VALID_FOR, list[dict[str, Any]]()
    feed.add_publisher(
        options, f"plan-{plan.row.plan_id}", last_day, agency_phone=options.agency_phone
    )
    feed.add(
        "routes",
        route_id=_ROUTE_ID,
        agency_id=AGENCY_ID,
        route_long_name="On demand",
        route_type=BUS,
    )
    feed.add("booking_rules", **_booking_rule(options))
    is_to_doors = rules["stops"] == "door" or not rules["max_walk_metres"]
    stops, used = [] if is_to_doors else run_step(connection, _SQL, "stops").fetchall(), set[Any]()
    zones = _zones(connection, plan, feed, is_to_doors, progress)
    for number, (weekdays, opens, closes, shape) in enumerate(_stretches(zones), 1):
        name, inside = (
            f"hours-{number}",
            [s for s in stops if shapely.intersects_xy(shape, s.lon, s.lat)],
        )
        if is_to_doors:
            outline = json.loads(
                shapely.to_geojson(shapely.reverse(shapely.normalize(shape)))
            )  # anticlockwise
            properties = {"stop_name": "Service area"}
            locations.append(
                {
                    "type": "Feature",
                    "id": f"area-{number}",
                    "properties": properties,
                    "geometry": outline,
                }
            )
            place = {"location_id": f"area-{number}"}
        elif inside:
            place = {"location_group_id": f"meeting-points-{number}"}
            feed.add("location_groups", **place, location_group_name="Meeting points")
            for stop in inside:
                feed.add("location_group_stops", **place, stop_id=stop.stop_id)
            used.update(inside)
        else:
            continue
        days = {day: int(n in weekdays) for n, day in enumerate(WEEKDAYS, 1)}
        feed.add(
            "calendar",
            service_id=name,
            **days,
            start_date=f"{feed.day:%Y%m%d}",
            end_date=f"{last_day:%Y%m%d}",
        )
        _add_trip(feed, name, place, opens, closes)
    if "trips" not in feed.tables:
        raise InputError(
            "No stop lies in the service's zones. Import the stops, or the zone, again."
        )
    for stop in sorted(used):
        boarding = _WHEELCHAIR_BOARDING[stop.accessible]
        feed.add_stop(stop.stop_id, stop.name, [stop.lon, stop.lat], wheelchair_boarding=boarding)
    if not options.agency_phone:
        progress.warn("The feed has no number for riders to call. Give it with --agency-phone.")
    areas = json.dumps({"type": "FeatureCollection", "features": locations})
    # A feed with areas needs no stops, but some readers insist on the file.
    files = {"locations.geojson": areas, "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\r\n"}
    return feed.zipped(files if locations else None)


def _add_trip(feed: Feed, name: str, place: dict[str, str], opens: int, closes: int) -> None:
    feed.add("trips", route_id=_ROUTE_ID, service_id=name, trip_id=name)
    for sequence, (on, off) in enumerate([(BY_BOOKING, NOBODY), (NOBODY, BY_BOOKING)], 1):
        feed.add(
            "stop_times",
            trip_id=name,
            **place,
            stop_sequence=sequence,
            start_pickup_drop_off_window=clock_of(opens),
            end_pickup_drop_off_window=clock_of(closes),
            pickup_type=on,
            drop_off_type=off,
            pickup_booking_rule_id=_RULE_ID,
            drop_off_booking_rule_id=_RULE_ID,
        )


def _booking_rule(options: ExportOptions) -> dict[str, Any]:
    notice = options.book_ahead_seconds
    if notice is None:
        last = f"{options.book_by:%H:%M:%S}"
        rule = {"booking_type": 2, "prior_notice_last_day": 1, "prior_notice_last_time": last}
        message = f"Book by {options.book_by:%H:%M} on the day before."
    elif minutes := -(-notice // 60):
        rule = {"booking_type": 1, "prior_notice_duration_min": minutes}
        message = f"Book at least {minutes} minutes ahead."
    else:
        rule, message = {"booking_type": 0}, "Book when you want to travel."
    contacts = {"phone_number": options.agency_phone, "info_url": options.agency_url}
    return {"booking_rule_id": _RULE_ID, **rule, "message": message, **contacts}


def _zones(
    connection: Connection, plan: Plan, feed: Feed, is_to_doors: bool, progress: Progress
) -> list[_Zone]:
    whole_map = shapely.from_wkb(one(run_step(connection, _SQL, "outline")).shape)
    zones = [
        _Zone(
            shapely.from_wkb(row.shape) if row.shape else whole_map,
            row.weekdays,
            _seconds(row.opens),
            _seconds(row.closes) + _DAY_SECONDS * (row.closes <= row.opens),
        )
        for row in run_step(connection, _SQL, "zones", {"plan_id": plan.row.plan_id})
    ]
    if zones:
        return zones
    if not plan.rides:
        raise InputError(
            f"Plan {plan.row.plan_id} has no zones and no rides to take the hours from. "
            "Run `meetride import zone FILE`, and plan again."
        )
    opens = max(min(feed.seconds(ride.pickup_at) for ride in plan.rides.values()), 0) // 3600
    closes = max(feed.seconds(ride.dropoff_at) for ride in plan.rides.values()) // 3600 + 1
    closes = max(opens + 1, min(closes, opens + 24))
    places = "the whole map" if is_to_doors else "all the stops"
    progress.warn(
        f"The plan has no zone, so the feed offers {places}, every day, from {opens:02}:00 to "
        f"{closes:02}:00. `meetride import zone FILE` sets the true days and hours."
    )
    return [_Zone(whole_map, list(range(1, 8)), 3600 * opens, 3600 * closes)]


def _seconds(clock: time) -> int:
    return 3600 * clock.hour + 60 * clock.minute + clock.second


def _stretches(zones: list[_Zone]) -> Iterator[tuple[list[int], int, int, Any]]:
    """Yield the weekdays, start, end and area of each stretch in which the same zones are open."""
    weekdays = defaultdict(list)
    for weekday in range(1, 8):
        today = {n: zone for n, zone in enumerate(zones) if weekday in zone.weekdays}
        times = sorted({time for zone in today.values() for time in (zone.opens, zone.closes)})
        for start, end in pairwise(times):
            if now := tuple(n for n, zone in today.items() if zone.opens <= start < zone.closes):
                weekdays[start, end, now].append(weekday)
    for (start, end, numbers), days in weekdays.items():
        yield days, start, end, shapely.union_all([zones[n].shape for n in numbers])
