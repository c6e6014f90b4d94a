"""Logs of unattended work: named events with fields, as JSON lines or as text."""

import json
import logging
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any, TextIO

from meetride_db.errors import MeetRideError
from meetride_db.progress import SILENT, Progress, Task

_LOGGER = logging.getLogger("meetride")
_LOGGER.addHandler(logging.NullHandler())

_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S*(?=@)|(password\s*=\s*)('(\\.|[^'\\])*'|[^\s&]+)", re.I)

_shared_fields: ContextVar[Mapping[str, Any]] = ContextVar("shared_fields")


def without_passwords(text: str) -> str:
    """Mask any password in the text. A library's message may quote a connection string."""
    return _PASSWORD.sub(lambda found: f"{found[1] or found[2]}***", text)


def log(event: str, message: str, level: int = logging.INFO, **fields: Any) -> None:
    """Log a named event, with its fields and those set by `log_fields`."""
    extra = {"event": event, "fields": {**_shared_fields.get({}), **fields}}
    _LOGGER.log(level, message, extra=extra)


def log_failure(event: str, error: BaseException, **fields: Any) -> None:
    """Log an error as an event. Only an unexpected error gets a traceback."""
    extra = {"event": event, "fields": {**_shared_fields.get({}), **fields}}
    trace = None if isinstance(error, MeetRideError) else error
    _LOGGER.error(describe(error), extra=extra, exc_info=trace)


def describe(error: BaseException) -> str:
    """Return an error's message without passwords, and with its type if it was unexpected."""
    ours = isinstance(error, MeetRideError)
    return without_passwords(str(error) if ours else f"{type(error).__name__}: {error}")


@contextmanager
def log_fields(**fields: Any) -> Iterator[None]:
    """Add these fields to every event that this thread logs within the block."""
    token = _shared_fields.set(fields)
    try:
        yield
    finally:
        _shared_fields.reset(token)


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        at = datetime.fromtimestamp(record.created, UTC)
        line = {
            "time": at.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": getattr(record, "event", record.name),
            "message": without_passwords(record.getMessage()),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = without_passwords(self.formatException(record.exc_info))
        if self._as_json:
            return json.dumps(line, default=str)
        job = f"job {line['job_id']}: " if "job_id" in line else ""
        text = f"{at.astimezone():%H:%M:%S} {line['level']:<7} {job}{line['message']}"
        return f"{text}\n{line.get('traceback', '')}".rstrip()


class _Handler(logging.StreamHandler[TextIO]):
    """A log on a full disk must not stop the work, nor bury the output in tracebacks."""

    _has_warned = False

    def handleError(self, record: logging.LogRecord) -> None:
        if not isinstance(error := sys.exception(), OSError):
            super().handleError(record)
        elif not self._has_warned:
            self._has_warned = True
            with suppress(OSError):
                print(f"Warning: the log is missing events: {error.strerror}.", file=sys.stderr)


@contextmanager
def logging_to(stream: TextIO, as_json: bool = True, only_warnings: bool = False) -> Iterator[None]:
    """Write our events, and the warnings of libraries, to the stream within the block."""
    handler = _Handler(stream)
    handler.setLevel(logging.WARNING if only_warnings else logging.INFO)
    handler.setFormatter(_Formatter(as_json))
    _LOGGER.setLevel(logging.INFO)
    logging.getLogger().addHandler(handler)
    logging.captureWarnings(True)
    try:
        yield
    finally:
        logging.captureWarnings(False)
        logging.getLogger().removeHandler(handler)


class LoggedProgress(Progress):
    """Logs each step, note and warning, and forwards it to another Progress."""

    def __init__(self, shown: Progress = SILENT) -> None:
        self._shown = shown

    @contextmanager
    def task(self, description: str, total: float | None = None) -> Iterator[Task]:
        started = time.monotonic()
        with self._shown.task(description, total) as task:
            yield task
        log("step", description, seconds=round(time.monotonic() - started, 3))

    def note(self, text: str) -> None:
        log("note", text)
        self._shown.note(text)

    def warn(self, text: str) -> None:
        log("warning", text, logging.WARNING)
        self._shown.warn(text)

    def announce_wait(self, text: str) -> None:
        log("waiting", text)
        self._shown.announce_wait(text)
