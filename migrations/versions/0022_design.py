"""Today's bus routes, proposed fixed lines, and generated trips in a plan."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.create_table(
        "line",
        sa.Column("line_id", sa.Integer(), nullable=False, comment="Its id."),
        sa.Column(
            "rank",
            sa.Integer(),
            nullable=False,
            comment="From 1. Lines that pay come first, and then those with most riders.",
        ),
        sa.Column(
            "service_day",
            sa.Date(),
            nullable=False,
            comment="The day whose requests it was made for.",
        ),
        sa.Column("name", sa.Text(), nullable=False, comment="Its two ends."),
        sa.Column("riders", sa.Integer(), nullable=False, comment="People whom it would carry."),
        sa.Column("vehicles", sa.Integer(), nullable=False, comment="Buses that it needs."),
        sa.Column(
            "vehicles_saved",
            sa.Integer(),
            nullable=False,
            comment="On-demand vehicles that its riders would no longer need.",
        ),
        sa.Column(
            "headway_seconds",
            sa.Integer(),
            nullable=False,
            comment="The time between its departures.",
        ),
        sa.Column(
            "first_departure",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="From its first stop.",
        ),
        sa.Column(
            "last_departure", sa.DateTime(timezone=True), nullable=False, comment="Likewise."
        ),
        sa.Column(
            "peak_load", sa.Integer(), nullable=False, comment="The most people aboard at once."
        ),
        sa.Column(
            "metres", sa.Double(), nullable=False, comment="From its first stop to its last."
        ),
        sa.Column(
            "geom",
            Geometry(geometry_type="LINESTRING", srid=4326, spatial_index=False),
            nullable=False,
            comment="Its course along the streets.",
        ),
        sa.PrimaryKeyConstraint("line_id", name=op.f("line_pkey")),
        schema="meetride",
        comment="A fixed line that the latest run of `meetride lines` proposes.",
    )
    op.create_table(
        "bus_feed",
        sa.Column("path", sa.Text(), nullable=False, comment="Where the feed was, as a file: URL."),
        sa.Column("encoding", sa.Text(), nullable=True, comment="Its --encoding."),
        sa.Column(
            "route_ids",
            sa.ARRAY(sa.Text()),
            nullable=False,
            comment="The routes of `import stops --route`, if any.",
        ),
        sa.PrimaryKeyConstraint("path", name=op.f("bus_feed_pkey")),
        schema="meetride_internal",
        comment="The GTFS feed from which stops were last imported. Its routes are read when they"
        " are needed.",
    )
    op.create_table(
        "bus_route",
        sa.Column("route_id", sa.Text(), nullable=False, comment="Its id in the feed."),
        sa.Column("weekday", sa.Integer(), nullable=False, comment="Monday is 1."),
        sa.Column(
            "name",
            sa.Text(),
            nullable=False,
            comment="Its short name, or else its long name or its id.",
        ),
        sa.Column(
            "stops",
            Geometry(geometry_type="MULTIPOINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Where it calls, on any day.",
        ),
        sa.Column(
            "starts",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="When each trip starts, in seconds of the service day.",
        ),
        sa.Column("ends", sa.ARRAY(sa.Integer()), nullable=False, comment="When each ends."),
        sa.Column("metres", sa.Double(), nullable=False, comment="The length of all those trips."),
        sa.Column(
            "has_shapes",
            sa.Boolean(),
            nullable=False,
            comment="False if some lengths are straight lines between stops.",
        ),
        sa.PrimaryKeyConstraint("route_id", "weekday", name=op.f("bus_route_pkey")),
        schema="meetride_internal",
        comment="A route of that feed, on a usual day of one weekday.",
    )
    op.create_table(
        "line_rider",
        sa.Column("line_id", sa.Integer(), nullable=False, comment="The line."),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request."),
        sa.Column("pickup_stop", sa.Text(), nullable=False, comment="Where the party gets on."),
        sa.Column("dropoff_stop", sa.Text(), nullable=False, comment="Where it gets off."),
        sa.Column(
            "pickup_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the bus leaves with it.",
        ),
        sa.Column(
            "dropoff_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the bus arrives.",
        ),
        sa.ForeignKeyConstraint(
            ["line_id"],
            ["meetride.line.line_id"],
            name=op.f("line_rider_line_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("line_id", "request_id", name=op.f("line_rider_pkey")),
        schema="meetride",
        comment="A request that a proposed line would carry within the rider's rules. It is "
        "personal data.",
    )
    op.create_table(
        "line_stop",
        sa.Column("line_id", sa.Integer(), nullable=False, comment="The line."),
        sa.Column("seq", sa.Integer(), nullable=False, comment="The order of the calls, from 1."),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The stop."),
        sa.Column("name", sa.Text(), nullable=False, comment="Its name, or else its id."),
        sa.Column(
            "arrive_seconds",
            sa.Integer(),
            nullable=False,
            comment="When a bus arrives, from the start of its trip.",
        ),
        sa.Column("depart_seconds", sa.Integer(), nullable=False, comment="When it leaves."),
        sa.Column(
            "geom",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Its position.",
        ),
        sa.ForeignKeyConstraint(
            ["line_id"],
            ["meetride.line.line_id"],
            name=op.f("line_stop_line_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("line_id", "seq", name=op.f("line_stop_pkey")),
        schema="meetride",
        comment="A proposed line's call at a stop, as the stop was then.",
    )
    op.add_column(
        "plan_request",
        sa.Column(
            "is_generated",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether it was made up for a study. A plan that has such a request cannot be"
            " published.",
        ),
        schema="meetride",
    )
    op.alter_column(
        "request",
        "source",
        existing_type=sa.TEXT(),
        comment="What booked it: sql, import (meetride import requests), run (meetride run), "
        "standing (a standing order), desk, or generated (meetride demand generate).",
        existing_comment="What booked it: sql, import (meetride import requests), run (meetride "
        "run), standing (a standing order) or desk.",
        existing_nullable=False,
        existing_server_default=sa.text("'sql'::text"),
        schema="meetride",
    )
    op.add_column(
        "forgotten_plan",
        sa.Column("mean_peak_load", sa.Double(), nullable=True, comment="As in sweep_result."),
        schema="meetride_internal",
    )
