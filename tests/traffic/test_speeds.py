"""`speeds learn` and --junction-delays, in towns whose true speeds are known."""

import csv
import random
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

from tests.commands import command
from tests.desk.days import publish_day
from tests.maps import Map, lon_lat
from tests.phase2.town import DAY, book, commuters, rows

EAST_MPS, NORTH_MPS = 10, 4
PLACES = ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]


def true_seconds(start, end):
    return abs(end[0] - start[0]) / EAST_MPS + abs(end[1] - start[1]) / NORTH_MPS


@pytest.fixture(scope="module")
def grid_area(copy_database, empty_area, tmp_path_factory):
    """Nine streets each way, 300 m apart, which are ways 1 to 18. Way 19 is a spur."""
    with copy_database(empty_area) as template:
        town = Map().grid(9, 9, block=300)
        town.way((2400, 1200), (3000, 1200), maxspeed="10")
        town.stop("a", 150, -5).stop("b", 2250, -5).load(template, tmp_path_factory.mktemp("grid"))
        yield template


@pytest.fixture
def database(copy_database, grid_area):
    with copy_database(grid_area) as own:
        yield own


def past_trips(count, noise=0.0, rush=1.0, days=1):
    chance, trips = random.Random(0), []
    while len(trips) < count:
        start, end = ((300 * chance.randrange(9), 300 * chance.randrange(9)) for _ in range(2))
        day, hour = chance.randrange(days), chance.choice([8, 10, 11, 12, 13, 14, 15, 16])
        leaves = datetime(2026, 3, 2, hour, chance.randrange(60)) + timedelta(weeks=day)
        mean = (
            true_seconds(start, end)
            * (rush if hour == 8 else 1)
            * (1 + 0.1 * (-1) ** day * (days > 1))
        )
        took = (
            chance.gammavariate(mean / (600 * noise**2), 600 * noise**2) if noise and mean else mean
        )
        if mean > 150:
            times = leaves, leaves + timedelta(seconds=round(took))
            trips.append([*lon_lat(*start), *lon_lat(*end), *map(str, times)])
    return pd.DataFrame(trips, columns=[*PLACES, "picked_up_at", "dropped_off_at"])


def speeds_mps(file="speeds.csv"):
    return pd.read_csv(file).groupby("osm_way_id")["speed_kmh"].mean() / 3.6


def test_it_finds_the_true_speeds_and_plans_then_use_them(database, meetride):
    past_trips(600).to_csv("trips.csv", index=False)
    result = meetride("speeds", "learn", "trips.csv", "--json").json
    assert (result["drives"], result["held_out"], result["profiles"]) == (600, 120, [])
    assert (
        result["after"]["mean_absolute_error"]
        < 0.04
        < 0.1
        < result["before"]["mean_absolute_error"]
    )
    assert abs(result["after"]["bias"]) < 0.02
    found = speeds_mps()
    assert found.loc[2:8].tolist() == pytest.approx([EAST_MPS] * 7, rel=0.15)
    assert found.loc[10:18].tolist() == pytest.approx([NORTH_MPS] * 9, rel=0.15)
    assert found[19] == pytest.approx(10 / 3.6, abs=0.01)  # unused, so held to its limit
    meetride("phase1", "--speed-file", "speeds.csv")
    ((seconds,),) = rows(
        database, "SELECT seconds FROM stop_travel WHERE (from_stop, to_stop) = ('a', 'b')"
    )
    assert seconds == pytest.approx(2100 / EAST_MPS, rel=0.15)
    book(database, ("ann", (150, -5), (2250, -5), "08:00"))
    assert "guess" not in meetride("plan", "--search", 0).stdout


def test_it_finds_a_rush_hour_and_both_spreads(meetride):
    past_trips(3000, noise=0.15, rush=1.5, days=6).to_csv("trips.csv", index=False)
    result = meetride("speeds", "learn", "trips.csv", "--out", "out/my speeds.csv", "--json").json
    (rush,) = (each for each in result["profiles"] if each["factor"] > 1)
    assert (rush["days"], rush["hours"]) == ("mon-fri", "08:00-09:00")
    assert rush["factor"] == pytest.approx(1.5 / (8.5 / 8), rel=0.05)
    errors = [result[name]["mean_absolute_error"] for name in ("after_with_profiles", "after")]
    assert errors[0] < errors[1]
    assert (result["day_spread"], result["drive_spread"]) == pytest.approx((0.11, 0.15), abs=0.025)
    ratio = speeds_mps(result["file"])[1] / speeds_mps(rush["file"])[1]
    assert ratio == pytest.approx(rush["factor"], rel=0.01)
    words = [word for name in ("profile", "days", "hours") for word in (f"--{name}", rush[name])]
    meetride("phase1", "--speed-file", rush["file"], *words)


def test_absurd_trips_are_dropped_and_counted(meetride):
    trips = past_trips(206)
    trips.loc[0, ["origin_lon", "origin_lat"]] = 0
    trips.loc[1, "dropped_off_at"] = trips.loc[1, "picked_up_at"]
    trips.loc[2, "dropped_off_at"] = "2026-03-03 23:00"
    trips.loc[3, PLACES[2:]] = lon_lat(9000, 0)
    trips.loc[4, PLACES[2:]] = trips.loc[4, PLACES[:2]].to_numpy()
    trips.loc[5] = [*lon_lat(0, 0), *lon_lat(2400, 2400), "2026-03-02 10:00", "2026-03-02 10:01"]
    trips.to_csv("trips.csv", index=False)
    result = meetride("speeds", "learn", "trips.csv", "--json").json
    assert result["drives"] == 200 and list(result["dropped"].values()) == [1] * 6


