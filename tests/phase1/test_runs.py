"""Skipping, resuming, and what others see meanwhile."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from meetride_db.db.connection import Database
from meetride_db.db.locks import Lock, hold, try_to_hold
from meetride_db.db.schema import upgrade
from meetride_db.db.sqlfiles import run_file
from meetride_db.errors import NotReadyError
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1, update_phase1
from meetride_db.phase1.estimate import announce
from meetride_db.phase1.housekeeping import RESULT_TABLES, WORK_TABLES
from meetride_db.phase1.inputs import Inputs
from meetride_db.progress import Progress, Task
from tests.phase1 import cities

OPTIONS = Phase1Options(min_ride_metres=250, iterations=2, threads=1)
WAITING = """
    SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE NOT granted AND datname = current_database()
"""


class Meddler(Progress, Task):
    """Does something once, when the first batch of a step is done."""

    def __init__(self, step, action):
        self.step, self.actions, self.notes = step, [action], []

    @contextmanager
    def task(self, description, total=None):
        yield self if description.startswith(self.step) else Task()

    def advance(self, amount=1):
        if self.actions:
            self.actions.pop()()

    def note(self, text):
        self.notes.append(text)


def press_control_c():
    raise KeyboardInterrupt


def rows(database, statement):
    with database.connect() as connection:
        return sorted(connection.execute(statement))


def results(database):
    views = ("stop_travel", "pair", "pair_edge", "similarity")
    commonness = "SELECT iteration, edge_id, commonness, cost_seconds FROM edge_commonness"
    return [rows(database, commonness), *(rows(database, f"TABLE {view}") for view in views)]


def first_trees(database):
    """With the transactions that wrote them."""
    return rows(database, "SELECT from_index, xmin::text FROM run_tree WHERE iteration = 1")


def stored_runs(query):
    tables = " UNION ".join(f"SELECT run_id FROM {name}" for name in RESULT_TABLES + WORK_TABLES)
    return {row.run_id for row in query(tables)}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def city(load):
    return load(cities.grid(stops=18))


@pytest.mark.parametrize("step", ["Routing, iteration 2", "Paths", "Overlaps", "Similarity"])
def test_an_interrupted_run_resumes_to_the_same_result(city, database, step):
    with pytest.raises(KeyboardInterrupt):
        run_phase1(database, OPTIONS, Meddler(step, press_control_c))
    assert not any(results(database))
    trees = first_trees(database)

    assert run_phase1(database, OPTIONS).outcome == "resumed"
    assert first_trees(database) == trees
    resumed = results(database)
    run_phase1(database, Phase1Options(**OPTIONS.as_dict() | {"force": True}))
    assert results(database) == resumed


def test_a_killed_command_resumes(city, database, meetride, query):
    words = ["phase1", "--min-ride", "250m", "--database", database.url]
    with database.connect() as blocker, blocker.transaction():
        blocker.execute("LOCK run_similarity IN SHARE MODE")
        process = subprocess.Popen([sys.executable, "-m", "meetride_db", *words])
        try:
            wait_until(
                lambda: (
                    process.poll() is not None
                    or query(f"{WAITING} AND relation = 'run_similarity'::regclass")
                )
            )
        finally:
            process.kill()
            process.wait()
    resumed = meetride(*words, "--json")
    assert resumed.json["outcome"] == "resumed"
    assert "Resuming after" in resumed.stderr
    assert (
        meetride(*words, "--force", "--json").json["similarities"] == resumed.json["similarities"]
    )


def test_a_lost_connection_is_reported_and_the_run_resumes(city, database, query):
    def cut_connections():
        query("""
            SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity
            WHERE datname = current_database() AND application_name = 'meetride'
              AND pid <> pg_backend_pid()
        """)

    with pytest.raises(NotReadyError, match="run the command again"):
        run_phase1(database, OPTIONS, Meddler("Overlaps", cut_connections))
    assert run_phase1(database, OPTIONS).outcome == "resumed"


def test_a_run_resumes_after_the_server_has_crashed(own_server, city, database, tmp_path):
    settings = {"listen_addresses": "", "unix_socket_directories": str(own_server.folder)}
    own_server.start(settings)
    crashing = Database(f"postgresql://postgres@/postgres?host={own_server.folder}&port=5432")
    upgrade(crashing)
    city.load(crashing, tmp_path)
    with pytest.raises(NotReadyError):
        run_phase1(crashing, OPTIONS, Meddler("Overlaps", lambda: own_server.stop("immediate")))

    own_server.start(settings)
    trees = first_trees(crashing)
    assert run_phase1(crashing, OPTIONS).outcome == "resumed"
    assert first_trees(crashing) == trees != []
    run_phase1(database, OPTIONS)
    assert results(crashing) == results(database)


def test_readers_see_the_old_result_until_the_new_one_is_whole(city, database, phase1, query):
    phase1(speed_mps=3, min_ride_metres=600)
    old, meanwhile = results(database), []
    meddler = Meddler("Similarity", lambda: meanwhile.append(results(database)))
    new = run_phase1(database, OPTIONS, meddler)
    assert meanwhile == [old]
    assert all(a != b for a, b in zip(old, results(database), strict=True))
    assert stored_runs(query) == {new.run_id}
    assert "should take about" in meddler.notes[0]


def test_of_two_runs_at_once_one_waits_and_finds_the_work_done(city, database, query):
    with ThreadPoolExecutor() as pool:
        second = []

        def start_another():
            second.append(pool.submit(run_phase1, database, OPTIONS))
            wait_until(lambda: query(f"{WAITING} AND locktype = 'advisory'"))

        first = run_phase1(database, OPTIONS, Meddler("Routing", start_another))
    assert (first.outcome, second[0].result().outcome) == ("computed", "unchanged")
    assert second[0].result().run_id == first.run_id


def test_imports_are_kept_waiting_while_a_run_works(city, database):
    got_lock = []
    with database.connect() as importer:
        meddler = Meddler("Routing", lambda: got_lock.append(try_to_hold(importer, Lock.NETWORK)))
        run_phase1(database, OPTIONS, meddler)
    assert got_lock == [False]


def test_only_a_change_that_matters_is_computed_again(load, phase1):
    load(cities.line())
    first = phase1()
    same = phase1(threads=3, max_matrix_stops=99, min_ride_metres=250.0)
    assert (same.outcome, same.run_id, same.pairs) == ("unchanged", first.run_id, first.pairs)
    assert phase1(force=True).outcome == "computed"
    assert phase1().outcome == "unchanged"
    assert phase1(decay=0.8).outcome == "computed"


def test_an_unfinished_run_is_not_resumed_with_other_options(city, database, phase1, query):
    with pytest.raises(KeyboardInterrupt):
        run_phase1(database, OPTIONS, Meddler("Overlaps", press_control_c))
    other = phase1(iterations=1)
    assert other.outcome == "computed"
    assert stored_runs(query) == {other.run_id}


def test_an_unfinished_run_outlasts_the_run_of_another_profile(city, database, phase1):
    with pytest.raises(KeyboardInterrupt):
        run_phase1(database, OPTIONS, Meddler("Overlaps", press_control_c))
    twin = phase1(profile="twin", iterations=2)
    resumed = run_phase1(database, OPTIONS)
    assert (resumed.outcome, resumed.similarities) == ("resumed", twin.similarities)


def test_a_replaced_run_is_kept_while_a_plan_reads_it(load, database, phase1, query):
    load(cities.line())
    old = phase1()
    with database.connect() as plan:
        hold(plan, Lock.PHASE1_RESULTS, shared=True)
        new = phase1(force=True)
        assert stored_runs(query) == {old.run_id, new.run_id}
        plan.execute("SELECT pg_advisory_unlock_all()")
    phase1()
    assert stored_runs(query) == {new.run_id}


def test_after_new_stops_old_results_are_hidden_and_pair_ids_last(load, database, phase1, query):
    pair_ids = "SELECT pickup_stop || dropoff_stop AS stops, pair_id FROM pair"
    load(cities.line())
    phase1(class_speed=(("residential", 4.0),), discount=(0.1, 0.2))
    before, options = dict(query(pair_ids)), query("SELECT parameters FROM profile")
    assert update_phase1(database) == []

    load(cities.line().stop("0", 700, -5))
    assert not any(results(database))
    with pytest.raises(NotReadyError, match=r"changed since.*meetride phase1"):
        query("SELECT * FROM similar_pairs('A', 'C')")

    assert [result.stops for result in update_phase1(database)] == [6]
    assert query("SELECT parameters FROM profile") == options
    assert before.items() < dict(query(pair_ids)).items()


def test_too_early_a_run_names_the_command_to_run_first(load, meetride):
    assert "import roads" in meetride("phase1", exit_code=3).stderr
    load(cities.grid(stops=0))
    assert "import stops" in meetride("phase1", exit_code=3).stderr


def test_a_network_with_no_pair_gets_a_warning(load, meetride):
    load(cities.line())
    result = meetride("phase1", "--min-ride", "10km", "--json")
    assert (result.json["pairs"], result.json["similarities"]) == (0, 0)
    assert "Lower --min-ride" in result.stderr


def test_a_matrix_that_would_be_huge_gets_a_warning_before_it_is_begun():
    def warnings(stops, **options):
        said = []
        progress = Progress()
        progress.warn = said.append
        announce(Inputs(Phase1Options(**options), {}, 1, stops, 10_000, None), 2, progress)
        return said

    assert warnings(270) == warnings(2000) == []
    assert "--max-matrix-stops 0" in warnings(270, min_similarity=0.2)[0]


def test_each_path_is_compared_once_with_its_last_whatever_join_is_planned(load, database, query):
    load(cities.grid())
    with pytest.raises(KeyboardInterrupt):
        run_phase1(database, OPTIONS, Meddler("Overlaps", press_control_c))
    ((run_id,),) = query("SELECT run_id FROM phase1_run")
    batch = {"run_id": run_id, "iteration": 2, "first_stop": 0, "last_stop": 11}
    with database.connect() as connection, connection.transaction():
        connection.execute("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
        connection.execute("SET LOCAL enable_material = off")
        run_file(connection, "phase1/paths", batch | {"weight": 0.9, "min_similarity": 0.6})
        scans, paths = connection.execute(
            "SELECT seq_scan + idx_scan AS scans, n_tup_ins FROM pg_stat_xact_user_tables "
            "WHERE relname = 'work_path'"
        ).fetchone()
    assert 0 < scans <= paths
