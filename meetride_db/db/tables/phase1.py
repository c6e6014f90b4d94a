"""Defines the tables of Phase I's results. Users read them through the views in sql/schema.

The migration also turns off compression and statistics for the large arrays, because either would
take longer than computing the arrays.
"""

from typing import Any

from sqlalchemy import (
    ARRAY,
    REAL,
    BigInteger,
    Boolean,
    Column,
    Double,
    Identity,
    Index,
    Integer,
    SmallInteger,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import BIT, INT4MULTIRANGE, JSONB

from meetride_db.db.tables.base import INTERNAL, Instant, column, table


def _run(*, key: bool = True) -> Column[Any]:
    return column("run_id", Integer, "The run.", primary_key=key)


def _iteration(*, key: bool = True) -> Column[Any]:
    return column("iteration", Integer, "From 1.", primary_key=key)


def _pair_key(*, key: bool = True) -> Column[Any]:
    return column("pair_key", Integer, "The pair, as pair_key() packs it.", primary_key=key)


table(
    "phase1_run",
    INTERNAL,
    "One computation of Phase I, for one traffic profile.",
    column("run_id", Integer, "Its id.", Identity(), primary_key=True, autoincrement=True),
    column("profile", Text, "The traffic profile."),
    column("network_version", Integer, "area.network_version when it was started."),
    column("min_ride_metres", Double, "Two stops form a pair if they are this far apart."),
    column("min_similarity", Double, "Only similarities above this count."),
    column("iteration_weights", ARRAY(Double), "What an overlap counts for in each iteration."),
    column("has_matrix", Boolean, "Whether it stores the similarity matrix."),
    column("parameters", JSONB, "All its options."),
    column("fingerprint", Text, "A hash of all that its results depend on."),
    column("started_at", Instant, "When it was begun.", server_default=text("now()")),
    column("finished_at", Instant, "When it became whole, or was given up.", nullable=True),
    column("pairs", BigInteger, "How many it has, once it is whole.", nullable=True),
    column("similarities", BigInteger, "Entries of its matrix, in both orders.", nullable=True),
)

table(
    "traffic_profile",
    INTERNAL,
    "The run that readers see for each profile, and when the profile applies.",
    column("profile", Text, "Its name.", primary_key=True),
    column("run_id", Integer, "Its latest whole run."),
    column("week_minutes", INT4MULTIRANGE, "Local minutes since Monday 00:00 when it applies."),
)

table(
    "stop_number",
    INTERNAL,
    "A number for each stop id ever seen, never reused. Pair ids are made of these.",
    column("stop_id", Text, "The stop.", primary_key=True),
    column("number", Integer, "From 1."),
)

table(
    "run_speed",
    INTERNAL,
    "The measured speeds given to a run, kept so that it can be repeated without the file.",
    _run(),
    column("osm_way_id", BigInteger, "The way.", primary_key=True),
    column("along_way", Boolean, "The direction on it.", primary_key=True),
    column("speed_mps", Double, "In metres a second."),
)

table(
    "run_usage",
    INTERNAL,
    "For a run that learns: how often riders had used each pair.",
    _run(),
    column("pickup_index", Integer, "The pickup's stop_index.", primary_key=True),
    column("dropoff_index", Integer, "The dropoff's stop_index.", primary_key=True),
    column("rides", Integer, "Requests that were planned on it."),
)

table(
    "run_edge",
    INTERNAL,
    "The true cost of each edge in a run. Both figures are binary fractions, so sums are exact.",
    _run(),
    column("edge_id", Integer, "The edge.", primary_key=True),
    column("metres", Double, "Length."),
    column("seconds", Double, "Time to drive it."),
    column("cell_id", BigInteger, "The cell of the run's grid that holds its midpoint."),
    column("exit_code", BIT(varying=True), "Tells it from others that leave its first junction."),
    column("entry_code", BIT(varying=True), "Tells it from others that enter its last junction."),
)

table(
    "run_cost",
    INTERNAL,
    "What each iteration routed on, and what came of it.",
    _run(),
    _iteration(),
    column("edge_id", Integer, "The edge.", primary_key=True),
    column("cost_seconds", Double, "Its cost in this iteration."),
    column("commonness", BigInteger, "Pairs, or rides, that use it.", server_default=text("0")),
)

table(
    "run_stop",
    INTERNAL,
    "The usable stops of a run.",
    _run(),
    column("stop_index", Integer, "From 0, in the byte order of stop_id.", primary_key=True),
    column("stop_id", Text, "The stop."),
    column("edge_id", Integer, "The edge that ends at it."),
    column("number", Integer, "Its number in stop_number."),
    Index(None, "run_id", "stop_id", unique=True),
)

table(
    "run_travel",
    INTERNAL,
    "The quickest drives from one stop. Element stop_index + 1 is the drive to that stop.",
    _run(),
    column("from_index", Integer, "The stop_index that they start at.", primary_key=True),
    column("seconds", ARRAY(Integer), "Times, rounded up."),
    column("metres", ARRAY(REAL), "Lengths."),
)

table(
    "run_pair",
    INTERNAL,
    "The pairs of a run. It repeats their names, so that the view pair needs no join.",
    column("pair_id", BigInteger, "As pair_id() makes it.", primary_key=True),
    _run(),
    column("pickup_index", SmallInteger, "The pickup's stop_index."),
    column("dropoff_index", SmallInteger, "The dropoff's stop_index."),
    column("metres", REAL, "Length of the quickest drive."),
    column("profile", Text, "The run's traffic profile."),
    column("pickup_stop", Text, "The pickup's stop_id."),
    column("dropoff_stop", Text, "The dropoff's stop_id."),
    Index(None, "pickup_stop"),
)

table(
    "run_tree",
    INTERNAL,
    "The paths from one stop to all others in one iteration. Each edge on them is a node, and the "
    "first four arrays have one element for each node.",
    _run(),
    column("from_index", Integer, "The stop_index at its root.", primary_key=True),
    _iteration(),
    column("edges", ARRAY(Integer), "The node's edge; ascending, for binary search."),
    column("parents", ARRAY(Integer), "The position of the node before it; 0 for the root."),
    column("first_ranks", ARRAY(SmallInteger), "Where the stops beyond it start in ranked_stops."),
    column("last_ranks", ARRAY(SmallInteger), "Where they end."),
    column("ranked_stops", ARRAY(SmallInteger), "The dropoffs of the root's pairs, depth first."),
    column("stop_metres", ARRAY(Double), "True length of each path, by stop_index + 1."),
    column(
        "shortest_metres",
        Double,
        "No path of the root's pairs is shorter.",
        server_default=text("0"),
    ),
)

table(
    "run_similarity",
    INTERNAL,
    "The similarity matrix. An entry belongs to the pair with the shorter quickest drive. A pair "
    "has one row for its own entries, and a few for the mirror images of other pairs' entries.",
    column("pair_id", BigInteger, "The pair."),
    _run(key=False),
    column("is_mirror", Boolean, "Whether the entries belong to the other pairs."),
    column("size", Integer, "How many entries there are."),
    column("entries", ARRAY(BigInteger), "Other pairs and their scores, as entry() packs them."),
    Index(None, "pair_id", "run_id", "is_mirror"),
)

table(
    "work_segment",
    INTERNAL,
    "The finished batches of an unfinished run. Each is written together with its rows.",
    _run(),
    column("step", Text, "The step that it belongs to.", primary_key=True),
    _iteration(),
    column("number", BigInteger, "Its first stop_index, or its cell.", primary_key=True),
)

table(
    "work_commonness",
    INTERNAL,
    "What one batch of routing adds to commonness.",
    _run(key=False),
    _iteration(key=False),
    column("edges", ARRAY(Integer), "The edges used."),
    column("counts", ARRAY(BigInteger), "How often each is."),
)

table(
    "work_path",
    INTERNAL,
    "The path of each pair while the matrix is built. coded_paths() explains the columns.",
    _run(),
    _iteration(),
    _pair_key(),
    column("edges", ARRAY(Integer), "Its edges."),
    column("marks", ARRAY(Double), "Where each starts and ends."),
    column("forwards", BIT(varying=True), "Its exit codes."),
    column("backwards", BIT(varying=True), "Its entry codes."),
)

table(
    "work_anchor",
    INTERNAL,
    "The edges through which each pair is joined to the others.",
    _run(key=False),
    _iteration(key=False),
    column("cell_id", BigInteger, "The edge's grid cell."),
    column("edge_id", Integer, "The edge."),
    _pair_key(key=False),
    Index(None, "run_id", "iteration", "cell_id"),
)

table(
    "work_change",
    INTERNAL,
    "Which paths from one stop differ from those of the iteration before.",
    _run(),
    _iteration(),
    column("from_index", Integer, "The stop_index that they start at.", primary_key=True),
    column("is_unchanged", ARRAY(Boolean), "By the dropoff's stop_index + 1."),
)

table(
    "work_overlap",
    INTERNAL,
    "Entries that one cell gave to the pair that they belong to, in one iteration.",
    _run(key=False),
    _pair_key(key=False),
    column("entries", ARRAY(BigInteger), "As in run_similarity."),
    Index(None, "run_id", "pair_key"),
)
