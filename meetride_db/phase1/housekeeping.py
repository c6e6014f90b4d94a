"""Gives back the space of working rows and of runs that nobody reads any more."""

from collections.abc import Sequence
from contextlib import suppress

from psycopg import sql
from psycopg.errors import LockNotAvailable

from meetride_db.db.connection import Connection, Database
from meetride_db.db.locks import Lock, try_to_hold
from meetride_db.db.sqlfiles import run_step

RESULT_TABLES = (
    "run_speed",
    "run_usage",
    "run_edge",
    "run_cost",
    "run_stop",
    "run_travel",
    "run_pair",
    "run_tree",
    "run_similarity",
    "phase1_run",
)
WORK_TABLES = ("work_segment", "work_commonness", "work_path", "work_anchor", "work_overlap")


def analyze(connection: Connection, *tables: str) -> None:
    connection.execute("SELECT analyze_tables(VARIADIC %s::text[])", (list(tables),))


def tidy(database: Database) -> None:
    """Call it with Lock.PHASE1 held. Results stay for the next call if a plan is at work."""
    with database.connect() as connection:
        dead = _run_ids(connection, "dead_runs")
        resumable = [run for run in _run_ids(connection, "unfinished_runs") if run not in dead]
        _clear(connection, WORK_TABLES, keeping=resumable)
        if not dead:
            return
        # The lock is let go with this connection, so that plans do not wait for the vacuum.
        if not try_to_hold(connection, Lock.PHASE1_RESULTS):
            return
        with connection.transaction():
            for table in RESULT_TABLES:
                delete = sql.SQL("DELETE FROM {} WHERE run_id = ANY(%s)")
                connection.execute(delete.format(sql.Identifier(table)), (dead,))
    with database.connect() as connection:
        _vacuum(connection, RESULT_TABLES)


def forget_paths(connection: Connection, run_id: int) -> None:
    """Once a run's join is done, its paths make room for the matrix."""
    others = [run for run in _run_ids(connection, "unfinished_runs") if run != run_id]
    _clear(connection, ["work_path"], keeping=others)


def _clear(connection: Connection, tables: Sequence[str], keeping: list[int]) -> None:
    if not keeping:
        # TRUNCATE is instant, but would wait for a backup that is reading these tables.
        with suppress(LockNotAvailable), connection.transaction():
            connection.execute("SET LOCAL lock_timeout = '2s'")
            connection.execute(sql.SQL("TRUNCATE {}").format(_listed(tables)))
            return
    with connection.transaction():
        for table in tables:
            delete = sql.SQL("DELETE FROM {} WHERE run_id <> ALL(%s)")
            connection.execute(delete.format(sql.Identifier(table)), (keeping,))
    _vacuum(connection, tables)


def _vacuum(connection: Connection, tables: Sequence[str]) -> None:
    """Before PostgreSQL 17 it passes over tables that are not the caller's, for autovacuum."""
    connection.execute(sql.SQL("VACUUM (ANALYZE, SKIP_LOCKED) {}").format(_listed(tables)))


def _run_ids(connection: Connection, step: str) -> list[int]:
    return [row.run_id for row in run_step(connection, "phase1/runs", step)]


def _listed(tables: Sequence[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, tables))
