"""Phase I's results."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "phase1_run",
        sa.Column(
            "run_id",
            sa.Integer(),
            sa.Identity(always=False),
            autoincrement=True,
            nullable=False,
            comment="Its id.",
        ),
        sa.Column("profile", sa.Text(), nullable=False, comment="The traffic profile."),
        sa.Column(
            "network_version",
            sa.Integer(),
            nullable=False,
            comment="area.network_version when it was started.",
        ),
        sa.Column(
            "min_ride_metres",
            sa.Double(),
            nullable=False,
            comment="Two stops form a pair if they are this far apart.",
        ),
        sa.Column(
            "min_similarity",
            sa.Double(),
            nullable=False,
            comment="Only similarities above this count.",
        ),
        sa.Column(
            "iteration_weights",
            sa.ARRAY(sa.Double()),
            nullable=False,
            comment="What an overlap counts for in each iteration.",
        ),
        sa.Column(
            "has_matrix",
            sa.Boolean(),
            nullable=False,
            comment="Whether it stores the similarity matrix.",
        ),
        sa.Column("parameters", postgresql.JSONB(), nullable=False, comment="All its options."),
        sa.Column(
            "fingerprint",
            sa.Text(),
            nullable=False,
            comment="A hash of all that its results depend on.",
        ),
        sa.Column(
            "started_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was begun.",
        ),
        sa.Column(
            "finished_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When it became whole, or was given up.",
        ),
        sa.Column(
            "pairs", sa.BigInteger(), nullable=True, comment="How many it has, once it is whole."
        ),
        sa.Column(
            "similarities",
            sa.BigInteger(),
            nullable=True,
            comment="Entries of its matrix, in both orders.",
        ),
        sa.PrimaryKeyConstraint("run_id", name=op.f("phase1_run_pkey")),
        schema="meetride_internal",
        comment="One computation of Phase I, for one traffic profile.",
    )
    op.create_table(
        "run_cost",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column("edge_id", sa.Integer(), nullable=False, comment="The edge."),
        sa.Column(
            "cost_seconds", sa.Double(), nullable=False, comment="Its cost in this iteration."
        ),
        sa.Column(
            "commonness",
            sa.BigInteger(),
            server_default=sa.text("0"),
            nullable=False,
            comment="Pairs, or rides, that use it.",
        ),
        sa.PrimaryKeyConstraint("run_id", "iteration", "edge_id", name=op.f("run_cost_pkey")),
        schema="meetride_internal",
        comment="What each iteration routed on, and what came of it.",
    )
    op.create_table(
        "run_edge",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("edge_id", sa.Integer(), nullable=False, comment="The edge."),
        sa.Column("metres", sa.Double(), nullable=False, comment="Length."),
        sa.Column("seconds", sa.Double(), nullable=False, comment="Time to drive it."),
        sa.Column(
            "cell_id",
            sa.BigInteger(),
            nullable=False,
            comment="The cell of the run's grid that holds its midpoint.",
        ),
        sa.Column(
            "exit_code",
            postgresql.BIT(varying=True),
            nullable=False,
            comment="Tells it from others that leave its first junction.",
        ),
        sa.Column(
            "entry_code",
            postgresql.BIT(varying=True),
            nullable=False,
            comment="Tells it from others that enter its last junction.",
        ),
        sa.PrimaryKeyConstraint("run_id", "edge_id", name=op.f("run_edge_pkey")),
        schema="meetride_internal",
        comment="The true cost of each edge in a run. Both figures are binary fractions, so"
        " sums are exact.",
    )
    op.create_table(
        "run_pair",
        sa.Column("pair_id", sa.BigInteger(), nullable=False, comment="As pair_id() makes it."),
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column(
            "pickup_index", sa.SmallInteger(), nullable=False, comment="The pickup's stop_index."
        ),
        sa.Column(
            "dropoff_index", sa.SmallInteger(), nullable=False, comment="The dropoff's stop_index."
        ),
        sa.Column("metres", sa.REAL(), nullable=False, comment="Length of the quickest drive."),
        sa.Column("profile", sa.Text(), nullable=False, comment="The run's traffic profile."),
        sa.Column("pickup_stop", sa.Text(), nullable=False, comment="The pickup's stop_id."),
        sa.Column("dropoff_stop", sa.Text(), nullable=False, comment="The dropoff's stop_id."),
        sa.PrimaryKeyConstraint("pair_id", "run_id", name=op.f("run_pair_pkey")),
        schema="meetride_internal",
        comment="The pairs of a run. It repeats their names, so that the view pair needs no join.",
    )
    op.create_index(
        op.f("run_pair_pickup_stop_idx"),
        "run_pair",
        ["pickup_stop"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_table(
        "run_similarity",
        sa.Column("pair_id", sa.BigInteger(), nullable=False, comment="The pair."),
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column(
            "is_mirror",
            sa.Boolean(),
            nullable=False,
            comment="Whether the entries belong to the other pairs.",
        ),
        sa.Column("size", sa.Integer(), nullable=False, comment="How many entries there are."),
        sa.Column(
            "entries",
            sa.ARRAY(sa.BigInteger()),
            nullable=False,
            comment="Other pairs and their scores, as entry() packs them.",
        ),
        schema="meetride_internal",
        comment="The similarity matrix. An entry belongs to the pair with the shorter "
        "quickest drive. A pair has one row for its own entries, and a few for the "
        "mirror images of other pairs' entries.",
    )
    op.create_index(
        op.f("run_similarity_pair_id_run_id_is_mirror_idx"),
        "run_similarity",
        ["pair_id", "run_id", "is_mirror"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_table(
        "run_speed",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("osm_way_id", sa.BigInteger(), nullable=False, comment="The way."),
        sa.Column("along_way", sa.Boolean(), nullable=False, comment="The direction on it."),
        sa.Column("speed_mps", sa.Double(), nullable=False, comment="In metres a second."),
        sa.PrimaryKeyConstraint("run_id", "osm_way_id", "along_way", name=op.f("run_speed_pkey")),
        schema="meetride_internal",
        comment="The measured speeds given to a run, kept so that it can be repeated "
        "without the file.",
    )
    op.create_table(
        "run_stop",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column(
            "stop_index",
            sa.Integer(),
            nullable=False,
            comment="From 0, in the byte order of stop_id.",
        ),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The stop."),
        sa.Column("edge_id", sa.Integer(), nullable=False, comment="The edge that ends at it."),
        sa.Column("number", sa.Integer(), nullable=False, comment="Its number in stop_number."),
        sa.PrimaryKeyConstraint("run_id", "stop_index", name=op.f("run_stop_pkey")),
        schema="meetride_internal",
        comment="The usable stops of a run.",
    )
    op.create_index(
        op.f("run_stop_run_id_stop_id_idx"),
        "run_stop",
        ["run_id", "stop_id"],
        unique=True,
        schema="meetride_internal",
    )
    op.create_table(
        "run_travel",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column(
            "from_index", sa.Integer(), nullable=False, comment="The stop_index that they start at."
        ),
        sa.Column("seconds", sa.ARRAY(sa.Integer()), nullable=False, comment="Times, rounded up."),
        sa.Column("metres", sa.ARRAY(sa.REAL()), nullable=False, comment="Lengths."),
        sa.PrimaryKeyConstraint("run_id", "from_index", name=op.f("run_travel_pkey")),
        schema="meetride_internal",
        comment="The quickest drives from one stop. Element stop_index + 1 is the drive to "
        "that stop.",
    )
    op.create_table(
        "run_tree",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column(
            "from_index", sa.Integer(), nullable=False, comment="The stop_index at its root."
        ),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "edges",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="The node's edge; ascending, for binary search.",
        ),
        sa.Column(
            "parents",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="The position of the node before it; 0 for the root.",
        ),
        sa.Column(
            "first_ranks",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="Where the stops beyond it start in ranked_stops.",
        ),
        sa.Column(
            "last_ranks", sa.ARRAY(sa.SmallInteger()), nullable=False, comment="Where they end."
        ),
        sa.Column(
            "ranked_stops",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="The dropoffs of the root's pairs, depth first.",
        ),
        sa.Column(
            "stop_metres",
            sa.ARRAY(sa.Double()),
            nullable=False,
            comment="True length of each path, by stop_index + 1.",
        ),
        sa.PrimaryKeyConstraint("run_id", "from_index", "iteration", name=op.f("run_tree_pkey")),
        schema="meetride_internal",
        comment="The paths from one stop to all others in one iteration. Each edge on them "
        "is a node, and the first four arrays have one element for each node.",
    )
    op.create_table(
        "run_usage",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("pickup_index", sa.Integer(), nullable=False, comment="The pickup's stop_index."),
        sa.Column(
            "dropoff_index", sa.Integer(), nullable=False, comment="The dropoff's stop_index."
        ),
        sa.Column(
            "rides", sa.Integer(), nullable=False, comment="Requests that were planned on it."
        ),
        sa.PrimaryKeyConstraint(
            "run_id", "pickup_index", "dropoff_index", name=op.f("run_usage_pkey")
        ),
        schema="meetride_internal",
        comment="For a run that learns: how often riders had used each pair.",
    )
    op.create_table(
        "stop_number",
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The stop."),
        sa.Column("number", sa.Integer(), nullable=False, comment="From 1."),
        sa.PrimaryKeyConstraint("stop_id", name=op.f("stop_number_pkey")),
        schema="meetride_internal",
        comment="A number for each stop id ever seen, never reused. Pair ids are made of these.",
    )
    op.create_table(
        "traffic_profile",
        sa.Column("profile", sa.Text(), nullable=False, comment="Its name."),
        sa.Column("run_id", sa.Integer(), nullable=False, comment="Its latest whole run."),
        sa.Column(
            "week_minutes",
            postgresql.INT4MULTIRANGE(),
            nullable=False,
            comment="Local minutes since Monday 00:00 when it applies.",
        ),
        sa.PrimaryKeyConstraint("profile", name=op.f("traffic_profile_pkey")),
        schema="meetride_internal",
        comment="The run that readers see for each profile, and when the profile applies.",
    )
    op.create_table(
        "work_anchor",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column("cell_id", sa.BigInteger(), nullable=False, comment="The edge's grid cell."),
        sa.Column("edge_id", sa.Integer(), nullable=False, comment="The edge."),
        sa.Column(
            "pair_key", sa.Integer(), nullable=False, comment="The pair, as pair_key() packs it."
        ),
        schema="meetride_internal",
        comment="The edges through which each pair is joined to the others.",
    )
    op.create_index(
        op.f("work_anchor_run_id_iteration_cell_id_idx"),
        "work_anchor",
        ["run_id", "iteration", "cell_id"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_table(
        "work_commonness",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column("edges", sa.ARRAY(sa.Integer()), nullable=False, comment="The edges used."),
        sa.Column(
            "counts", sa.ARRAY(sa.BigInteger()), nullable=False, comment="How often each is."
        ),
        schema="meetride_internal",
        comment="What one segment of routing adds to commonness.",
    )
    op.create_table(
        "work_overlap",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column(
            "pair_key", sa.Integer(), nullable=False, comment="The pair, as pair_key() packs it."
        ),
        sa.Column(
            "entries", sa.ARRAY(sa.BigInteger()), nullable=False, comment="As in run_similarity."
        ),
        schema="meetride_internal",
        comment="Entries that one cell gave to the pair that they belong to, in one iteration.",
    )
    op.create_index(
        op.f("work_overlap_run_id_pair_key_idx"),
        "work_overlap",
        ["run_id", "pair_key"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_table(
        "work_path",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "pair_key", sa.Integer(), nullable=False, comment="The pair, as pair_key() packs it."
        ),
        sa.Column("edges", sa.ARRAY(sa.Integer()), nullable=False, comment="Its edges."),
        sa.Column(
            "marks", sa.ARRAY(sa.Double()), nullable=False, comment="Where each starts and ends."
        ),
        sa.Column(
            "forwards", postgresql.BIT(varying=True), nullable=False, comment="Its exit codes."
        ),
        sa.Column(
            "backwards", postgresql.BIT(varying=True), nullable=False, comment="Its entry codes."
        ),
        sa.PrimaryKeyConstraint("run_id", "iteration", "pair_key", name=op.f("work_path_pkey")),
        schema="meetride_internal",
        comment="The path of each pair while the matrix is built. coded_paths() explains "
        "the columns.",
    )
    op.create_table(
        "work_segment",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("step", sa.Text(), nullable=False, comment="The step that it belongs to."),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "number", sa.BigInteger(), nullable=False, comment="Its first stop_index, or its cell."
        ),
        sa.PrimaryKeyConstraint(
            "run_id", "step", "iteration", "number", name=op.f("work_segment_pkey")
        ),
        schema="meetride_internal",
        comment="The finished segments of an unfinished run. Each is written together with "
        "its rows.",
    )
    op.execute(
        "ALTER TABLE meetride_internal.run_travel ALTER seconds SET STORAGE EXTERNAL, ALTER "
        "seconds SET STATISTICS 0, ALTER metres SET STORAGE EXTERNAL, ALTER metres SET "
        "STATISTICS 0"
    )
    op.execute(
        "ALTER TABLE meetride_internal.run_tree ALTER edges SET STORAGE EXTERNAL, ALTER edges"
        " SET STATISTICS 0, ALTER parents SET STORAGE EXTERNAL, ALTER parents SET STATISTICS "
        "0, ALTER first_ranks SET STORAGE EXTERNAL, ALTER first_ranks SET STATISTICS 0, ALTER"
        " last_ranks SET STORAGE EXTERNAL, ALTER last_ranks SET STATISTICS 0, ALTER "
        "ranked_stops SET STORAGE EXTERNAL, ALTER ranked_stops SET STATISTICS 0, ALTER "
        "stop_metres SET STORAGE EXTERNAL, ALTER stop_metres SET STATISTICS 0"
    )
    op.execute(
        "ALTER TABLE meetride_internal.run_similarity ALTER entries SET STORAGE EXTERNAL, "
        "ALTER entries SET STATISTICS 0"
    )
    op.execute(
        "ALTER TABLE meetride_internal.work_commonness ALTER edges SET STORAGE EXTERNAL, "
        "ALTER edges SET STATISTICS 0, ALTER counts SET STORAGE EXTERNAL, ALTER counts SET "
        "STATISTICS 0"
    )
    op.execute(
        "ALTER TABLE meetride_internal.work_path ALTER edges SET STORAGE EXTERNAL, ALTER "
        "edges SET STATISTICS 0, ALTER marks SET STORAGE EXTERNAL, ALTER marks SET STATISTICS"
        " 0, ALTER forwards SET STORAGE EXTERNAL, ALTER forwards SET STATISTICS 0, ALTER "
        "backwards SET STORAGE EXTERNAL, ALTER backwards SET STATISTICS 0"
    )
    op.execute(
        "ALTER TABLE meetride_internal.work_overlap ALTER entries SET STORAGE EXTERNAL, ALTER"
        " entries SET STATISTICS 0"
    )
