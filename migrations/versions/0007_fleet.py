"""The fleet."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "fleet",
        sa.Column("type", sa.Text(), nullable=False, comment="The operator's name for them."),
        sa.Column("count", sa.Integer(), nullable=False, comment="How many there are."),
        sa.Column(
            "seats", sa.Integer(), nullable=False, comment="Ordinary seats for riders in each."
        ),
        sa.Column(
            "wheelchair_spaces",
            sa.Integer(),
            server_default=sa.text("0"),
            nullable=False,
            comment="Spaces besides the seats.",
        ),
        sa.Column(
            "depot",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=True,
            comment="Where a duty starts and ends.",
        ),
        sa.Column(
            "shift_start",
            sa.Time(),
            nullable=True,
            comment="The earliest start of a duty, in local time.",
        ),
        sa.Column(
            "shift_end",
            sa.Time(),
            nullable=True,
            comment="Its latest end: next day, if not after the start.",
        ),
        sa.Column(
            "longest_shift_seconds", sa.Integer(), nullable=True, comment="The longest duty."
        ),
        sa.Column(
            "break_after_seconds",
            sa.Integer(),
            nullable=True,
            comment="The longest stretch with no break.",
        ),
        sa.Column("break_seconds", sa.Integer(), nullable=True, comment="The shortest break."),
        sa.Column(
            "fixed_cost",
            sa.Double(),
            server_default=sa.text("0"),
            nullable=False,
            comment="The cost of using one in a plan.",
        ),
        sa.Column(
            "hourly_cost",
            sa.Double(),
            server_default=sa.text("0"),
            nullable=False,
            comment="The cost of an hour of duty.",
        ),
        sa.Column(
            "km_cost",
            sa.Double(),
            server_default=sa.text("0"),
            nullable=False,
            comment="The cost of a kilometre.",
        ),
        sa.Column(
            "vehicle_ids",
            postgresql.ARRAY(sa.Text()),
            nullable=True,
            comment="The operator's own id for each.",
        ),
        sa.Column(
            "source",
            sa.Text(),
            server_default=sa.text("'sql'"),
            nullable=False,
            comment="What added it: sql, import (meetride import fleet) or run (meetride run).",
        ),
        sa.CheckConstraint("count >= 1", name=op.f("fleet_count_check")),
        sa.CheckConstraint(
            "seats >= 0 AND wheelchair_spaces >= 0 AND seats + wheelchair_spaces >= 1",
            name=op.f("fleet_seats_check"),
        ),
        sa.CheckConstraint("NOT ST_IsEmpty(depot)", name=op.f("fleet_depot_check")),
        sa.CheckConstraint(
            "(shift_start IS NULL) = (shift_end IS NULL)", name=op.f("fleet_shift_check")
        ),
        sa.CheckConstraint("longest_shift_seconds > 0", name=op.f("fleet_longest_shift_check")),
        sa.CheckConstraint(
            "(break_after_seconds IS NULL) = (break_seconds IS NULL) "
            "AND break_after_seconds > 0 AND break_seconds > 0",
            name=op.f("fleet_break_check"),
        ),
        sa.CheckConstraint(
            "least(fixed_cost, hourly_cost, km_cost) >= 0 "
            "AND greatest(fixed_cost, hourly_cost, km_cost) <= 1e9",
            name=op.f("fleet_costs_check"),
        ),
        sa.CheckConstraint(
            "cardinality(vehicle_ids) = count AND array_position(vehicle_ids, NULL) IS NULL",
            name=op.f("fleet_vehicle_ids_check"),
        ),
        sa.PrimaryKeyConstraint("type", name=op.f("fleet_pkey")),
        schema="meetride",
        comment="Vehicles that are alike. With no row, plans use as many identical vehicles as "
        "they need.",
    )
