"""The part of a map that matters for travel: highways, their nodes, barriers and restrictions."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium
import shapely
from osmium.filter import KeyFilter

from meetride_db.errors import InputError
from meetride_db.ingest.roads.osm_file import OsmFile, damaged, open_osm
from meetride_db.ingest.roads.tags import Tags

MAX_NODES = 3_000_000

Position = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Way:
    nodes: list[int]
    tags: Tags


@dataclass(frozen=True, slots=True)
class Relation:
    members: list[tuple[str, int, str]]  # n, w or r; the id; the role
    tags: Tags


@dataclass
class Extract:
    """A node that is missing from the file, or clipped away, has no position."""

    positions: dict[int, Position] = field(default_factory=dict)
    barriers: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    restrictions: dict[int, Relation] = field(default_factory=dict)
    ways_outside: set[int] = field(default_factory=set)
    ways_with_gaps: int = 0


def read_extract(path: Path, region: shapely.Geometry | None) -> Extract:
    """Nodes are read in a pass before the ways, so the file's order does not matter."""
    extract = Extract()
    with open_osm(path) as file:
        try:
            locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
            locations.ignore_errors()
            for node in file.objects(osmium.osm.NODE, locations, KeyFilter("barrier")):
                extract.barriers[node.id] = tags_of(node)
            _read_ways(file, locations, region, extract)
            for relation in file.objects(osmium.osm.RELATION, KeyFilter("type")):
                if relation.tags["type"].startswith("restriction") and not _is_deleted(relation):
                    members = [(each.type, each.ref, each.role) for each in relation.members]
                    extract.restrictions[relation.id] = Relation(members, tags_of(relation))
        except UnicodeDecodeError as error:
            raise damaged(path, error) from None
    extract.ways = dict(sorted(extract.ways.items()))
    return extract


def tags_of(element: Any) -> Tags:
    return {tag.k: tag.v for tag in element.tags}


def _is_deleted(element: Any) -> bool:
    return not element.visible


def _read_ways(
    file: OsmFile, locations: Any, region: shapely.Geometry | None, into: Extract
) -> None:
    drawn: dict[int, Position] | None = None
    for way in file.objects(osmium.osm.WAY, KeyFilter("highway"), locations):
        if _is_deleted(way):
            continue
        nodes, found = [], {}
        for node in way.nodes:
            node_id, location = node.ref, node.location
            nodes.append(node_id)
            if location.valid():
                found[node_id] = (location.lon, location.lat)
            elif node_id < 0:
                drawn = _drawn_nodes(file) if drawn is None else drawn
                if node_id in drawn:
                    found[node_id] = drawn[node_id]
        has_gap = len(found) < len(set(nodes))
        if region is not None and found:
            inside = shapely.intersects_xy(region, list(found.values()))
            found = {node: found[node] for node, keep in zip(found, inside, strict=True) if keep}
            if not found:
                into.ways_outside.add(way.id)
                continue
        into.ways_with_gaps += has_gap
        into.ways[way.id] = Way(nodes, tags_of(way))
        into.positions |= found
        if len(into.positions) > MAX_NODES:
            raise InputError(
                f"{file.shown} is too large: its roads and paths have over {MAX_NODES:,} nodes. "
                "Pick out the service area with --bbox or --clip."
            )


def _drawn_nodes(file: OsmFile) -> dict[int, Position]:
    """Editors give new nodes negative ids, which osmium's index does not hold."""
    return {
        node.id: (node.lon, node.lat)
        for node in file.objects(osmium.osm.NODE)
        if node.id < 0 and node.location.valid()
    }
