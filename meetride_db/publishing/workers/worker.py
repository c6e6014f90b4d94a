"""A worker process.

Procrastinate runs one job at a time. A second thread, the keeper, sends heartbeats, fires schedules
and recovers abandoned jobs.
"""

import asyncio
import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import procrastinate
import psycopg
from procrastinate.exceptions import ConnectorException

from meetride_db.db.connection import SESSION_SETUP, Connection, Database
from meetride_db.db.queue_schema import require_matching_queue
from meetride_db.db.queue_status import queue_status
from meetride_db.db.schema import revisions, stored_revision
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import LastingError, NotReadyError
from meetride_db.logs import describe, log
from meetride_db.publishing.workers.recovery import SILENT_WORKER_SECONDS, Backoff, Recovery
from meetride_db.publishing.workers.running import run_job, worker_name
from meetride_db.publishing.workers.schedules import fire_due_schedules

_TASK = "meetride.job"  # as in sql/schema/6_publishing/3_jobs.sql
_TICK_SECONDS = 2
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Worker:
    """Runs jobs, and survives server restarts. With `until_empty` it stops when none is left."""

    def __init__(self, database: Database, until_empty: bool = False) -> None:
        self._database, self._until_empty = database, until_empty
        self._stopping = threading.Event()  # take no more jobs
        self._stopped = threading.Event()
        self._lost_database = threading.Event()
        self._is_connected = True
        self._fault: Exception | None = None

    def run(self) -> None:
        """Work until stopped. Call it in the main thread.

        The first SIGINT or SIGTERM lets the current job finish. A second one kills the process.
        """
        with self._database.connect() as connection:
            require_matching_queue(connection)
        _silence_repeats()
        keeper = threading.Thread(target=self._keep_queue, daemon=True)
        with self._stopping_on_signals():
            log("worker_started", f"Waiting for jobs in {self._database}.", worker=worker_name())
            keeper.start()
            try:
                while not self._stopping.is_set():
                    self._serve_while_connected()
            finally:
                self._stopped.set()
                keeper.join()
        if self._fault:
            raise self._fault
        log("worker_stopped", "Stopped.", worker=worker_name())

    def _serve_while_connected(self) -> None:
        self._lost_database.clear()
        try:
            # A plain connection fails at once if the server is down. The pool would keep trying.
            with self._database.connect():
                pass
            # psycopg cannot use the loop that is the default on Windows.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.get_loop().set_exception_handler(_unless_connection_lost)
                runner.run(self._serve())
        except (NotReadyError, ConnectorException, psycopg.OperationalError) as error:
            if not self._lost_database.wait(_TICK_SECONDS):  # or the keeper has logged it
                log("queue_error", describe(error.__cause__ or error), logging.WARNING)
            self._stopping.wait(_TICK_SECONDS)

    async def _serve(self) -> None:
        app = self._app()
        async with app.open_async():
            serving = asyncio.create_task(
                app.run_worker_async(
                    install_signal_handlers=False,
                    fetch_job_polling_interval=_TICK_SECONDS,
                    stalled_worker_timeout=SILENT_WORKER_SECONDS,
                )
            )
            # A lost connection ends Procrastinate's listener and heartbeat, so we restart it then.
            while not (serving.done() or self._stopping.is_set() or self._lost_database.is_set()):
                await asyncio.wait([serving], timeout=0.25)
            if serving.cancel() and self._stopping.is_set():  # it finishes its job first
                log("worker_stopping", "Stopping after any job at hand. A second signal kills.")
            with suppress(asyncio.CancelledError):
                await serving

    def _app(self) -> procrastinate.App:
        connector = procrastinate.PsycopgConnector(
            kwargs=self._database.settings(), configure=_set_up, min_size=1, max_size=2, timeout=5
        )
        app = procrastinate.App(connector=connector)

        @app.task(name=_TASK, retry=Backoff())
        def job(job_id: int) -> None:
            run_job(self._database, job_id)

        return app

    def _keep_queue(self) -> None:
        try:
            while not self._stopped.is_set():
                self._keep_queue_while_connected()
        except Exception as error:
            # A worker that fires no schedules must not look healthy.
            self._fault = error
            self._stopping.set()

    def _keep_queue_while_connected(self) -> None:
        try:
            with self._database.connect() as connection:
                recovery = Recovery(connection)
                while not self._stopped.is_set():
                    self._tick(connection, recovery)
                    if not self._is_connected:
                        log("database_back", f"Reached {self._database} again.")
                    self._is_connected = True
                    self._stopped.wait(_TICK_SECONDS)
        except NotReadyError as error:
            if not error.may_pass:
                raise
            if self._is_connected:
                log("database_lost", describe(error), logging.WARNING)
            self._is_connected = False
            self._lost_database.set()
            self._stopped.wait(_TICK_SECONDS)

    def _tick(self, connection: Connection, recovery: Recovery) -> None:
        if stored_revision(connection) != revisions()[-1]:
            raise LastingError(
                "The database's schema has changed under this worker. Start it again, from the "
                "version of meetride that upgraded the database."
            )
        run_step(connection, "workers/recovery", "heartbeat", {"worker": worker_name()})
        fire_due_schedules(connection)
        recovery.recover_abandoned_jobs()
        if self._until_empty:
            queue = queue_status(connection)
            if not (queue["jobs_waiting"] or queue["jobs_running"]):
                self._stopping.set()

    @contextmanager
    def _stopping_on_signals(self) -> Iterator[None]:
        def stop(*_: Any) -> None:
            for number in _STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            # Set the event in a thread, since the interrupted code may hold the event's own lock.
            threading.Thread(target=self._stopping.set).start()

        before = {number: signal.signal(number, stop) for number in _STOP_SIGNALS}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _silence_repeats() -> None:
    """Stop the libraries from logging failed jobs and lost connections, which we log ourselves."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        failed_job = getattr(record, "action", None) == "job_error"
        return not (failed_job or isinstance(error, ConnectorException))

    logging.getLogger("psycopg.pool").setLevel(logging.ERROR)
    # A filter does not reach a logger's children, and the worker has one of its own name.
    for name in ("procrastinate.worker", "procrastinate.worker.worker", "procrastinate.utils"):
        logging.getLogger(name).addFilter(is_news)


def _unless_connection_lost(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Report any error but a lost connection. Recovery puts back a job whose end went unsaved."""
    if not isinstance(context.get("exception"), ConnectorException):
        loop.default_exception_handler(context)


async def _set_up(connection: psycopg.AsyncConnection[Any]) -> None:
    await connection.execute(SESSION_SETUP)
    await connection.commit()
