"""A GTFS feed for the grid town. Route 7 runs along its south side, and route 9 along the north."""

import zipfile

from tests.maps import lon_lat

STOPS = {"s1": (150, -5), "s2": (750, -5), "s3": (1650, -5), "n1": (150, 1205), "n2": (1650, 1205)}


def write_feed(path="feed.zip", **other_files):
    """On a weekday, route 7 leaves every half hour from 07:00 to 11:30, and takes 40 minutes."""
    trips, times = ["route_id,service_id,trip_id", "R9,week,north"], []
    for number in range(10):
        start = 420 + 30 * number
        trips.append(f"R7,week,t{number}")
        times += [(f"t{number}", stop, start + 20 * n) for n, stop in enumerate(["s1", "s2", "s3"])]
    trips.append("R7,holiday,special")
    times += [
        ("special", "s1", 600),
        ("special", "s3", 640),
        ("north", "n1", 480),
        ("north", "n2", 490),
    ]
    files = {
        "stops": ["stop_id,stop_name,stop_lon,stop_lat"]
        + ["{0},Stop {0},{1},{2}".format(name, *lon_lat(*at)) for name, at in STOPS.items()],
        "routes": ["route_id,route_short_name,route_type", "R7,7,3", "R9,<b>9,3"],
        "trips": trips,
        "stop_times": ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"]
        + [
            f"{trip},{stop},{n}" + f",{minutes // 60}:{minutes % 60:02}:00" * 2
            for n, (trip, stop, minutes) in enumerate(times)
        ],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "week,1,1,1,1,1,0,0,20230101,20230331",
        ],
        "calendar_dates": [
            "service_id,date,exception_type",
            "week,20230103,2",
            "holiday,20230103,1",
        ],
    }
    with zipfile.ZipFile(path, "w") as feed:
        for name, lines in (files | other_files).items():
            feed.writestr(f"{name}.txt", "\n".join(lines))
    return path
