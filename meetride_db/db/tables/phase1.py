"""Phase I's results. Users read them through the views in sql/api."""

from sqlalchemy import ARRAY, REAL, Double, Identity, Integer, Text
from sqlalchemy.dialects.postgresql import JSONB

from meetride_db.db.tables.base import INTERNAL, column, table

table(
    "phase1_run",
    INTERNAL,
    "One computation of Phase I, for one traffic profile.",
    column("run_id", Integer, "Its id.", Identity(), primary_key=True, autoincrement=True),
    column("profile", Text, "The traffic profile."),
    column("network_version", Integer, "area.network_version when it was started."),
    column("min_ride_metres", Double, "Two stops form a pair if they are this far apart."),
    column("parameters", JSONB, "All its options."),
)

table(
    "run_edge",
    INTERNAL,
    "The true cost of each edge in a run.",
    column("run_id", Integer, "The run.", primary_key=True),
    column("edge_id", Integer, "The edge.", primary_key=True),
    column("metres", Double, "Length."),
    column("seconds", Double, "Time to drive it."),
)

table(
    "run_stop",
    INTERNAL,
    "The usable stops of a run.",
    column("run_id", Integer, "The run.", primary_key=True),
    column("stop_index", Integer, "From 0, in the byte order of stop_id.", primary_key=True),
    column("stop_id", Text, "The stop."),
    column("edge_id", Integer, "The edge that ends at it."),
)

table(
    "run_travel",
    INTERNAL,
    "The quickest drives from one stop. Element stop_index + 1 is the drive to that stop.",
    column("run_id", Integer, "The run.", primary_key=True),
    column("from_index", Integer, "The stop_index that they start at.", primary_key=True),
    column("seconds", ARRAY(Integer), "Times, rounded up."),
    column("metres", ARRAY(REAL), "Lengths."),
)
