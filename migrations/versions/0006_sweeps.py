"""Sweeps."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "sweep",
        sa.Column(
            "sweep_id",
            sa.Integer(),
            sa.Identity(always=False),
            autoincrement=True,
            nullable=False,
            comment="Its id.",
        ),
        sa.Column(
            "name",
            sa.Text(),
            nullable=False,
            comment="Its preset, its file, or what it was called.",
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was begun.",
        ),
        sa.Column(
            "varied",
            postgresql.ARRAY(sa.Text()),
            nullable=False,
            comment="The settings in which its points differ.",
        ),
        sa.Column(
            "fingerprint",
            sa.Text(),
            nullable=False,
            comment="A hash of its points, by which the same command resumes it.",
        ),
        sa.PrimaryKeyConstraint("sweep_id", name=op.f("sweep_pkey")),
        schema="meetride",
        comment="A grid of plans that answers a what-if.",
    )
    op.create_table(
        "sweep_point",
        sa.Column("sweep_id", sa.Integer(), nullable=False, comment="The sweep."),
        sa.Column("point", sa.Integer(), nullable=False, comment="Its place in the grid, from 1."),
        sa.Column(
            "settings",
            postgresql.JSONB(),
            nullable=False,
            comment="Its options as they were typed, by name.",
        ),
        sa.Column(
            "service_day",
            sa.Date(),
            nullable=False,
            comment="The service day on which its window starts.",
        ),
        sa.Column(
            "window_start",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="It draws on the requests booked for this time or later.",
        ),
        sa.Column(
            "window_end",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="It draws on the requests booked for before this time.",
        ),
        sa.Column(
            "demand_key",
            sa.Text(),
            nullable=False,
            comment="The same for points that are offered the same demand.",
        ),
        sa.Column(
            "fingerprint",
            sa.Text(),
            nullable=False,
            comment="A hash of its options, the requests, the network and Phase I.",
        ),
        sa.Column(
            "plan_id", sa.Integer(), nullable=True, comment="Its plan; null until that is stored."
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("sweep_point_plan_id_fkey"),
            ondelete="SET NULL",
        ),
        sa.ForeignKeyConstraint(
            ["sweep_id"],
            ["meetride.sweep.sweep_id"],
            name=op.f("sweep_point_sweep_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("sweep_id", "point", name=op.f("sweep_point_pkey")),
        schema="meetride",
        comment="One plan that a sweep wants. The view sweep_result has the figures.",
    )
    op.create_index(
        op.f("sweep_point_fingerprint_idx"),
        "sweep_point",
        ["fingerprint"],
        unique=False,
        schema="meetride",
    )
    op.create_index(
        op.f("sweep_point_plan_id_idx"), "sweep_point", ["plan_id"], unique=False, schema="meetride"
    )
