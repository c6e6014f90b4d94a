import pytest

from meetride_db.errors import InputError
from meetride_db.phase1 import update_phase1
from meetride_db.phase1.speed_file import read_speed_file
from meetride_db.progress import SILENT
from tests.maps import Map

SPEEDS_KMH = """
    SELECT DISTINCT osm_way_id || CASE WHEN along_way THEN '+' ELSE '-' END AS direction,
           round(3.6 * metres / cost_seconds) AS kmh
    FROM edge JOIN edge_commonness USING (edge_id)
"""


def three_ways():
    city = Map()
    city.way((0, 0), (500, 0), highway="primary")
    city.way((500, 0), (1000, 0), highway="primary", maxspeed="30")
    city.way((1000, 0), (1500, 0), maxspeed="50")
    return city.stop("A", 100, -5).stop("B", 1400, -5)


@pytest.fixture
def speeds_with(load, meetride, query):
    load(three_ways())

    def run(*words):
        meetride("phase1", "--iterations", "1", *words)
        speeds = dict(query(SPEEDS_KMH))
        return [speeds[direction] for direction in ("1+", "1-", "2+", "3+")]

    return run


@pytest.fixture
def speed_file(tmp_path):
    def write(text):
        (tmp_path / "speeds.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / "speeds.csv"

    return write


def test_speeds_go_by_class_under_the_limit_unless_one_speed_is_given(speeds_with):
    assert speeds_with() == [40, 40, 30, 22]
    assert speeds_with("--class-speed", "primary=60km/h") == [60, 60, 30, 22]
    assert speeds_with("--speed", "45km/h") == [45, 45, 45, 45]


def test_measured_speeds_override_the_others_where_they_are_known(speeds_with, speed_file):
    file = speed_file("osm_way_id,speed_kmh,direction / 1,12,backward / 2,35, / 3,, / 77,50,")
    assert speeds_with("--speed-file", file) == [40, 12, 35, 22]
    assert speeds_with("--speed-file", file, "--speed", "9km/h") == [9, 12, 35, 9]
    speed_file("osm_way_id,speed_mph / 3,10")
    assert speeds_with("--speed-file", file, "--speed", "9km/h") == [9, 9, 9, 16]


def test_an_update_needs_the_speed_file_no_more(speeds_with, speed_file, load, database, query):
    file = speed_file("osm_way_id,speed_kmh / 1,12")
    speeds_with("--speed-file", file)
    file.unlink()
    load(three_ways().stop("C", 700, 5))
    assert len(update_phase1(database)) == 1
    assert dict(query(SPEEDS_KMH))["1+"] == 12


def test_going_back_to_guessed_speeds_is_never_silent(speeds_with, speed_file, meetride):
    file = speed_file("osm_way_id,speed_kmh / 1,12")
    speeds_with("--speed-file", file)
    assert "Warning" not in meetride("phase1", "--iterations", 1, "--profile", "other").stderr
    assert f"run it with --speed-file {file}" in meetride("phase1", "--iterations", 1).stderr
    assert "Warning" not in meetride("phase1", "--iterations", 1).stderr


def test_a_file_for_another_map_is_refused(speeds_with, speed_file, meetride, query):
    file = speed_file("osm_way_id,speed_kmh / 77,50")
    assert "such as 77" in meetride("phase1", "--speed-file", file, exit_code=2).stderr
    assert query("SELECT * FROM phase1_run") == []


@pytest.mark.parametrize(
    "text",
    [
        "osm_way_id,speed_kmh / 5,36",
        "Way ID;Speed (km/h) / 5;36,0",
        "osm_way_id,speed_kph_mean,hour / 5.0,36,8 / 5,36,9",
        "osm_id,speed_mps / way/5,10",
        "osm_way_id,speed / 5,36 km/h",
    ],
)
def test_a_speed_file_is_read_in_its_usual_forms(speed_file, text):
    speeds = read_speed_file(speed_file(text), SILENT)
    assert speeds == pytest.approx({(5, True): 10, (5, False): 10})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("street,speed_kmh / High Street,30", "no column for osm_way_id"),
        ("osm_way_id,speed / 1,30", "row 2: the speed '30' has no unit"),
        ("osm_way_id,speed_kmh / 1,30 / 2,0", "row 3: the speed '0' is out of range"),
        ("osm_way_id,speed_kmh / 1,fast", "row 2: 'fast' is not a speed"),
        ("osm_way_id,speed_kmh / 1.2E+09,30", "row 2: .* is not the id of a way"),
        ("osm_way_id,speed_kmh,direction / 1,30,north", "row 2: direction 'north'"),
        ("osm_way_id,speed_kmh / 1,30 / 1,20", "row 3: way 1 has another speed in row 2"),
        ("osm_way_id,speed_kmh / 1,30 / 2,30,5", "row 3: it has 3 cells"),
        ("osm_way_id,speed_kmh / 1,", "has no speed"),
    ],
)
def test_a_faulty_speed_file_is_refused_with_its_row(speed_file, text, message):
    with pytest.raises(InputError, match=rf"speeds\.csv.*{message}"):
        read_speed_file(speed_file(text), SILENT)
