"""What lets Phase I skip unchanged paths, and similar_pairs skip trees that share too little."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "work_change",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The run."),
        sa.Column("iteration", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "from_index", sa.Integer(), nullable=False, comment="The stop_index that they start at."
        ),
        sa.Column(
            "is_unchanged",
            sa.ARRAY(sa.Boolean()),
            nullable=False,
            comment="By the dropoff's stop_index + 1.",
        ),
        sa.PrimaryKeyConstraint("run_id", "iteration", "from_index", name=op.f("work_change_pkey")),
        schema="meetride_internal",
        comment="Which paths from one stop differ from those of the iteration before.",
    )
    op.add_column(
        "run_tree",
        sa.Column(
            "shortest_metres",
            sa.Double(),
            server_default=sa.text("0"),
            nullable=False,
            comment="No path of the root's pairs is shorter.",
        ),
        schema="meetride_internal",
    )
    op.execute(
        "DROP FUNCTION IF EXISTS meetride_internal.entries_through("
        "integer, integer, integer, integer[], bigint[], float8[], float8, float8)"
    )
