"""Frees the space taken by working rows and by runs that have been replaced."""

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
WORK_TABLES = (
    "work_segment",
    "work_commonness",
    "work_path",
    "work_anchor",
    "work_change",
    "work_overlap",
)


def analyze(connection: Connection, *tables: str) -> None:
    connection.execute("SELECT analyze_tables(VARIADIC %s::text[])", (list(tables),))


def tidy(database: Database) -> None:
    """Delete working rows and replaced runs. The caller must hold Lock.PHASE1.

    If a plan is reading Phase I's results, replaced runs are left for the next call.
    """
    with database.connect() as connection:
        dead = _run_ids(connection, "dead_runs")
        resumable = [run for run in _run_ids(connection, "unfinished_runs") if run not in dead]
        _clear(connection, WORK_TABLES, keeping=resumable)
        if not dead:
            return
        # Closing this connection releases the lock, so plans do not wait for the vacuum.
        if not try_to_hold(connection, Lock.PHASE1_RESULTS):
            return
        with connection.transaction():
            for table in RESULT_TABLES:
                delete = sql.SQL("DELETE FROM {} WHERE run_id = ANY(%s)")
                connection.execute(delete.format(sql.Identifier(table)), (dead,))
    with database.connect() as connection:
        _vacuum(connection, RESULT_TABLES)


def forget_paths(connection: Connection, run_id: int) -> None:
    """Delete a run's working paths after its join, to make room for the matrix."""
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
    """Vacuum the tables. Before PostgreSQL 17, those of other owners are left to autovacuum."""
    connection.execute(sql.SQL("VACUUM (ANALYZE, SKIP_LOCKED) {}").format(_listed(tables)))


def _run_ids(connection: Connection, step: str) -> list[int]:
    return [row.run_id for row in run_step(connection, "phase1/runs", step)]


def _listed(tables: Sequence[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, tables))
