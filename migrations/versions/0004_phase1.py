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
        sa.Column("parameters", postgresql.JSONB(), nullable=False, comment="All its options."),
        sa.PrimaryKeyConstraint("run_id", name=op.f("phase1_run_pkey")),
        schema="meetride_internal",
        comment="One computation of Phase I, for one traffic profile.",
    )
    op.create_table(
        "run_edge",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("edge_id", sa.Integer(), nullable=False, comment="The edge."),
        sa.Column("metres", sa.Double(), nullable=False, comment="Length."),
        sa.Column("seconds", sa.Double(), nullable=False, comment="Time to drive it."),
        sa.PrimaryKeyConstraint("run_id", "edge_id", name=op.f("run_edge_pkey")),
        schema="meetride_internal",
        comment="The true cost of each edge in a run.",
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
        sa.PrimaryKeyConstraint("run_id", "stop_index", name=op.f("run_stop_pkey")),
        schema="meetride_internal",
        comment="The usable stops of a run.",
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
