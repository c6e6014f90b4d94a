"""Writes a network to its tables."""

import hashlib
import struct
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from typing import Any

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import copy_step, run_step
from meetride_db.geometry import Position
from meetride_db.ingest.roads.network import Network

_SQL = "network/roads"

Rows = Iterator[tuple[Any, ...]]


def _wkb(course: Sequence[Position]) -> str:
    little_endian, line_string = 1, 2
    layout = f"<BII{2 * len(course)}d"
    return struct.pack(layout, little_endian, line_string, len(course), *chain(*course)).hex()


def _link_rows(network: Network) -> Rows:
    for link_id, link in enumerate(network.driving.links, 1):
        road = link.road
        yield (
            link_id,
            link.way_id,
            road.name,
            road.road_class,
            road.speed_limit_mps[0 if link.along_way else 1],
            link.along_way,
            road.may_stop,
            road.stop_penalty_metres,
            link.is_access_only,
            _wkb(link.course),
        )


def _turn_rows(network: Network) -> Rows:
    return ((first + 1, second + 1) for first, second in network.driving.turns)


def _footpath_rows(network: Network) -> Rows:
    for footpath_id, path in enumerate(network.footpaths, 1):
        flags = path.may_join, path.is_step_free, path.is_private
        yield footpath_id, path.source, path.target, *flags, _wkb(path.course)


def _obstacle_rows(network: Network) -> Rows:
    return enumerate(map(_wkb, network.obstacles), 1)


_COPIES = {
    "copy_links": _link_rows,
    "copy_turns": _turn_rows,
    "copy_footpaths": _footpath_rows,
    "copy_obstacles": _obstacle_rows,
}


def network_sha256(network: Network) -> str:
    """Hash the network. Two files with the same roads give the same hash."""
    digest = hashlib.sha256(network.place.traffic_side.encode())
    for rows in _COPIES.values():
        for row in rows(network):
            digest.update(repr(row).encode())
    return digest.hexdigest()


def store_network(connection: Connection, network: Network) -> None:
    for step in ("make_room", "make_room_for_footpaths", "make_room_for_obstacles", "clear"):
        run_step(connection, _SQL, step)
    for step, rows in _COPIES.items():
        copy_step(connection, _SQL, step, rows(network))
    for step in ("store_links", "store_area", "store_footpaths", "store_obstacles", "analyze"):
        run_step(connection, _SQL, step, asdict(network.place))


def store_signals(connection: Connection, network: Network) -> None:
    """Signals are no part of the network's hash, since only --junction-delays reads them."""
    lons, lats = ([position[axis] for position in network.signals] for axis in (0, 1))
    for step in ("clear_signals", "store_signals", "analyze_signals"):
        run_step(connection, _SQL, step, {"lons": lons, "lats": lats})