def test_other_forms_of_a_file_give_the_same_speeds(meetride):
    trips = past_trips(100)
    starts, ends = (pd.to_datetime(trips[name]) for name in ("picked_up_at", "dropped_off_at"))
    clocks = {"Date": starts.dt.date, "Start time": starts.dt.time, "End time": ends.dt.time}
    lengths = {"tpep_pickup_datetime": starts, "Duration (s)": (ends - starts).dt.total_seconds()}
    written = []
    for form in (trips, trips[PLACES].assign(**clocks), trips[PLACES].assign(**lengths)):
        form.to_csv("trips.csv", index=False)
        meetride("speeds", "learn", "trips.csv")
        written.append(speeds_mps().tolist())
    assert written[0] == written[1] == written[2]


def test_bad_input_is_refused_and_an_earlier_file_stays(meetride, tmp_path):
    (tmp_path / "speeds.csv").write_text("earlier")
    trips = past_trips(30)
    for table, advice in [
        (trips.drop(columns="dropped_off_at"), "no column for dropped_off_at"),
        (trips.head(5), "at least 20 drives"),
        (trips.assign(origin_lon=10), "30 with an end over 100 m"),
    ]:
        table.to_csv("trips.csv", index=False)
        assert advice in meetride("speeds", "learn", "trips.csv", exit_code=2).stderr
    assert "overwrite" in meetride("speeds", "learn", "speeds.csv", exit_code=2).stderr
    assert "import actuals" in meetride("speeds", "learn", exit_code=3).stderr
    assert (tmp_path / "speeds.csv").read_text() == "earlier"


def test_it_learns_from_the_buses_of_a_timetable(meetride):
    files = {
        "stops.txt": ["stop_id,stop_lon,stop_lat"],
        "routes.txt": ["route_id,route_type", "bus,3", "metro,1"],
        "trips.txt": ["route_id,service_id,trip_id"],
        "stop_times.txt": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    }
    for row in range(9):
        files["stops.txt"] += [
            "{}-{},{},{}".format(row, n, *lon_lat(150 + 300 * n, 300 * row)) for n in range(8)
        ]
        for hour, route in [(7, "bus"), (12, "bus"), (25, "bus"), (9, "metro")]:
            files["trips.txt"].append(f"{route},all,{row}-{hour}")
            for n in range(8):  # Only every other stop has a time, and the bus waits at the third.
                arrives, leaves = (
                    f"{hour}:{n + wait:02}:00" for wait in (5 * (n > 2), 5 * (n >= 2))
                )
                times = f"{arrives},{leaves}" if n % 2 == 0 else ","
                files["stop_times.txt"].append(f"{row}-{hour},{times},{row}-{n},{10 * n}")

    def learn(*words, **expected):
        with zipfile.ZipFile("feed.zip", "w") as feed:
            for name, lines in files.items():
                feed.writestr(f"feed/{name}", "\n".join(lines))
        return meetride("speeds", "learn", "feed.zip", *words, **expected)

    result = learn("--json").json
    assert (result["drives"], result["drive_spread"]) == (27, None)
    forward = pd.read_csv("speeds.csv").query("direction == 'forward' and osm_way_id <= 9")
    assert forward["speed_kmh"].tolist() == pytest.approx([18] * 9, rel=0.05)
    meetride("phase1", "--speed-file", "speeds.csv", "--iterations", 1)
    assert "have seen the held-out ones" in learn().stderr
    files["stops.txt"] = [
        "{},{},{}".format(line[:3], *lon_lat(9000, 0)) if line[1:4] == "-3," else line
        for line in files["stops.txt"]
    ]
    refusal = learn(exit_code=2).stderr
    assert "27 with a stop over 100 m" in refusal and "Learn on a larger map" in refusal


def test_it_learns_from_the_areas_own_rides(town):
    book(town, *commuters(0, 40))
    publish_day(town, capacity=1, stops="door")
    with Path("actuals.csv").open("w", newline="") as file:
        slow = rows(
            town,
            "SELECT request_id, pickup_at, dropoff_at + (dropoff_at - pickup_at) FROM assignment",
        )
        csv.writer(file).writerows([("request_id", "picked_up_at", "dropped_off_at"), *slow])
    command(town, "import", "actuals", "actuals.csv")
    result = command(town, "speeds", "learn", "--json").json
    assert result["before"]["bias"] == pytest.approx(-0.5, abs=0.06)
    assert abs(result["after"]["bias"]) < 0.1 and speeds_mps().median() == pytest.approx(5, rel=0.2)


def test_signals_and_crossroads_add_time_only_when_asked(copy_database, empty_area, tmp_path):
    town = Map()
    town.way(*((east, 0) for east in (0, 1000, 2000, 3000, 4000)))
    town.way((1000, -300), (1000, 0), (1000, 300))
    town.way((3000, 0), (3000, 300))
    town.node((3000, 0), highway="traffic_signals")
    town.stop("a", 1, -5).stop("b", 3999, -5)
    with copy_database(empty_area) as area:
        town.load(area, tmp_path)
        book(area, ("ann", (1, -5), (3999, -5), "08:00"))
        seconds, hints = [], []
        for words in ([], ["--junction-delays"]):
            command(area, "phase1", "--class-speed", "residential=10m/s", *words)
            seconds += rows(
                area, "SELECT seconds FROM stop_travel WHERE (from_stop, to_stop) = ('a', 'b')"
            )[0]
            summary = command(area, "plan", "--day", DAY, "--search", 0).stdout
            hints.append(("guessed, not measured" in summary, "--junction-delays" in summary))
        command(area, "report")
    assert seconds[1] - seconds[0] == pytest.approx(15 + 3, abs=1)
    assert hints == [(True, True), (True, False)]
    assert "a guess, not measured" in (tmp_path / "report.html").read_text()
