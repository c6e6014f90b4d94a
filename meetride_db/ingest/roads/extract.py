"""Reads the parts of a map that matter for travel: ways, nodes, barriers and turn restrictions."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import osmium
import shapely
from osmium.filter import KeyFilter

from meetride_db.errors import InputError
from meetride_db.geometry import Position
from meetride_db.ingest.roads.osm_file import OsmFile, open_osm
from meetride_db.ingest.roads.rules.walks import WAY_KEYS, is_obstacle, is_walkway
from meetride_db.ingest.roads.tags import Tags

MAX_NODES = 2_000_000

_NODE_KEYS = ("barrier", "highway", "kerb", "wheelchair", "maxheight", "maxwidth", "maxweight")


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
    """The map's elements by id. A node that is missing or clipped away has no position."""

    positions: dict[int, Position] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    restrictions: dict[int, Relation] = field(default_factory=dict)
    ways_outside: set[int] = field(default_factory=set)
    ways_with_gaps: int = 0

    @property
    def highways(self) -> int:
        """How many of the ways are roads or paths, and not rivers, platforms and the like."""
        return sum("highway" in way.tags for way in self.ways.values())


def read_extract(path: Path, region: shapely.Geometry | None) -> Extract:
    """Read the map within the region. Nodes are read first, so the file may be unsorted."""
    with open_osm(path) as file:
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        nodes = file.objects(osmium.osm.NODE, locations, KeyFilter(*_NODE_KEYS))
        node_tags = {node.id: tags_of(node) for node in nodes}
        extract = _Reader(file, region).read(locations)
        if extract.ways and not extract.positions and not extract.ways_outside:
            # Overpass's `out geom` puts the positions on the ways, and leaves out the nodes.
            extract = _Reader(file, region).read()
    extract.node_tags = {key: tags for key, tags in node_tags.items() if key in extract.positions}
    return extract


def tags_of(element: Any) -> Tags:
    return {tag.k: tag.v for tag in element.tags}


class _Reader:
    def __init__(self, file: OsmFile, region: shapely.Geometry | None) -> None:
        self._file = file
        self._region = region
        self._extract = Extract()
        self._highway_nodes: set[int] = set()

    def read(self, *handlers: Any) -> Extract:
        ways, typed = KeyFilter(*WAY_KEYS), KeyFilter("type")
        ways.enable_for(osmium.osm.WAY)
        typed.enable_for(osmium.osm.RELATION)
        kinds = osmium.osm.WAY | osmium.osm.RELATION
        for element in self._file.objects(kinds, ways, typed, *handlers):
            if element.deleted:
                continue
            if element.is_way():
                self._add_way(element)
            elif element.tags["type"].startswith("restriction"):
                members = [(each.type, each.ref, each.role) for each in element.members]
                self._extract.restrictions[element.id] = Relation(members, tags_of(element))
        self._extract.ways = dict(sorted(self._extract.ways.items()))
        return self._extract

    def _add_way(self, way: Any) -> None:
        tags = tags_of(way)
        is_highway = "highway" in tags
        if not (is_highway or is_walkway(tags) or is_obstacle(tags)):
            return
        nodes, found = [], {}
        for node in way.nodes:
            node_id, location = node.ref, node.location
            nodes.append(node_id)
            if location.valid():
                found[node_id] = (location.lon, location.lat)
            elif node_id < 0 and node_id in self._drawn_nodes:
                found[node_id] = self._drawn_nodes[node_id]
        has_gap = len(found) < len(set(nodes))
        if self._region is not None and found:
            inside = shapely.intersects_xy(self._region, list(found.values()))
            found = dict(compress(found.items(), inside))
            if not found:
                if is_highway:
                    self._extract.ways_outside.add(way.id)
                return
        self._extract.ways[way.id] = Way(nodes, tags)
        self._extract.positions |= found
        if is_highway:
            self._extract.ways_with_gaps += has_gap
            self._highway_nodes.update(found)
        if len(self._highway_nodes) > MAX_NODES:
            raise InputError(
                f"{self._file.shown} is too large: its roads and paths have over {MAX_NODES:,} "
                "nodes. Pick out the service area with --bbox or --clip."
            )

    @cached_property
    def _drawn_nodes(self) -> dict[int, Position]:
        """The positions of nodes with negative ids, which editors give and osmium's index omits."""
        return {
            node.id: (node.lon, node.lat)
            for node in self._file.objects(osmium.osm.NODE)
            if node.id < 0 and node.location.valid()
        }
