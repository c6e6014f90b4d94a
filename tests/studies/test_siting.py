"""`stops choose`, in the grid town. Its riders all travel along the south side."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from meetride_db.studies.siting.selection import Constraints, Selection
from tests.phase2.town import book, rows

QUICKLY = "--search-iterations", 100, "--threads", 1
WEST, EAST = (150, -5), (1350, -5)


@pytest.fixture
def database(town):
    book(town, *((f"r{n}", WEST, EAST, f"08:{n:02}") for n in range(24)))
    return town


@pytest.fixture
def choose(meetride):
    return lambda *words, **expected: meetride("stops", "choose", *QUICKLY, *words, **expected)


def stop_ids(database):
    return sorted(row[0] for row in rows(database, "SELECT stop_id FROM stop"))


def test_it_keeps_the_stops_that_riders_need_and_judges_them_on_others(database, meetride, choose):
    result = choose("--keep", 2, "--out", "chosen.csv", "--json").json
    assert stop_ids(database) == result["stop_ids"] == ["0-0", "4-0"]
    assert pd.read_csv("chosen.csv")["stop_id"].tolist() == ["0-0", "4-0"]
    served = {(each["method"], each["stops"]): each["served"] for each in result["judgements"]}
    assert (result["held_out"], served["demand", 2], served["even", 2]) == (6, 6, 0)
    assert Path("chosen.png").read_bytes().startswith(b"\x89PNG")
    assert meetride("plan", "--update-phase1", *QUICKLY, "--json").json["served"] == 24


def test_the_held_out_trips_have_no_say_in_their_own_judgement(database, choose):
    rows(
        database,
        "DELETE FROM request WHERE request_id IN ('r9', 'r10', 'r11', 'r12', 'r13', 'r14')",
    )
    book(database, *((f"north{n}", (150, 1205), (1350, 1205), f"08:{n:02}") for n in range(9, 15)))
    result = choose("--keep", 4, "--json").json
    assert [each["served"] for each in result["judgements"] if each["stops"] == 2] == [0]
    assert result["coverage"]["within_walk"] == 24


def test_coverage_is_measured_by_the_walks_of_the_rules(database, choose):
    """The rider lives 240 m from the stop 0-0 as the crow flies, and over 300 m by the streets."""
    book(database, ("corner", (0, 180), EAST, "09:00"))
    words = "--keep", 2, "--max-walk", "280m", "--hold-out", "0%", "--dry-run", "--json"
    found = [choose(*words, "--walk", walk).json["coverage"] for walk in ("streets", "straight")]
    assert [each["within_walk"] for each in found] == [24, 25]


def test_a_dry_run_changes_nothing_and_fixed_stops_stay(database, choose):
    result = choose("--keep", 3, "--fixed", "5-4", "--dry-run", "--hold-out", "0%", "--json").json
    assert result["stop_ids"] == ["0-0", "4-0", "5-4"] and len(stop_ids(database)) == 24


def test_streets_with_no_demand_keep_a_stop_if_asked(database, choose):
    uncovered = """
        SELECT count(*) FROM edge WHERE NOT EXISTS (
            SELECT FROM stop WHERE ST_DWithin(stop.xy, ST_Centroid(edge.xy), 625))"""
    assert "Raise --keep or --cover" in choose("--keep", 2, "--cover", "600m", exit_code=2).stderr
    assert "--update-phase1" in choose("--keep", 10, "--cover", "600m", "--hold-out", "0%").stdout
    assert rows(database, uncovered) == [(0,)] and {"0-0", "4-0"} <= set(stop_ids(database))


def test_a_rider_in_a_wheelchair_keeps_an_accessible_stop(database, choose):
    rows(database, "UPDATE stop SET accessible = stop_id <> '0-0'")
    book(database, ("chair", WEST, EAST, "09:00"), wheelchairs=1)
    kept = choose("--keep", 3, "--hold-out", "0%", "--json").json["stop_ids"]
    assert "1-0" in kept
    assert rows(database, "SELECT accessible FROM stop WHERE stop_id = '1-0'") == [(True,)]


def test_it_generates_stops_and_its_first_phase1_follows_the_file(database, meetride, choose):
    meetride("phase1", "--profile", "default", "--remove")
    rows(database, "DELETE FROM stop")
    Path("own.toml").write_text("[phase1]\niterations = 1\nmax-matrix-stops = 0\n")
    result = choose("--keep", 6, "--hold-out", "0%", "--config", "own.toml", "--json").json
    assert rows(database, "SELECT has_matrix FROM profile") == [(False,)]
    assert len(stop_ids(database)) == 6 and result["coverage"]["within_walk"] == 24


def test_bad_options_leave_the_stops_alone(database, choose):
    for words, advice in [
        ([], "--keep 270"),
        (["--keep", 3, "--fixed", "nowhere"], "nowhere is no usable stop"),
        (["--keep", 2, "--fixed", "0-0,1-0,2-0"], "Raise --keep"),
        (["--keep", 2, "--preset", "dial-a-ride"], "door to door"),
    ]:
        assert advice in choose(*words, exit_code=2).stderr
    assert len(stop_ids(database)) == 24


def test_a_riders_last_way_outweighs_other_riders_convenience():
    """Stops 0 and 1 serve everybody but the last rider. Stop 2 saves the others a minute each."""
    ways = [(n, 0, 1, 300) for n in range(3)] + [(n, 2, 1, 360) for n in range(3)] + [(3, 3, 1, 0)]
    free = Constraints(
        np.array([True, False, False, False]), csr_array((1, 4), dtype=np.int32), np.zeros(4)
    )
    assert Selection(*np.array(ways).T, free).shrinking([3])[3].tolist() == [
        True,
        True,
        False,
        True,
    ]
