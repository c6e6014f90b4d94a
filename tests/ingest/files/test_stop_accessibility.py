"""Whether a wheelchair can use a stop, from each kind of file to the table stop."""

import json

import pandas as pd
import pytest

from meetride_db.ingest.stops.importing import read_any_stops
from meetride_db.parameters.network import StopOptions
from meetride_db.tabular.formats.frames import Frame
from tests.maps import Map, lon_lat


def read(path, **typed):
    return read_any_stops(path, StopOptions.from_text({"strict": True, **typed}))


def marks(path, **typed):
    return read(path, **typed).stops["accessible"].tolist()


@pytest.fixture
def column(write):
    """Writes a stop file with one more column. Its stops lie along a street of the map."""

    def write_column(header, *cells):
        rows = [
            "s{},{},{},{}".format(number, *lon_lat(50 + 100 * number, -5), cell)
            for number, cell in enumerate(cells)
        ]
        return write(f"stop_id,lon,lat,{header}", *rows, name="stops.csv")

    return write_column


@pytest.mark.parametrize("typed", [{}, {"where": "location_type!=1"}], ids=str)
def test_a_gtfs_stop_with_no_value_inherits_from_its_station(write, typed):
    path = write(
        "stop_id,stop_lon,stop_lat,location_type,parent_station,wheelchair_boarding",
        "inherits no,-75,40,0,steps,0",
        "inherits yes,-75,40,0,level,",
        "overrides,-75,40,0,steps,1",
        "lost parent,-75,40,0,gone,0",
        "alone,-75,40,0,,0",
        "verge,-75,40,0,,2",
        "steps,-75,40,1,,2",
        "level,-75,40,1,,1",
    )
    assert marks(path, **typed) == [False, True, True, None, None, False]
    (warning,) = read(path, **typed).warnings
    assert "stations that the file lacks: 'gone' (1)." in warning


@pytest.mark.parametrize(
    "header",
    [
        *("accessible", "Wheelchair", "Wheelchair accessible?", "isAccessible", "ADA_COMPLIANT"),
        *("ADA", "Step-free (Y/N)", "Accessibility", "W/C access", "Accès PMR", "barrierefrei"),
        *("ACCESSIBIL", "wheelchairBoarding", "STOP_ACC_RATING", "Disabled access"),
    ],
)
def test_usual_headers_are_recognised(column, header):
    assert marks(column(header, "Y", "N", "")) == [True, False, None]


@pytest.mark.parametrize("header", ["Not accessible", "inaccessible", "Non-ADA", "No wheelchairs"])
def test_a_negative_header_reverses_the_values(column, header):
    assert marks(column(header, "Y", "N", "")) == [False, True, None]


@pytest.mark.parametrize(
    "cells",
    [
        ("TRUE", "false", "n/a"),
        ("1.0", "0", ""),
        ("Yes (ramp)", "No - two steps", "No data"),
        ("ACCESSIBLE", "NOT_ACCESSIBLE", "UNKNOWN"),
        ("ADA compliant", "Non-compliant", "Not surveyed"),
        ("Step-free", "Inaccessible", "Partially accessible"),
        ("Sí", "Não", "?"),
        ("✓", "x", "limited"),
    ],
    ids=str,
)
def test_usual_values_are_read(column, cells):
    file = read(column("accessible", *cells), encoding="utf-8")
    assert (file.stops["accessible"].tolist(), file.warnings) == ([True, False, None], [])


@pytest.mark.parametrize(
    ("header", "cells", "expected", "warning"),
    [
        ("wheelchair_boarding", "1 0", [True, None], None),
        ("wheelchair_boarding", "1 2 3", [True, False, None], "'3' (1)"),
        ("accessible", "1 2 0", [True, False, None], "read as in GTFS"),
        ("accessible", "1 3 5", [None] * 3, "cannot be read"),
        ("accessible", "x -", [True, None], None),
        ("accessible", "yes ask", [True, None], "'ask' (1)"),
        ("Bike accessible", "no", [None], "--column 'accessible=Bike accessible'"),
        ("access", "no", [None], None),
    ],
)
def test_nothing_in_doubt_is_guessed_in_silence(column, header, cells, expected, warning):
    file = read(column(header, *cells.split()))
    assert file.stops["accessible"].tolist() == expected
    assert [warning in each for each in file.warnings] == ([True] if warning else [])


def test_the_user_may_name_or_ignore_the_column(column):
    assert marks(column("Kassel kerb", "no"), column="accessible=Kassel kerb") == [False]
    ignored = read(column("wheelchair", "no"), column="accessible=")
    assert (ignored.stops["accessible"].tolist(), ignored.warnings) == ([None], [])


def test_where_rows_for_one_stop_disagree_the_most_cautious_wins(write):
    said = ["a,-75,40,yes", "a,-75,40,no", "a,-75,40,yes", "b,-75,41,", "b,-75,41,yes"]
    assert marks(write("stop_id,lon,lat,accessible", *said)) == [False, True]


def test_booleans_in_geojson_workbooks_and_frames(write, tmp_path):
    values = [True, False, None]
    point = {"type": "Point", "coordinates": [-75, 40]}
    features = [{"geometry": point, "properties": {"accessible": each}} for each in values]
    frame = pd.DataFrame({"lon": -75, "lat": 40, "accessible": pd.array(values, "boolean")})
    frame.to_excel(tmp_path / "stops.xlsx", index=False)
    for source in write(json.dumps({"features": features})), tmp_path / "stops.xlsx", Frame(frame):
        assert marks(source) == values


def test_the_wheelchair_tag_of_a_map(meetride, query, tmp_path):
    town = Map()
    for number, said in enumerate(["yes", "designated", "no", "limited", "bad"], 1):
        town.node((50 * number, -5), highway="bus_stop", wheelchair=said)
    meetride("import", "stops", town.write_roads(tmp_path / "map.osm"))
    stored = query("SELECT accessible FROM stop ORDER BY stop_id")
    assert [stop.accessible for stop in stored] == [True, True, False, None, None]


def test_a_change_to_accessibility_alone_takes_effect_and_keeps_the_network(
    meetride, query, column, tmp_path
):
    def stored():
        return [stop.accessible for stop in query("SELECT * FROM stop ORDER BY stop_id")]

    said = meetride("import", "stops", column("accessible", "yes", "no", "")).stdout
    assert "1 stop accessible, 1 not accessible, 1 unknown" in said
    version = query("SELECT network_version FROM area")

    path = column("accessible", "no", "yes", "")
    assert meetride("import", "stops", path, "--json").json["changed"] is True
    assert meetride("import", "stops", path, "--json").json["changed"] is False
    assert (stored(), query("SELECT network_version FROM area")) == ([False, True, None], version)

    meetride("import", "roads", Map().grid(4, 3, block=500).write_roads(tmp_path / "wider.osm"))
    assert stored() == [False, True, None]

    warned = meetride("import", "stops", column("shelter", "", "", "")).stderr
    assert "1 stop had been marked as not accessible" in warned
    assert stored() == [None] * 3
