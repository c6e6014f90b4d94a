"""The options --log and --quiet, for commands that run unattended."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Any, TextIO

import click

from meetride_db.cli.common import Command, Invocation
from meetride_db.errors import InputError, MeetRideError

_STANDARD_ERROR = "-"


def logged(default_log: str | None = None) -> Callable[[Command], Command]:
    """Add --log and --quiet to a command. Put this decorator under `invoked`.

    Without a terminal, the command then prints only its result, waits, warnings and errors.
    """

    def decorate(function: Command) -> Command:
        @wraps(function)
        def call(invocation: Invocation, log: str | None, quiet: bool, **others: Any) -> None:
            _run_logged(lambda: function(invocation, **others), invocation, log, quiet, default_log)

        log_help = "Append events to this file as JSON lines; - is standard error."
        log_option = click.option(
            "--log", metavar="FILE", envvar="MEETRIDE_LOG", help=f"{log_help} Also MEETRIDE_LOG."
        )
        quiet_option = click.option("--quiet", is_flag=True, help="Print only warnings and errors.")
        return log_option(quiet_option(call))

    return decorate


def _run_logged(
    work: Callable[[], None],
    invocation: Invocation,
    log: str | None,
    quiet: bool,
    default_log: str | None,
) -> None:
    from meetride_db.logs import LoggedProgress, log_failure, logging_to
    from meetride_db.progress import SILENT
    from meetride_db.terminal import TerminalProgress, WarningsAndWaits, WarningsOnly

    target, is_watched = log or default_log, sys.stderr.isatty()
    owns_stderr = target == _STANDARD_ERROR
    shown = WarningsOnly() if quiet else TerminalProgress() if is_watched else WarningsAndWaits()
    invocation.progress = LoggedProgress(SILENT if owns_stderr else shown)
    invocation.quiet = quiet
    with ExitStack() as stack:
        if owns_stderr:
            as_json = bool(log) or not is_watched or invocation.as_json
            stack.enter_context(logging_to(sys.stderr, as_json, only_warnings=quiet))
        elif target:
            stack.enter_context(logging_to(stack.enter_context(_open_log(Path(target)))))
        try:
            work()
        except Exception as error:
            exit_code = error.exit_code if isinstance(error, MeetRideError) else 1
            log_failure("failed", error, exit_code=exit_code)
            if owns_stderr:
                sys.exit(exit_code)
            raise


@contextmanager
def _open_log(path: Path) -> Iterator[TextIO]:
    try:
        file = path.open("a", encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"--log: cannot write to {path}: {error.strerror}. Name another file."
        ) from None
    try:
        yield file
    finally:
        with suppress(OSError):  # The handler has warned of what could not be written.
            file.close()
