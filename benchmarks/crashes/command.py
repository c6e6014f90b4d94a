"""python -m benchmarks crashes, and full-disk."""

import errno
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from os import environ
from pathlib import Path

import click

from benchmarks.crashes.processes import own_server
from benchmarks.crashes.trial import Trial
from meetride_db.db.connection import Database
from meetride_db.errors import NotReadyError

_KILLS_IN_A_DAY = 51
_LARGEST_DISK_BYTES = 4 * 10**9
_FULL_SECONDS = 30


def _conclude(counts: Counter[str], faults: list[str], logs: Path) -> None:
    for name, number in sorted(counts.items()):
        click.echo(f"  {number:,} {name}")
    if faults:
        raise click.ClickException(f"{len(faults)} faults. The logs are in {logs}.")
    shutil.rmtree(logs)
    click.echo("Nothing was lost, and no promise was broken in silence.")


def _take_in(trial: Trial, counts: Counter[str], faults: list[str]) -> None:
    ledger = trial.ledger
    counts.update(ledger.counts, bookings=len(ledger.booked), cancellations=len(ledger.cancelled))
    faults += ledger.faults
    for fault in ledger.faults:
        click.echo(f"  {trial.area_name}: {fault}")


@click.command()
@click.option("--kills", default=1000)
@click.option("--seed", default=0)
def crashes(kills: int, seed: int) -> None:
    """Kill the desk, the workers and the server at random, while they are busy."""
    counts, faults, logs = Counter[str](), list[str](), Path(tempfile.mkdtemp())
    with tempfile.TemporaryDirectory() as home, own_server(Path(home)) as server:
        for done in range(0, kills, _KILLS_IN_A_DAY):
            trial = Trial(server, logs, seed + done)
            trial.kill(min(_KILLS_IN_A_DAY, kills - done))
            _take_in(trial, counts, faults)
            server.drop_area(trial.area_name)
            click.echo(f"{min(done + _KILLS_IN_A_DAY, kills):,} kills, {len(faults)} faults")
    _conclude(counts, faults, logs)


@click.command()
@click.argument("disk", type=click.Path(exists=True, file_okay=False, path_type=Path))
def full_disk(disk: Path) -> None:
    """Fill the server's disk under a running service. DISK is a small file system of its own."""
    if shutil.disk_usage(disk).total > _LARGEST_DISK_BYTES:
        raise click.UsageError(
            "That file system is too large to fill. Make one, as in: "
            "mount -t tmpfs -o size=400m none /mnt/small"
        )
    counts, faults, logs = Counter[str](), list[str](), Path(tempfile.mkdtemp())
    with tempfile.TemporaryDirectory(dir=disk) as home, own_server(Path(home)) as server:
        trial, ballast = Trial(server, logs, seed=0), Path(home) / "ballast"
        with trial.running() as service:
            time.sleep(_FULL_SECONDS / 3)
            until = time.monotonic() + _FULL_SECONDS
            while time.monotonic() < until:
                _fill(ballast)
                service.restart_any_that_ended()
                time.sleep(0.2)
            _run_commands(trial, ballast)
            _exhaust_the_write_ahead_log(service.database, ballast)
            _run_commands(trial, ballast)
            ballast.unlink()
            freed = time.monotonic()
            trial.wait_for_an_answer(service)
            click.echo(f"The desk answered {time.monotonic() - freed:.0f} s after room was made.")
            time.sleep(_FULL_SECONDS / 3)
        _take_in(trial, counts, faults)
    _conclude(counts, faults, logs)


def _fill(ballast: Path) -> None:
    with ballast.open("ab", buffering=0) as file:
        try:
            while file.write(bytes(2**16)):
                pass
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise


def _exhaust_the_write_ahead_log(database: Database, ballast: Path) -> None:
    """A server that cannot extend its write-ahead log stops at once."""
    with suppress(NotReadyError), database.connect() as connection:
        while True:
            _fill(ballast)
            connection.execute("SELECT pg_logical_emit_message(true, '', ''), pg_switch_wal()")
    click.echo("The server has run out of room for its write-ahead log.")


def _run_commands(trial: Trial, ballast: Path) -> None:
    """Each command must do its work, or else say that the disk is full."""
    out = ballast.parent
    for words in (
        ["import", "roads", trial.city.roads, "--vehicle", "car"],
        ["plan", "--search", "0", "--log", out / "log.jsonl"],
        ["report", "--out", out / "report.html"],
        ["export", "--format", "xlsx", "--out", out / "sheets.xlsx"],
        ["db", "dump", out / "area.dump"],
    ):
        _fill(ballast)
        done = subprocess.run(
            [sys.executable, "-m", "meetride_db", *map(str, words), "--area", trial.area_name],
            env=environ | {"MEETRIDE_HOME": str(trial.server.home)},
            capture_output=True,
            text=True,
        )
        said = (done.stderr.strip().splitlines() or [""])[-1]
        click.echo(f"  {words[0]} gave exit code {done.returncode}: {said}")
        if "Traceback" in done.stderr or (done.returncode and "space" not in said):
            trial.ledger.faults.append(f"{words[0]} did not name the cause: {done.stderr}")
