"""Measures Phase I on one city: time, disk, gain over a plain self-join, and query latency."""

import json
import statistics
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import click
from psycopg import sql

from meetride_db.cli.common import declared
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locate import embedded_server
from meetride_db.db.parallel import default_threads
from meetride_db.db.schema import ensure_ready
from meetride_db.ingest.roads import import_roads
from meetride_db.ingest.stops import import_stops
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import Phase1Result, run_phase1
from meetride_db.progress import SILENT, Progress

_JOINED_PAIRS = 200
_QUERIES_WITH_MATRIX = 50
_QUERIES_WITHOUT_MATRIX = 5

_PATH_TABLE = """
    SET work_mem = '256MB';
    SET temp_buffers = '1GB';
    CREATE TEMPORARY TABLE step AS
    SELECT cell_id, edge_id, pair_id, seq, metres
    FROM pair_edge JOIN edge USING (edge_id)
    WHERE iteration = 1 AND profile = {profile}
    ORDER BY cell_id, edge_id;
    CREATE INDEX ON step (cell_id, edge_id);
    CREATE TEMPORARY TABLE sampled_step AS
    SELECT * FROM step WHERE pair_id = ANY({sample}::bigint[]);
    ANALYZE step, sampled_step
"""

# The baseline only measures overlaps. It does not divide by lengths, merge iterations or store.
_PLAIN_SELF_JOIN = """
    SELECT max(shared_metres) FROM (
        SELECT sum(a.metres) AS shared_metres
        FROM sampled_step a JOIN step b USING (cell_id, edge_id)
        GROUP BY a.pair_id, b.pair_id, a.seq - b.seq
    ) AS stretch
"""


@dataclass(frozen=True)
class Latency:
    median_ms: float
    worst_ms: float

    def __str__(self) -> str:
        return f"{self.median_ms:,.1f} ms median, {self.worst_ms:,.1f} ms at worst"


@dataclass(frozen=True)
class Phase1Figures:
    """The measurements. The optional ones are taken only if the similarity matrix is stored."""

    result: Phase1Result
    threads: int
    database_bytes: int
    peak_database_bytes: int
    similar_pairs: Latency
    similarity_filter: Latency | None
    plain_join_seconds: float | None  # on one connection, scaled up from a sample

    def lines(self) -> list[str]:
        steps = ", ".join(f"{step} {took:.0f} s" for step, took in self.result.timings.items())
        lines = [
            self.result.summary(),
            f"Time: {self.result.seconds:.0f} s on {self.threads} connections ({steps})",
            f"Database: {self.database_bytes / 1e9:.2f} GB, "
            f"and {self.peak_database_bytes / 1e9:.2f} GB at its largest",
            f"similar_pairs: {self.similar_pairs}",
        ]
        if self.similarity_filter:
            lines.append(f"similarity by pair_a: {self.similarity_filter}")
        if self.plain_join_seconds:
            gain = self.plain_join_seconds / self.result.seconds
            lines.append(
                f"Plain self-join, scaled up from {_JOINED_PAIRS} pairs of the first iteration: "
                f"{self.plain_join_seconds:,.0f} s on one connection. All of Phase I is "
                f"{gain:.0f} times faster, or {gain / self.threads:.0f} times for each connection."
            )
        return lines


@contextmanager
def scratch_city(folder: Path, progress: Progress = SILENT) -> Iterator[Database]:
    """Import the folder's roads and stops into a new area, and drop the area afterwards."""
    roads = sorted(folder.glob("roads.osm*"))
    if not roads:
        raise click.UsageError(f"{folder} has no roads.osm.pbf.")
    server, area = embedded_server(), f"bench-{time.time_ns()}"
    database = server.open_area(area, progress)
    try:
        ensure_ready(database)
        import_roads(database, roads[0])
        import_stops(database, folder / "stops.csv")
        yield database
    finally:
        server.drop_area(area)


def measure_phase1(
    database: Database, options: Phase1Options, progress: Progress = SILENT
) -> Phase1Figures:
    """Run Phase I on a database that has roads and stops, and leave it ready for plans."""
    with _watching_size(database) as sizes:
        result = run_phase1(database, options, progress)
    has_matrix = result.similarities is not None
    with database.connect() as connection:
        pairs = connection.execute(
            "SELECT * FROM pair WHERE profile = %s ORDER BY hashint8(pair_id) LIMIT %s",
            (options.profile, _JOINED_PAIRS),
        ).fetchall()
        if not pairs:
            raise click.UsageError("These stops form no pair, so there is nothing to measure.")
        asked = pairs[: _QUERIES_WITH_MATRIX if has_matrix else _QUERIES_WITHOUT_MATRIX]
        similar_pairs = _latency(
            connection,
            "SELECT * FROM similar_pairs(%s, %s, %s)",
            [(pair.pickup_stop, pair.dropoff_stop, pair.profile) for pair in asked],
        )
        by_pair_a = plain_seconds = None
        if has_matrix:
            ids = [pair.pair_id for pair in pairs]
            others = [(pair_id,) for pair_id in ids[-len(asked) :]]
            by_pair_a = _latency(connection, "SELECT * FROM similarity WHERE pair_a = %s", others)
            with progress.task("Timing the plain self-join"):
                sample_seconds = _time_plain_join(connection, options.profile, ids)
            joined = sum(weight > options.min_similarity for weight in options.iteration_weights)
            plain_seconds = sample_seconds * result.pairs / len(ids) * joined
    threads = options.threads or default_threads()
    return Phase1Figures(
        result, threads, sizes[-1], max(sizes), similar_pairs, by_pair_a, plain_seconds
    )


@contextmanager
def _watching_size(database: Database) -> Iterator[list[int]]:
    """Record the database's size in bytes every half second, and once more at the end."""
    sizes: list[int] = []
    done = threading.Event()
    with database.connect() as connection:

        def look() -> None:
            size = connection.execute("SELECT pg_database_size(current_database()) AS bytes")
            sizes.append(one(size).bytes)

        def watch() -> None:
            while not done.wait(0.5):
                look()

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield sizes
        finally:
            done.set()
            watcher.join()
        look()


def _latency(connection: Connection, query: str, calls: list[tuple[Any, ...]]) -> Latency:
    """Time the query once for each set of values, including the time to fetch its rows."""
    times_ms = []
    for values in calls:
        started = time.perf_counter()
        connection.execute(query, values, prepare=False).fetchall()
        times_ms.append(1000 * (time.perf_counter() - started))
    return Latency(statistics.median(times_ms), max(times_ms))


def _time_plain_join(connection: Connection, profile: str, sample: list[int]) -> float:
    connection.execute(sql.SQL(_PATH_TABLE).format(profile=profile, sample=sample))
    started = time.perf_counter()
    connection.execute(_PLAIN_SELF_JOIN)
    return time.perf_counter() - started


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@declared(Phase1Options, without=("force", "learn"))
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def phase1(folder: Path, as_json: bool, **typed: Any) -> None:
    """Measure Phase I on the roads.osm.pbf and stops.csv in FOLDER."""
    from meetride_db.terminal import TerminalProgress

    options, progress = Phase1Options.from_text(typed), TerminalProgress()
    with scratch_city(folder, progress) as database:
        figures = measure_phase1(database, options, progress)
    click.echo(json.dumps(asdict(figures)) if as_json else "\n".join(figures.lines()))
