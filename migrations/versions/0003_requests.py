"""Bookings."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects import postgresql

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
            nullable=True,
            comment="When the rider must be at the destination.",
        ),
        sa.Column(
            "depart_after",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="In place of arrive_by: when they can set out.",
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
            "walk_speed_mps", sa.Double(), nullable=True, comment="Their own walking speed, in m/s."
        ),
        sa.Column(
            "cancelled_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="Set it to cancel the trip.",
        ),
        sa.Column("note", sa.Text(), nullable=True, comment="Free text."),
        sa.Column(
            "source",
            sa.Text(),
            server_default=sa.text("'sql'"),
            nullable=False,
            comment="What booked it: sql, import (meetride import requests) or run (meetride run).",
        ),
        sa.Column(
            "id_is_made",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether its row had no id.",
        ),
        sa.Column(
            "replaced_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When --replace cancelled it. While cancelled_at is the same, a file can "
            "book it again.",
        ),
        sa.CheckConstraint(
            "NOT ST_IsEmpty(origin) AND NOT ST_IsEmpty(destination)",
            name=op.f("request_places_check"),
        ),
        sa.CheckConstraint(
            "extract(year FROM coalesce(arrive_by, depart_after) AT TIME ZONE 'UTC') "
            "BETWEEN 1900 AND 2999",
            name=op.f("request_time_check"),
        ),
        sa.CheckConstraint(
            "num_nonnulls(arrive_by, depart_after) = 1", name=op.f("request_one_time_check")
        ),
        sa.CheckConstraint(
            "walk_speed_mps BETWEEN 0.1 AND 5", name=op.f("request_walk_speed_mps_check")
        ),
        sa.CheckConstraint("max_walk_m BETWEEN 0 AND 5000", name=op.f("request_max_walk_m_check")),
        sa.CheckConstraint("party_size >= 1", name=op.f("request_party_size_check")),
        sa.CheckConstraint(
            "wheelchairs BETWEEN 0 AND party_size", name=op.f("request_wheelchairs_check")
        ),
        sa.PrimaryKeyConstraint("request_id", name=op.f("request_pkey")),
        schema="meetride",
        comment="A booked trip. Inserting request_id, origin, destination and arrive_by books one.",
    )
    op.create_index(
        "request_time_idx",
        "request",
        [sa.text("COALESCE(arrive_by, depart_after)")],
        schema="meetride",
    )
    op.create_table(
        "set_aside",
        sa.Column(
            "kind", sa.Text(), nullable=False, comment="What the file holds: stops or requests."
        ),
        sa.Column("file", sa.Text(), nullable=False, comment="The file's full path."),
        sa.Column(
            "row_number",
            sa.Integer(),
            nullable=False,
            comment="The row's place in the file, from 1.",
        ),
        sa.Column(
            "reason", sa.Text(), nullable=False, comment="The kind of fault, such as 'off the map'."
        ),
        sa.Column("detail", sa.Text(), nullable=False, comment="The fault, with the value."),
        sa.Column(
            "cells",
            postgresql.JSONB(),
            nullable=False,
            comment="The row as it was read, by column.",
        ),
        sa.Column(
            "first_day",
            sa.Date(),
            nullable=True,
            comment="The earliest service day in a file of requests.",
        ),
        sa.Column(
            "imported_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When the file was imported.",
        ),
        sa.PrimaryKeyConstraint("kind", "file", "row_number", name=op.f("set_aside_pkey")),
        schema="meetride",
        comment="A row that the latest import of its file could not use.",
    )
