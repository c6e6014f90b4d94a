import pytest

from meetride_db.errors import NotReadyError
from meetride_db.phase1 import update_phase1
from tests.phase1 import cities
from tests.phase1.plans import store_plan


@pytest.fixture
def commonness(load, query):
    """Of the edge that ends at each stop of the line."""
    load(cities.line())
    return lambda: dict(
        query(
            "SELECT stop_id, commonness FROM edge_commonness JOIN stop USING (edge_id) "
            "WHERE iteration = 1"
        )
    )


def test_each_pair_counts_by_its_rides(commonness, phase1, query):
    store_plan(query, {"1": "AC", "2": "AC", "3": "BE", "too short": "CD", "gone": "AZ"})
    assert phase1(learn=True).pairs == 19
    assert commonness() == {"A": 0, "B": 2, "C": 3, "D": 1, "E": 1}


def test_a_request_counts_once_by_its_latest_plan_that_is_no_sweep(commonness, phase1, query):
    store_plan(query, {"moved": "AB", "kept": "DE", "dropped": "EA", "cancelled": "EA"})
    store_plan(query, {"moved": "BC", "dropped": None}, source="schedule")
    store_plan(query, {"moved": "EA", "other": "EA"}, source="sweep")
    query("""
        INSERT INTO request (request_id, origin, destination, arrive_by, cancelled_at)
        VALUES ('cancelled', 'POINT(-75 40)', 'POINT(-74.99 40)', now(), now())
    """)
    phase1(learn=True)
    assert commonness() == {"A": 0, "B": 0, "C": 1, "D": 0, "E": 1}


def test_new_rides_are_a_change_only_for_a_run_that_learns(commonness, phase1, query):
    store_plan(query, {"1": "AC"})
    phase1(learn=True)
    phase1(profile="plain")
    assert phase1(learn=True).outcome == "unchanged"
    store_plan(query, {"2": "AC"})
    assert phase1(profile="plain").outcome == "unchanged"
    assert phase1(learn=True).outcome == "computed"


def test_learning_before_any_plan_names_the_command_to_run(commonness, phase1):
    with pytest.raises(NotReadyError, match="meetride plan"):
        phase1(learn=True)


def test_an_update_counts_pairs_once_if_the_ridden_stops_are_gone(
    commonness, database, phase1, query
):
    store_plan(query, {"1": "AC"})
    phase1(learn=True)
    query("DELETE FROM stop WHERE stop_id = 'A'")
    query("UPDATE area SET network_version = network_version + 1")
    update_phase1(database)
    assert commonness() == {"B": 6, "C": 6, "D": 5, "E": 6}
