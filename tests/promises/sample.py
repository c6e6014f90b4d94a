"""Fills an area with a little of everything. No worker runs, as it would store its host."""

from dataclasses import replace

import pandas as pd

import meetride_db
from meetride_db.ingest.demo import TINY, write_city
from tests.commands import command

QUICK = {"search_iterations": 200, "threads": 1}


def fill(database, folder):
    city = write_city(folder, replace(TINY, stops=14, requests_per_day=20))
    area = meetride_db.connect(database.url, config=False, quiet=True)
    area.import_roads(city.roads)
    area.import_stops(city.stops)
    # From a DataFrame, so that the row that is set aside names no file.
    requests = pd.read_csv(city.requests).assign(party_size=1, wheelchairs=0, note="Zoë's gate")
    requests.loc[0, "wheelchairs"], requests.loc[1, "party_size"] = 1, 30
    requests.loc[2, "arrive_by"] = "soon"
    area.import_requests(requests.head(-1))
    depot = {"depot_lon": requests.origin_lon[0], "depot_lat": requests.origin_lat[0]}
    duty = {"shift_start": "05:00", "shift_end": "13:00", "hourly_cost": 40}
    van = {"type": "van", "count": 8, "seats": 6, "wheelchair_spaces": 1}
    area.import_fleet(pd.DataFrame([van | depot | duty]))
    area.import_zone(pd.DataFrame([{"days": "Mon-Sat", "hours": "04:00-22:00"}]))
    area.import_holidays(pd.DataFrame([{"date": "2027-07-05", "name": "Summer holiday"}]))
    weekly = {
        "rider_id": "R1",
        "days": "Wed",
        "first_day": "2027-06-02",
        "return_time": "will call",
    }
    area.import_standing(requests[3:4].assign(request_id="weekly", arrive_by="09:00", **weekly))
    area.import_riders(pd.DataFrame([{"rider_id": "R1", "name": "Zoë Madeup", "escorts": 1}]))
    area.phase1(min_ride="500m", threads=1)
    area.plan(day=TINY.first_day, publish=True, door_fallback=True, min_served="50%", **QUICK)
    area.import_requests(requests)
    area.plan(day=TINY.first_day, publish=True, min_served="50%", **QUICK)
    longest = area.query("SELECT * FROM assignment ORDER BY pickup_at - dropoff_at").iloc[0]
    area.import_fleet(pd.DataFrame([van | depot | duty | {"type": "spare", "seats": 5}]))
    under_way = longest.pickup_at + (longest.dropoff_at - longest.pickup_at) / 2
    (plan,) = area.plan(
        day=TINY.first_day, publish=True, min_served="0%", reassign=True, now=under_way, **QUICK
    )
    area.import_requests(requests.head(-1), replace=True)  # makes a request stale
    desk = {"now": under_way.isoformat()}
    ends = [
        tuple(requests.loc[4, [f"{end}_lon", f"{end}_lat"]]) for end in ("origin", "destination")
    ]
    (offer,) = area.offer(
        *ends, arrive_by=f"{TINY.first_day}T11:00", name="Al Madeup", **desk
    ).offers
    booked = area.book(offer["offer_id"], "by-phone", **desk)
    area.event("delayed", vehicle_id=booked.trip["vehicle_id"], minutes=5, **desk)
    area.simulate(days=10)
    duty = {"vehicle_id": booked.trip["vehicle_id"], "started_at": "06:00"}
    for log in ({"request_id": "by-phone", "outcome": "missed"}, duty):
        area.import_actuals(pd.DataFrame([log]), on_date=TINY.first_day)
    area.generate_demand(
        trips=40, day="2027-06-03", shortest="600m", hours="08:00-08:40", returns="0%"
    )
    area.lines(day="2027-06-03", min_riders=2, ignore_fleet=True, **QUICK)
    area.create_token("office", "planner")
    plain = ["--config", "none", "--search", "0", "--threads", "1"]
    command(
        database,
        "sweep",
        "--max-walk",
        "200m,400m",
        "--day",
        TINY.first_day,
        "--out",
        folder,
        *plain,
    )
    command(database, "schedule", "add", "evening", "0 18 * * *", *plain)
    with database.connect() as connection:
        # An import would record a path of this machine.
        connection.execute("INSERT INTO bus_feed VALUES ('file:///srv/gtfs.zip', NULL, '{7}')")
        connection.execute(
            "INSERT INTO bus_route SELECT '7', 2, 'Seven', ST_Collect(geom), '{28800}', '{30000}', "
            "4000, true FROM stop"
        )
        connection.execute("SELECT enqueue_plan(%s, key => 'first')", (plan.service_day,))
