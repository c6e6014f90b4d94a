"""Writes a plan as a GTFS feed.

Each vehicle is one route and one block. A trip lasts for as long as riders are aboard.
"""

from itertools import pairwise

import numpy as np

from meetride_db.errors import InputError
from meetride_db.geometry import metres_apart
from meetride_db.outputs.exports.feed import AGENCY_ID, BUS, BY_BOOKING, NOBODY, Feed, decimals
from meetride_db.outputs.plan import Plan, Vehicle, Visit
from meetride_db.parameters.report import ExportOptions

_UNKNOWN, _ACCESSIBLE, _NOT_ACCESSIBLE = 0, 1, 2  # values of wheelchair_accessible


def gtfs_feed(plan: Plan, options: ExportOptions) -> bytes:
    """Return the feed as a zip file. A plan with no rides is refused."""
    if not plan.rides:
        raise InputError(
            f"Plan {plan.row.plan_id} has no rides, and a GTFS feed must have a trip. "
            "`meetride plans` lists the other plans."
        )
    return _PlanFeed(plan, options).zipped()


class _PlanFeed(Feed):
    def __init__(self, plan: Plan, options: ExportOptions) -> None:
        # These visits include no depot or break, because nobody is aboard at those.
        calls = [visit for each in plan.vehicles for run in each.loaded_runs() for visit in run]
        super().__init__(plan.zone, plan.row.service_day, min(visit.arrive_at for visit in calls))
        self._options = options
        self._service_id, self._date = f"plan-{plan.row.plan_id}", f"{self.day:%Y%m%d}"
        self.add_publisher(options, self._service_id)
        self.add("calendar_dates", service_id=self._service_id, date=self._date, exception_type=1)
        for _, stop in sorted({visit.stop.stop_id: visit.stop for visit in calls}.items()):
            self.add_stop(stop.stop_id, stop.name, stop.position)
        for vehicle in plan.vehicles:
            if vehicle.riders:
                self._add_vehicle(vehicle)

    def _add_vehicle(self, vehicle: Vehicle) -> None:
        name = vehicle.vehicle_id
        self.add(
            "routes",
            route_id=name,
            agency_id=AGENCY_ID,
            route_short_name=name,
            route_desc=vehicle.type if vehicle.type != name else None,
            route_type=BUS,
        )
        access = _ACCESSIBLE if vehicle.wheelchair_spaces else _NOT_ACCESSIBLE
        for number, visits in enumerate(vehicle.loaded_runs(), 1):
            trip_id = f"{name}-{number}"
            self.add(
                "trips",
                route_id=name,
                service_id=self._service_id,
                trip_id=trip_id,
                trip_headsign=visits[-1].stop.name,
                block_id=name,
                shape_id=trip_id,
                wheelchair_accessible=access if vehicle.type else _UNKNOWN,
            )
            for visit, distance in zip(visits, self._add_shape(trip_id, visits), strict=True):
                self._add_visit(trip_id, visit, distance)

    def _add_shape(self, shape_id: str, visits: list[Visit]) -> list[str]:
        """Add a trip's shape, and return each visit's shape_dist_traveled, in metres."""
        course = [point for visit in visits[:-1] for point in visit.course]
        degrees = np.array(course).reshape(-1, 2)
        # The metres that have been driven after so many points of the course.
        driven = np.append([0, 0], metres_apart(degrees[:-1], degrees[1:]).cumsum())
        along = driven[np.cumsum([0, *(len(visit.course) for visit in visits[:-1])])].tolist()
        points = [
            (point, driven[n + 1])
            for n, point in enumerate(course)
            if not n or point != course[n - 1]
        ]
        if not points:  # the trip's stops are all in the same place
            points = [(visit.stop.position, 0.0) for visit in visits]
        for sequence, (point, metres) in enumerate(points, 1):
            lon, lat = decimals(point)
            self.add(
                "shapes",
                shape_id=shape_id,
                shape_pt_lat=lat,
                shape_pt_lon=lon,
                shape_pt_sequence=sequence,
                shape_dist_traveled=f"{metres:.2f}",
            )
        # Distances must increase, so the second of two stops in one place gets a blank.
        return ["" if now == before else f"{now:.2f}" for before, now in pairwise([-1, *along])]

    def _add_visit(self, trip_id: str, visit: Visit, distance: str) -> None:
        self.add(
            "stop_times",
            trip_id=trip_id,
            arrival_time=self.clock(visit.arrive_at),
            departure_time=self.clock(visit.depart_at),
            stop_id=visit.stop.stop_id,
            stop_sequence=visit.seq,
            pickup_type=BY_BOOKING if visit.boarding else NOBODY,
            drop_off_type=BY_BOOKING if visit.alighting else NOBODY,
            shape_dist_traveled=distance,
            timepoint=1,
        )
        for ride in visit.boarding if self._options.with_riders else ():
            self.add(
                "rider_trip",
                rider_id=ride.request.request_id,
                trip_id=trip_id,
                boarding_stop_id=ride.pickup_stop,
                boarding_stop_sequence=ride.pickup_seq,
                alighting_stop_id=ride.dropoff_stop,
                alighting_stop_sequence=ride.dropoff_seq,
                service_date=self._date,
                boarding_time=self.clock(ride.pickup_at),
                alighting_time=self.clock(ride.dropoff_at),
            )
