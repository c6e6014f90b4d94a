"""Defines the tables of the service area: its streets for driving and walking, and its stops."""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Integer, Text, text
from sqlalchemy.dialects.postgresql import JSONB

from meetride_db.db.tables.base import INTERNAL, PUBLIC, column, lon_lat, projected, table


def _flag(name: str, comment: str) -> Column[Any]:
    return column(name, Boolean, comment, server_default=text("false"))


def _road_columns() -> list[Column[Any]]:
    return [
        column("osm_way_id", BigInteger, "The OpenStreetMap way that it is part of."),
        column("name", Text, "The street's name.", nullable=True),
        column("road_class", Text, "The way's highway tag."),
        column("speed_limit_mps", Double, "In metres a second, where mapped.", nullable=True),
        column("along_way", Boolean, "Whether it runs in the order of the way's nodes."),
        column("may_stop", Boolean, "Whether a vehicle may stop here for a rider."),
        column("metres", Double, "Length."),
        column("geom", lon_lat("LINESTRING"), "Its course, in the direction of travel."),
        column("xy", projected("LINESTRING"), "The same in metres, in the area's projection."),
        _flag("is_access_only", "Whether it is driven only to reach or leave a place on it."),
    ]


table(
    "area",
    PUBLIC,
    "The service area: one row, once roads have been imported.",
    column("only_row", Boolean, "Always true.", primary_key=True, server_default=text("true")),
    column("time_zone", Text, "IANA name of the local time zone."),
    column("traffic_side", Text, "The side that traffic keeps to: left or right."),
    column("srid", Integer, "The projection, in metres, that nearness is measured in."),
    column("network_version", Integer, "Rises whenever roads or stops change."),
    column("geom", lon_lat("POLYGON"), "The outline of the imported roads."),
)

table(
    "network_source",
    INTERNAL,
    "One row: what the network was made from, so that a repeated import can be skipped.",
    column("only_row", Boolean, "Always true.", primary_key=True, server_default=text("true")),
    column("input_sha256", Text, "Hash of the map file and the options."),
    column("network_sha256", Text, "Hash of the links, turns and footpaths made from them."),
    column("account", JSONB, "What the map held, and what was left out."),
    column("max_snap_metres", Double, "The limit that stops were matched with.", nullable=True),
    column(
        "rules_version",
        Integer,
        "The version of the road rules that read the map.",
        server_default=text("1"),
    ),
)

table(
    "link",
    INTERNAL,
    "One direction of a street between two junctions. Stops split links into edges.",
    column("link_id", Integer, "From 1.", primary_key=True),
    *_road_columns(),
    column("stop_penalty_metres", Double, "How much nearer it must be for a stop to prefer it."),
    Index("link_xy_idx", "xy", postgresql_using="gist"),
)

table(
    "link_turn",
    INTERNAL,
    "A permitted move from one link onto the next.",
    column("from_link", Integer, "The link left.", primary_key=True),
    column("to_link", Integer, "The link entered.", primary_key=True),
)

table(
    "edge",
    PUBLIC,
    "One direction of a street, between two junctions or stops. Every edge can be driven to "
    "from every other.",
    column("edge_id", Integer, "From 1; renumbered when roads or stops change.", primary_key=True),
    *_road_columns(),
    column("cell_id", BigInteger, "The 600 m grid cell that holds its midpoint."),
    Index("edge_geom_idx", "geom", postgresql_using="gist"),
    Index("edge_xy_idx", "xy", postgresql_using="gist"),
)

table(
    "turn",
    INTERNAL,
    "A permitted move from one edge onto the next. pgRouting takes edges as its vertices and "
    "turns as its arcs, each costing the edge that it enters.",
    column("turn_id", Integer, "From 1.", primary_key=True),
    column("from_edge", Integer, "The edge left."),
    column("to_edge", Integer, "The edge entered."),
    _flag("is_entry", "Whether it leads from a through street into an access-only street."),
    Index(None, "from_edge"),
    Index(None, "to_edge"),
)

table(
    "footpath",
    INTERNAL,
    "A stretch between two junctions that can be walked either way.",
    column("footpath_id", Integer, "From 1.", primary_key=True),
    column("source", Integer, "The junction at its start, from 1."),
    column("target", Integer, "The junction at its end, from 1."),
    column("may_join", Boolean, "Whether a walk may start or end here: not in a tunnel, say."),
    column("metres", Double, "Length."),
    column("xy", projected("LINESTRING"), "Its course, in metres."),
    column(
        "is_step_free",
        Boolean,
        "Whether a wheelchair can pass, as far as the map says; null if the import did not look.",
        nullable=True,
    ),
    _flag(
        "is_private", "Whether it only leads from a home to its kerb, and is not a through walk."
    ),
    Index("footpath_xy_idx", "xy", postgresql_using="gist"),
)

table(
    "obstacle",
    INTERNAL,
    "A river, coast, railway or motorway, which nobody crosses except on a footpath.",
    column("obstacle_id", Integer, "From 1.", primary_key=True),
    column("xy", projected("LINESTRING"), "Its course, in metres."),
    Index("obstacle_xy_idx", "xy", postgresql_using="gist"),
)

table(
    "traffic_signal",
    INTERNAL,
    "A traffic signal on the map, for `phase1 --junction-delays`.",
    column("signal_id", Integer, "From 1.", primary_key=True),
    column("xy", projected("POINT"), "Its position, in metres."),
    Index("traffic_signal_xy_idx", "xy", postgresql_using="gist"),
)

table(
    "stop",
    PUBLIC,
    "A place where riders get on and off.",
    column("stop_id", Text, "The id in the imported file.", primary_key=True),
    column("name", Text, "Its name.", nullable=True),
    column("bearing", Double, "Direction of travel, in degrees from north.", nullable=True),
    column(
        "edge_id",
        Integer,
        "The edge that ends at it, shared by stops in one place; null if it is unusable.",
        nullable=True,
    ),
    column("snap_metres", Double, "How far it is from the end of that edge.", nullable=True),
    column("unusable_reason", Text, "Why no vehicle can serve it, if none can.", nullable=True),
    column("geom", lon_lat("POINT"), "Its position, as imported."),
    column(
        "xy",
        projected("POINT"),
        "The same in metres, in the area's projection; null far off the map.",
        nullable=True,
    ),
    column(
        "accessible",
        Boolean,
        "Whether a rider in a wheelchair can board here; null if it is not known.",
        nullable=True,
    ),
    Index("stop_xy_idx", "xy", postgresql_using="gist"),
)
