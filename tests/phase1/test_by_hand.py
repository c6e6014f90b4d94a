"""One loop, on which every answer can be worked out on paper. See cities.line."""

import pytest
from psycopg import DatabaseError
from pytest import approx

from meetride_db.errors import NotReadyError
from tests.phase1 import cities


@pytest.fixture(params=[350, 0], ids=["stored", "derived"])
def line(request, load, phase1):
    load(cities.line())
    return phase1(speed_mps=7, max_matrix_stops=request.param)


def test_drives_pairs_and_commonness(line, query):
    drives = query("SELECT to_stop, metres, seconds FROM stop_travel WHERE from_stop = 'C'")
    assert {row.to_stop: (round(row.metres, -1), row.seconds) for row in drives} == {
        "C": (0, 0),
        "D": (200, 29),
        "E": (500, 72),
        "A": (3200, 458),
        "B": (3500, approx(500, abs=1)),
    }

    pairs = {row.stops for row in query("SELECT pickup_stop || dropoff_stop AS stops FROM pair")}
    assert pairs == {a + b for a in "ABCDE" for b in "ABCDE" if a != b} - {"CD"}
    assert (line.stops, line.pairs) == (5, 19)

    # Ten of the twenty drives pass any one point, and only C to D is too short to count.
    commonness = query(
        "SELECT stop_id, commonness FROM edge_commonness JOIN stop USING (edge_id) "
        "WHERE iteration = 1"
    )
    assert dict(commonness) == {"A": 10, "B": 10, "C": 10, "D": 9, "E": 10}


def test_similarity_is_the_longest_shared_stretch_over_the_shorter_path(line, query):
    def similarity(a, b):
        return query("SELECT pair_similarity(%s, %s, %s, %s) AS value", *a, *b)[0].value

    assert similarity("AC", "BE") == approx(500 / 800, abs=1e-3)
    assert similarity("AD", "BE") == approx(700 / 1000, abs=1e-3)
    assert similarity("BC", "AE") == similarity("AE", "AE") == 1
    assert similarity("AD", "CE") is None  # 200 / 500
    assert similarity("AB", "CE") is None  # nothing shared
    # These share A to B and D to E, 300 m each. Only one counts: 300 / 1300.
    assert similarity("AE", "DB") is None


def test_similar_pairs_come_best_first_and_then_by_closeness_in_length(line, query):
    rows = query("SELECT * FROM similar_pairs('A', 'C')")
    names = [row.pickup_stop + row.dropoff_stop for row in rows]
    assert names[:2] == ["AD", "BC"]  # 200 m longer, and 300 m shorter
    assert set(names[2:4]) == {"AB", "AE"}  # 500 m either way
    assert names[4:] == ["EC", "ED", "DC", "BD", "BE", "BA"]
    assert [row.similarity for row in rows] == approx([1] * 7 + [5 / 7, 5 / 8, 5 / 8], abs=1e-3)
    assert [round(row.shared_metres, -1) for row in rows[:2]] == [800, 500]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("similar_pairs('A', 'Z')", "no usable stop 'Z'"),
        ("pair_similarity('A', 'C', 'C', 'D')", r"not a pair: the drive is (199|200) m.* 250 m"),
        ("similar_pairs('A', 'C', 'night')", "meetride phase1 --profile night"),
    ],
)
def test_a_function_says_what_is_wrong_with_its_arguments(load, phase1, query, call, message):
    load(cities.line())
    phase1(iterations=1)
    with pytest.raises((DatabaseError, NotReadyError), match=message):
        query(f"SELECT * FROM {call}")
