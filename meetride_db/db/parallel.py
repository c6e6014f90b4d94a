"""Spreads queries that only read over several connections, since each connection uses one core."""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from threading import Lock
from typing import Any

from psycopg.conninfo import make_conninfo
from psycopg.pq import TransactionStatus

from meetride_db.db.connection import Connection, Database
from meetride_db.db.sqlfiles import run_step

_MOST_DEFAULT_THREADS = 8
_BATCHES_WORTH_A_CONNECTION = 2


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_THREADS)


def _database_of(connection: Connection) -> Database | None:
    """Return where to open others like this, unless they would miss what its transaction wrote."""
    if connection.info.transaction_status != TransactionStatus.IDLE:
        return None
    return Database(make_conninfo(connection.info.dsn, password=connection.info.password))


class SharedReader:
    """Lends a connection to threads that only read, and opens another for one that would wait."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._database = connection, _database_of(connection)
        self._in_use = Lock()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        if self._in_use.acquire(blocking=not self._database):
            try:
                yield self._connection
            finally:
                self._in_use.release()
        elif self._database:
            with self._database.connect() as own:
                yield own


def rows_of_batches(
    connection: Connection, file: str, step: str, batches: Sequence[Mapping[str, Any]]
) -> Iterator[list[Any]]:
    """Yield each batch's rows, in order. The step must only read, and take no locks of its own."""
    threads = min(default_threads(), len(batches) // _BATCHES_WORTH_A_CONNECTION)
    if threads < 2 or not (database := _database_of(connection)):
        yield from (run_step(connection, file, step, values).fetchall() for values in batches)
        return
    idle: SimpleQueue[Connection] = SimpleQueue()

    def fetch(values: Mapping[str, Any]) -> list[Any]:
        own = idle.get()
        try:
            return run_step(own, file, step, values).fetchall()
        finally:
            idle.put(own)

    with ExitStack() as stack:
        for _ in range(threads):
            idle.put(stack.enter_context(database.connect()))
        pool = ThreadPoolExecutor(threads)
        stack.callback(pool.shutdown, cancel_futures=True)
        yield from pool.map(fetch, batches)
