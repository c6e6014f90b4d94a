"""Roles, and the totals that outlast `forget`."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "forgotten_usage",
        sa.Column(
            "pickup_stop",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="Where they started.",
        ),
        sa.Column(
            "dropoff_stop",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="Where they ended.",
        ),
        sa.Column("rides", sa.Integer(), autoincrement=False, nullable=False, comment="How many."),
        sa.PrimaryKeyConstraint("pickup_stop", "dropoff_stop", name=op.f("forgotten_usage_pkey")),
        schema="meetride_internal",
        comment="Rides of forgotten plans between two public stops, for `phase1 --learn`.",
    )
    op.create_table(
        "login_role",
        sa.Column(
            "login", sa.Text(), autoincrement=False, nullable=False, comment="A PostgreSQL role."
        ),
        sa.Column(
            "role",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="analyst, booking or planner.",
        ),
        sa.CheckConstraint(
            "role IN ('analyst', 'booking', 'planner')", name=op.f("login_role_role_check")
        ),
        sa.PrimaryKeyConstraint("login", name=op.f("login_role_pkey")),
        schema="meetride_internal",
        comment="The role that each login was given, so that upgrades can extend its rights.",
    )
    op.create_table(
        "forgotten_plan",
        sa.Column(
            "plan_id",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="The plan. Its row in plan is unchanged.",
        ),
        sa.Column(
            "forgotten_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            autoincrement=False,
            nullable=False,
            comment="When.",
        ),
        sa.Column(
            "riders",
            sa.BigInteger(),
            autoincrement=False,
            nullable=False,
            comment="People carried.",
        ),
        sa.Column(
            "wheelchairs",
            sa.BigInteger(),
            autoincrement=False,
            nullable=False,
            comment="How many of them used one.",
        ),
        sa.Column(
            "peak_load",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="The most people in one vehicle at once.",
        ),
        sa.Column(
            "vehicle_hours",
            sa.Double(),
            autoincrement=False,
            nullable=False,
            comment="From first departures to last arrivals.",
        ),
        sa.Column(
            "mean_walk_metres",
            sa.Double(),
            autoincrement=False,
            nullable=True,
            comment="For a served request, both ends.",
        ),
        sa.Column(
            "mean_extra_seconds",
            sa.Double(),
            autoincrement=False,
            nullable=True,
            comment="Door to door, less the direct drive.",
        ),
        sa.Column(
            "mean_direct_seconds",
            sa.Double(),
            autoincrement=False,
            nullable=True,
            comment="The direct drive.",
        ),
        sa.Column(
            "unserved_by_reason",
            postgresql.JSONB(astext_type=sa.Text()),
            autoincrement=False,
            nullable=False,
            comment="How many requests had no ride, for each reason.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("forgotten_plan_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", name=op.f("forgotten_plan_pkey")),
        schema="meetride_internal",
        comment="A plan whose riders `forget` has removed, with the totals made from them.",
    )
