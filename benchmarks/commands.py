"""Runs meetride as a user would, in an area of the embedded server that is dropped afterwards."""

import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from platformdirs import user_cache_path


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int  # resident memory, without the server; on Linux, at least this process's own
    results: list[Any]

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_bytes / 1e6:,.0f} MB"


@contextmanager
def new_area(source: Path | None = None) -> Iterator[str]:
    area = f"benchmark_{uuid.uuid4().hex[:8]}"
    run(area, "db", "upgrade", source=source)
    try:
        yield area
    finally:
        run(area, "db", "drop", "--yes", source=source)


def checkout(commit: str) -> Path:
    """Return a folder with the source of an earlier commit. It stays, and so do its kernels."""
    root = Path(__file__).parents[1]
    folder = user_cache_path("meetride") / "releases" / commit
    if not folder.exists():
        archive = subprocess.run(["git", "archive", commit], cwd=root, stdout=subprocess.PIPE)
        if archive.returncode:
            raise click.UsageError(f"This checkout has no commit {commit}.")
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def import_city(area: str, city: Path, source: Path | None = None) -> None:
    for file in ("roads.osm.pbf", "stops.csv", "requests.csv"):
        run(area, "import", file.split(".")[0], city.resolve() / file, source=source)


def run(area: str, *arguments: object, source: Path | None = None) -> Measured:
    """Run one command with --json, and return its time, peak memory and printed results.

    `source` is a folder from `checkout`, whose program is run in place of this one.
    """
    words = [*map(str, arguments), "--area", area, "--json"]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        program = [sys.executable, "-m", "meetride_db"]
        command = subprocess.Popen([*program, *words], stdout=output, cwd=source)
        _, status, usage = os.wait4(command.pid, 0)
        seconds = time.perf_counter() - start
        command.returncode = os.waitstatus_to_exitcode(status)
        if command.returncode:
            raise click.ClickException(f"`meetride {' '.join(words)}` failed.")
        output.seek(0)
        results = [json.loads(line) for line in output]
    return Measured(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), results)
