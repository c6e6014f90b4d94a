"""Roads and stops."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "area",
        sa.Column(
            "only_row",
            sa.Boolean(),
            server_default=sa.text("true"),
            nullable=False,
            comment="Always true.",
        ),
        sa.Column(
            "time_zone", sa.Text(), nullable=False, comment="IANA name of the local time zone."
        ),
        sa.Column(
            "traffic_side",
            sa.Text(),
            nullable=False,
            comment="The side that traffic keeps to: left or right.",
        ),
        sa.Column(
            "srid",
            sa.Integer(),
            nullable=False,
            comment="The projection, in metres, that nearness is measured in.",
        ),
        sa.Column(
            "network_version",
            sa.Integer(),
            nullable=False,
            comment="Rises whenever roads or stops change.",
        ),
        sa.Column(
            "geom",
            Geometry(geometry_type="POLYGON", srid=4326, spatial_index=False),
            nullable=False,
            comment="The outline of the imported roads.",
        ),
        sa.PrimaryKeyConstraint("only_row", name=op.f("area_pkey")),
        schema="meetride",
        comment="The service area: one row, once roads have been imported.",
    )
    op.create_table(
        "edge",
        sa.Column(
            "edge_id",
            sa.Integer(),
            nullable=False,
            comment="From 1; renumbered when roads or stops change.",
        ),
        sa.Column(
            "osm_way_id",
            sa.BigInteger(),
            nullable=False,
            comment="The OpenStreetMap way that it is part of.",
        ),
        sa.Column("name", sa.Text(), nullable=True, comment="The street's name."),
        sa.Column("road_class", sa.Text(), nullable=False, comment="The way's highway tag."),
        sa.Column(
            "speed_limit_mps",
            sa.Double(),
            nullable=True,
            comment="In metres a second, where mapped.",
        ),
        sa.Column(
            "along_way",
            sa.Boolean(),
            nullable=False,
            comment="Whether it runs in the order of the way's nodes.",
        ),
        sa.Column(
            "may_stop",
            sa.Boolean(),
            nullable=False,
            comment="Whether a vehicle may stop here for a rider.",
        ),
        sa.Column("metres", sa.Double(), nullable=False, comment="Length."),
        sa.Column(
            "geom",
            Geometry(geometry_type="LINESTRING", srid=4326, spatial_index=False),
            nullable=False,
            comment="Its course, in the direction of travel.",
        ),
        sa.Column(
            "xy",
            Geometry(geometry_type="LINESTRING", spatial_index=False),
            nullable=False,
            comment="The same in metres, in the area's projection.",
        ),
        sa.Column(
            "cell_id",
            sa.BigInteger(),
            nullable=False,
            comment="The 600 m grid cell that holds its midpoint.",
        ),
        sa.PrimaryKeyConstraint("edge_id", name=op.f("edge_pkey")),
        schema="meetride",
        comment="One direction of a street, between two junctions or stops. Every edge can "
        "be driven to from every other.",
    )
    op.create_index(
        "edge_geom_idx", "edge", ["geom"], unique=False, schema="meetride", postgresql_using="gist"
    )
    op.create_index(
        "edge_xy_idx", "edge", ["xy"], unique=False, schema="meetride", postgresql_using="gist"
    )
    op.create_table(
        "stop",
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The id in the imported file."),
        sa.Column("name", sa.Text(), nullable=True, comment="Its name."),
        sa.Column(
            "bearing",
            sa.Double(),
            nullable=True,
            comment="Direction of travel, in degrees from north.",
        ),
        sa.Column(
            "edge_id",
            sa.Integer(),
            nullable=True,
            comment="The edge that ends at it, shared by stops in one place; null if it is "
            "unusable.",
        ),
        sa.Column(
            "snap_metres",
            sa.Double(),
            nullable=True,
            comment="How far it is from the end of that edge.",
        ),
        sa.Column(
            "unusable_reason",
            sa.Text(),
            nullable=True,
            comment="Why no vehicle can serve it, if none can.",
        ),
        sa.Column(
            "geom",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Its position, as imported.",
        ),
        sa.Column(
            "xy",
            Geometry(geometry_type="POINT", spatial_index=False),
            nullable=True,
            comment="The same in metres, in the area's projection; null far off the map.",
        ),
        sa.PrimaryKeyConstraint("stop_id", name=op.f("stop_pkey")),
        schema="meetride",
        comment="A place where riders get on and off.",
    )
    op.create_index(
        "stop_xy_idx", "stop", ["xy"], unique=False, schema="meetride", postgresql_using="gist"
    )
    op.create_table(
        "footpath",
        sa.Column("footpath_id", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "source", sa.Integer(), nullable=False, comment="The junction at its start, from 1."
        ),
        sa.Column(
            "target", sa.Integer(), nullable=False, comment="The junction at its end, from 1."
        ),
        sa.Column(
            "may_join",
            sa.Boolean(),
            nullable=False,
            comment="Whether a walk may start or end here: not in a tunnel, say.",
        ),
        sa.Column("metres", sa.Double(), nullable=False, comment="Length."),
        sa.Column(
            "xy",
            Geometry(geometry_type="LINESTRING", spatial_index=False),
            nullable=False,
            comment="Its course, in metres.",
        ),
        sa.PrimaryKeyConstraint("footpath_id", name=op.f("footpath_pkey")),
        schema="meetride_internal",
        comment="A stretch between two junctions that can be walked either way. Small "
        "islands are left out.",
    )
    op.create_index(
        "footpath_xy_idx",
        "footpath",
        ["xy"],
        unique=False,
        schema="meetride_internal",
        postgresql_using="gist",
    )
    op.create_table(
        "link",
        sa.Column("link_id", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "osm_way_id",
            sa.BigInteger(),
            nullable=False,
            comment="The OpenStreetMap way that it is part of.",
        ),
        sa.Column("name", sa.Text(), nullable=True, comment="The street's name."),
        sa.Column("road_class", sa.Text(), nullable=False, comment="The way's highway tag."),
        sa.Column(
            "speed_limit_mps",
            sa.Double(),
            nullable=True,
            comment="In metres a second, where mapped.",
        ),
        sa.Column(
            "along_way",
            sa.Boolean(),
            nullable=False,
            comment="Whether it runs in the order of the way's nodes.",
        ),
        sa.Column(
            "may_stop",
            sa.Boolean(),
            nullable=False,
            comment="Whether a vehicle may stop here for a rider.",
        ),
        sa.Column("metres", sa.Double(), nullable=False, comment="Length."),
        sa.Column(
            "geom",
            Geometry(geometry_type="LINESTRING", srid=4326, spatial_index=False),
            nullable=False,
            comment="Its course, in the direction of travel.",
        ),
        sa.Column(
            "xy",
            Geometry(geometry_type="LINESTRING", spatial_index=False),
            nullable=False,
            comment="The same in metres, in the area's projection.",
        ),
        sa.Column(
            "stop_penalty_metres",
            sa.Double(),
            nullable=False,
            comment="How much nearer it must be for a stop to prefer it.",
        ),
        sa.PrimaryKeyConstraint("link_id", name=op.f("link_pkey")),
        schema="meetride_internal",
        comment="One direction of a street between two junctions. Stops split links into edges.",
    )
    op.create_index(
        "link_xy_idx",
        "link",
        ["xy"],
        unique=False,
        schema="meetride_internal",
        postgresql_using="gist",
    )
    op.create_table(
        "link_turn",
        sa.Column("from_link", sa.Integer(), nullable=False, comment="The link left."),
        sa.Column("to_link", sa.Integer(), nullable=False, comment="The link entered."),
        sa.PrimaryKeyConstraint("from_link", "to_link", name=op.f("link_turn_pkey")),
        schema="meetride_internal",
        comment="A permitted move from one link onto the next.",
    )
    op.create_table(
        "network_source",
        sa.Column(
            "only_row",
            sa.Boolean(),
            server_default=sa.text("true"),
            nullable=False,
            comment="Always true.",
        ),
        sa.Column(
            "input_sha256",
            sa.Text(),
            nullable=False,
            comment="Hash of the map file, the options and the importer.",
        ),
        sa.Column(
            "network_sha256",
            sa.Text(),
            nullable=False,
            comment="Hash of the links, turns and footpaths made from them.",
        ),
        sa.Column(
            "account",
            postgresql.JSONB(),
            nullable=False,
            comment="What the map held, and what was left out.",
        ),
        sa.Column(
            "max_snap_metres",
            sa.Double(),
            nullable=True,
            comment="The limit that stops were matched with.",
        ),
        sa.PrimaryKeyConstraint("only_row", name=op.f("network_source_pkey")),
        schema="meetride_internal",
        comment="One row: what the network was made from, so that a repeated import can be "
        "skipped.",
    )
    op.create_table(
        "turn",
        sa.Column("turn_id", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column("from_edge", sa.Integer(), nullable=False, comment="The edge left."),
        sa.Column("to_edge", sa.Integer(), nullable=False, comment="The edge entered."),
        sa.PrimaryKeyConstraint("turn_id", name=op.f("turn_pkey")),
        schema="meetride_internal",
        comment="A permitted move from one edge onto the next. pgRouting takes edges as its"
        " vertices and turns as its arcs, each costing the edge that it enters.",
    )
    op.create_index(
        op.f("turn_from_edge_idx"), "turn", ["from_edge"], unique=False, schema="meetride_internal"
    )
    op.create_index(
        op.f("turn_to_edge_idx"), "turn", ["to_edge"], unique=False, schema="meetride_internal"
    )
