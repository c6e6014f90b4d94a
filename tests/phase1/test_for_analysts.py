"""The views as analysts meet them, and the queries in sql/examples."""

import pandas as pd
import pytest
from pytest import approx

from meetride_db.db.schema import upgrade
from meetride_db.db.sqlfiles import resource_folder
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1
from tests.phase1 import cities
from tests.phase1.plans import store_plan

EXAMPLES = sorted((resource_folder("sql") / "examples").glob("*.sql"))
VIEWS = ("stop_travel", "pair", "pair_edge", "pair_path", "edge_commonness", "similarity")


@pytest.fixture(scope="module")
def computed(copy_database, empty_area, tmp_path_factory):
    with copy_database(empty_area) as template:
        cities.grid().load(template, tmp_path_factory.mktemp("grid"))
        for profile, speed in {"default": 6, "slow": 3}.items():
            options = Phase1Options(profile=profile, speed_mps=speed, min_ride_metres=250)
            run_phase1(template, options)
        yield template


@pytest.fixture
def database(copy_database, computed):
    with copy_database(computed) as own:
        yield own


@pytest.fixture
def example(database):
    def run(number):
        with database.connect() as connection:
            connection.execute("SET search_path = public")
            return connection.execute(EXAMPLES[number - 1].read_text("utf-8")).fetchall()

    return run


def test_every_example_gives_rows(example, query):
    pair = query("SELECT pickup_stop, dropoff_stop FROM pair LIMIT 1")[0]
    store_plan(query, {"1": pair, "2": pair})
    assert len(EXAMPLES) >= 8
    assert [file.name for number, file in enumerate(EXAMPLES, 1) if not example(number)] == []


def test_the_examples_add_up(example, query):
    total, longest = query("SELECT sum(metres), max(metres) FROM pair WHERE profile = 'default'")[0]
    assert float(sum(row.pair_km for row in example(1))) == approx(total / 1000, abs=0.5)
    assert example(4)[0].metres == approx(longest)
    assert sum(row.metres for row in example(6)) == approx(longest, abs=3)
    assert [(row.profile, float(row.times_as_long)) for row in example(8)] == [
        ("slow", approx(2, abs=0.02))
    ]


def test_the_matrix_pivots_into_a_symmetric_square(example):
    square = pd.DataFrame(example(3)).pivot(index="pair_a", columns="pair_b", values="similarity")
    assert square.equals(square.T)
    assert all(pd.isna(square.loc[pair, pair]) for pair in square.index)


@pytest.mark.parametrize("view", ["pair_path", "edge_commonness"])
def test_a_spatial_view_has_a_unique_integer_first_and_a_typed_geometry(query, view):
    ids = [row[0] for row in query(f"SELECT * FROM {view}")]
    assert len(set(ids)) == len(ids) > 0
    assert isinstance(ids[0], int)
    registered = query("SELECT type, srid FROM geometry_columns WHERE f_table_name = %s", view)
    assert registered == [("LINESTRING", 4326)]


def test_a_path_runs_along_the_streets_from_its_pickup_to_its_dropoff(query):
    for path in query("""
        SELECT path.metres, ST_Length(path.geom::geography) AS drawn_metres,
               ST_Distance(ST_StartPoint(path.geom)::geography, a.geom::geography) AS off_pickup,
               ST_Distance(ST_EndPoint(path.geom)::geography, b.geom::geography) AS off_dropoff
        FROM pair_path path JOIN pair USING (profile, pair_id)
        JOIN stop a ON a.stop_id = pickup_stop JOIN stop b ON b.stop_id = dropoff_stop
    """):
        assert path.drawn_metres == approx(path.metres, rel=1e-3)
        assert max(path.off_pickup, path.off_dropoff) < 6


def test_a_reader_needs_no_search_path_and_no_rights_to_our_own_schema(database, query):
    pair = query("SELECT pickup_stop, dropoff_stop FROM pair ORDER BY metres DESC LIMIT 1")[0]
    with database.connect() as connection, connection.transaction(force_rollback=True):
        connection.execute("""
            CREATE ROLE meetride_test_reader;
            GRANT USAGE ON SCHEMA meetride TO meetride_test_reader;
            GRANT SELECT ON ALL TABLES IN SCHEMA meetride TO meetride_test_reader;
            SET LOCAL ROLE meetride_test_reader;
            SET LOCAL search_path = ''
        """)
        for view in ("profile", *VIEWS):
            assert connection.execute(f"SELECT * FROM meetride.{view} LIMIT 1").fetchall()
        assert connection.execute("SELECT * FROM meetride.similar_pairs(%s, %s)", pair).fetchall()
        itself = connection.execute("SELECT meetride.pair_similarity(%s, %s, %s, %s)", pair * 2)
        assert itself.fetchall() == [(1,)]


def test_an_analysts_own_view_follows_a_new_run_and_outlasts_an_upgrade(database, phase1, query):
    query("CREATE VIEW public.mine AS SELECT min(metres) FROM pair WHERE profile = 'default'")
    phase1(min_ride_metres=900, iterations=1)
    query("UPDATE applied_api SET sha256 = 'older'")
    upgrade(database)
    assert query("SELECT * FROM public.mine")[0].min >= 900
