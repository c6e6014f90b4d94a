"""Runs the batches of a step on several connections, each batch exactly once."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

import psycopg

from meetride_db.db.connection import Connection, Database
from meetride_db.db.sqlfiles import run_file, run_step
from meetride_db.progress import Task

# Commits need not wait for the disk: if a crash loses a batch, it also loses the record that the
# batch was done, so the batch is run again.
_WORKER_SETTINGS = """
    SET work_mem = '256MB';
    SET max_parallel_workers_per_gather = 0;
    SET synchronous_commit = off
"""


@dataclass(frozen=True)
class Batch:
    """One transaction of work: the statements of sql/phase1/<step>.sql, with these values."""

    step: str
    iteration: int
    number: int = 0
    values: Mapping[str, Any] = field(default_factory=dict)


class Workers:
    """A pool of connections that run batches in parallel."""

    def __init__(self, connections: Sequence[Connection], run_values: Mapping[str, Any]) -> None:
        self._connections = connections
        self._run_values = run_values
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        for connection in connections:
            self._idle.put(connection)

    def run(self, batches: Sequence[Batch], task: Task) -> None:
        """Start the batches in order and wait for them all. A failure cancels the rest."""
        with ThreadPoolExecutor(len(self._connections)) as pool:
            futures = [pool.submit(self._run_one, batch) for batch in batches]
            try:
                for future in as_completed(futures):
                    future.result()
                    task.advance()
            except BaseException:
                running = {future for future in futures if not future.cancel()}
                while running:
                    self._interrupt()
                    running = wait(running, timeout=0.2).not_done
                raise

    def _run_one(self, batch: Batch) -> None:
        mark = {"step": batch.step, "iteration": batch.iteration, "number": batch.number}
        values = {**self._run_values, **mark, **batch.values}
        connection = self._idle.get()
        try:
            with connection.transaction():
                if run_step(connection, "phase1/runs", "mark_batch", values).rowcount:
                    run_file(connection, f"phase1/{batch.step}", values)
        finally:
            self._idle.put(connection)

    def _interrupt(self) -> None:
        for connection in self._connections:
            with suppress(psycopg.Error):
                connection.cancel_safe(timeout=2)


@contextmanager
def open_workers(
    database: Database, threads: int, run_values: Mapping[str, Any]
) -> Iterator[Workers]:
    with ExitStack() as stack:
        connections = [stack.enter_context(database.connect()) for _ in range(threads)]
        for connection in connections:
            connection.execute(_WORKER_SETTINGS)
            # Have the server cancel the query if this process is killed. Windows servers lack this.
            with suppress(psycopg.errors.InvalidParameterValue):
                connection.execute("SET client_connection_check_interval = '1s'")
        yield Workers(connections, run_values)
