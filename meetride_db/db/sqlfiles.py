"""Runs the files under sql/. Each file has steps: one statement under each `-- name: step`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import psycopg

from meetride_db.db.connection import Connection

_STEP_HEADER = re.compile(r"^-- name: (\w+)[ \t]*$", re.MULTILINE)


def resource_folder(name: str) -> Path:
    """Return sql/ or migrations/, which a wheel has in the package and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


@cache
def steps(file: str) -> dict[str, str]:
    """Return the statements of a file such as 'phase1/pairs', by name and in order."""
    text = (resource_folder("sql") / f"{file}.sql").read_text(encoding="utf-8")
    _, *pieces = _STEP_HEADER.split(text)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


def run_step(
    connection: Connection, file: str, step: str, values: Mapping[str, Any] | None = None
) -> psycopg.Cursor[Any]:
    """Run one step, with %(name)s bound from `values`. A literal percent sign is written %%."""
    return connection.execute(steps(file)[step].encode(), values or {}, prepare=False)


def run_file(connection: Connection, file: str, values: Mapping[str, Any] | None = None) -> None:
    """Run all the steps of a file, in order."""
    for step in steps(file):
        run_step(connection, file, step, values)


def copy_step(connection: Connection, file: str, step: str, rows: Iterable[Sequence[Any]]) -> None:
    """Run a step that is a COPY, with these rows."""
    with connection.cursor().copy(steps(file)[step].encode()) as copy:
        for row in rows:
            copy.write_row(row)
