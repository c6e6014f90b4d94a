"""Bookings."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "request",
        sa.Column("request_id", sa.Text(), nullable=False, comment="The booking's own id."),
        sa.Column(
            "origin",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Where the rider starts.",
        ),
        sa.Column(
            "destination",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Where the rider is going.",
        ),
        sa.Column(
            "arrive_by",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the rider must be at the destination.",
        ),
        sa.Column(
            "party_size",
            sa.Integer(),
            server_default=sa.text("1"),
            nullable=False,
            comment="People who travel on it.",
        ),
        sa.Column(
            "wheelchairs",
            sa.Integer(),
            server_default=sa.text("0"),
            nullable=False,
            comment="How many of them use one.",
        ),
        sa.Column(
            "max_walk_m",
            sa.Double(),
            nullable=True,
            comment="The rider's own walking limit, in metres.",
        ),
        sa.Column(
            "cancelled_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="Set it to cancel the trip.",
        ),
        sa.Column("note", sa.Text(), nullable=True, comment="Free text."),
        sa.CheckConstraint(
            "NOT ST_IsEmpty(origin) AND NOT ST_IsEmpty(destination)",
            name=op.f("request_places_check"),
        ),
        sa.CheckConstraint("isfinite(arrive_by)", name=op.f("request_arrive_by_check")),
        sa.CheckConstraint("max_walk_m BETWEEN 0 AND 5000", name=op.f("request_max_walk_m_check")),
        sa.CheckConstraint("party_size >= 1", name=op.f("request_party_size_check")),
        sa.CheckConstraint("wheelchairs >= 0", name=op.f("request_wheelchairs_check")),
        sa.PrimaryKeyConstraint("request_id", name=op.f("request_pkey")),
        schema="meetride",
        comment="A booked trip. Inserting request_id, origin, destination and arrive_by books one.",
    )
    op.create_index(
        op.f("request_arrive_by_idx"), "request", ["arrive_by"], unique=False, schema="meetride"
    )
