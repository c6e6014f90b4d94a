"""Reads the addresses, named places, street names and settlements of a map."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import osmium
import shapely
from osmium.filter import KeyFilter

from meetride_db.geometry import Position
from meetride_db.ingest.addresses.map_tags import (
    SETTLEMENTS,
    Tags,
    addresses_of,
    is_destination,
    other_names,
    text_of,
)
from meetride_db.ingest.addresses.records import Address

if TYPE_CHECKING:
    from meetride_db.ingest.roads.osm_file import OsmFile

_KEYS = ("name", "addr:housenumber", "addr:housename", "addr:interpolation")
_NOT_STREETS = ("proposed", "construction", "platform", "bus_stop", "cycleway", "path", "steps")
_STEPS = {"odd": 2, "even": 2, "all": 1}
_MOST_INTERPOLATED = 1000
_CORNERS_OF_A_HOUSE = 12
_NUMBER_FIRST = re.compile(
    r"^(rue|avenue|boulevard|chemin|impasse|quai) | (street|road|avenue|lane|drive|close|way)\b",
    re.IGNORECASE,
)


class MapName(NamedTuple):
    kind: str
    name: str
    other_names: tuple[str, ...]
    shape: shapely.Geometry | None


@dataclass
class MapAddresses:
    addresses: list[Address] = field(default_factory=list)
    names: list[MapName] = field(default_factory=list)

    @property
    def number_first(self) -> bool:
        """Whether house numbers go before the street here, as they do in English and French."""
        streets = {each.street for each in self.addresses if each.street}
        streets |= {each.name for each in self.names if each.kind == "street"}
        return 5 * sum(bool(_NUMBER_FIRST.search(name)) for name in streets) >= len(streets)


def read_map_addresses(file: OsmFile, region: shapely.Geometry | None) -> MapAddresses:
    """Read what lies within the region. The file may be unsorted."""
    return _Reader(file, region).read()


class _Reader:
    def __init__(self, file: OsmFile, region: shapely.Geometry | None) -> None:
        self._file, self._region = file, region
        self._found = MapAddresses()
        self._regions: set[str] = set()
        self._street_of: dict[tuple[str, int], str] = {}
        self._outlined: list[tuple[int, Tags, list[int]]] = []
        self._numbered_nodes: dict[int, Address] = {}
        self._drawn_nodes: dict[int, Position] | None = None

    def read(self) -> MapAddresses:
        for relation in self._elements(osmium.osm.RELATION, KeyFilter("type")):
            self._note_relation(relation)
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        for node in self._elements(osmium.osm.NODE, locations, KeyFilter(*_KEYS)):
            if node.location.valid():
                self._add_node(node.id, dict(node.tags), (node.lon, node.lat))
        # Overpass's `out geom` puts the positions on the ways, and leaves out their nodes.
        placing = [] if self._has_positions() else [locations]
        for way in self._elements(osmium.osm.WAY, KeyFilter(*_KEYS), *placing):
            self._add_way(way)
        self._add_outlined(placing)
        self._found.names += [MapName("region", name, (), None) for name in sorted(self._regions)]
        return self._found

    def _elements(self, kind: Any, *filters: Any) -> Iterator[Any]:
        return (each for each in self._file.objects(kind, *filters) if not each.deleted)

    def _has_positions(self) -> bool:
        for way in self._elements(osmium.osm.WAY):
            return any(node.location.valid() for node in way.nodes)
        return False

    def _is_inside(self, position: Position) -> bool:
        return self._region is None or bool(shapely.intersects_xy(self._region, *position))

    def _note_relation(self, relation: Any) -> None:
        tags = dict(relation.tags)
        if tags["type"] in ("associatedStreet", "street"):
            for member in relation.members:
                if member.role != "street":
                    self._street_of[member.type, member.ref] = text_of(tags, "name")
        elif tags.get("boundary") == "administrative":
            if tags.get("admin_level") in ("2", "3", "4"):
                self._regions.update(filter(None, (text_of(tags, "name"), text_of(tags, "ref"))))
        elif tags["type"] in ("multipolygon", "building", "site") and _is_address(tags):
            ways = [m.ref for m in relation.members if m.type == "w" and m.role != "inner"]
            self._outlined.append((relation.id, tags, ways))

    def _add(self, element: tuple[str, int], tags: Tags, position: Position) -> list[Address]:
        """Keep an element's addresses if they are inside the region, and return them anyway."""
        addresses = list(addresses_of(tags, position, self._street_of.get(element, "")))
        if self._is_inside(position):
            self._found.addresses += addresses
            if (kind := SETTLEMENTS.get(tags.get("place", ""))) and (name := text_of(tags, "name")):
                point = shapely.Point(position)
                self._found.names.append(MapName(kind, name, other_names(tags), point))
        for key in ("addr:state", "addr:province", "addr:county", "addr:country"):
            if region := text_of(tags, key):
                self._regions.add(region)
        return addresses

    def _add_node(self, node_id: int, tags: Tags, position: Position) -> None:
        addresses = self._add(("n", node_id), tags, position)
        if re.fullmatch(r"[0-9]{1,6}", number := tags.get("addr:housenumber", "")):
            # The street may be given only on the interpolation way.
            bare = Address(position=position, house_number=number)
            self._numbered_nodes[node_id] = addresses[0] if addresses else bare

    def _course(self, way: Any) -> dict[int, Position]:
        """Return the position of each of the way's nodes that the file has, in order."""
        course = {}
        for node in way.nodes:
            if (location := node.location).valid():
                course[node.ref] = (location.lon, location.lat)
            elif node.ref < 0 and (position := self._drawn_node(node.ref)):
                course[node.ref] = position
        return course

    def _drawn_node(self, node_id: int) -> Position | None:
        """Find a node with a negative id, which editors give and osmium's index omits."""
        if self._drawn_nodes is None:
            nodes = self._elements(osmium.osm.NODE)
            self._drawn_nodes = {
                each.id: (each.lon, each.lat)
                for each in nodes
                if each.id < 0 and each.location.valid()
            }
        return self._drawn_nodes.get(node_id)

    def _add_way(self, way: Any) -> None:
        tags = dict(way.tags)
        name = text_of(tags, "name")
        is_street = name and tags.get("highway", "proposed") not in _NOT_STREETS
        is_range = "addr:interpolation" in tags and not way.is_closed()
        if not (is_street or is_range or _is_address(tags) or "place" in tags):
            return
        course = self._course(way)
        points = list(course.values())
        if is_street and len(points) > 1:
            line = shapely.LineString(points + points[:1] if way.is_closed() else points)
            if self._region is None or shapely.intersects(self._region, line):
                self._found.names.append(MapName("street", name, other_names(tags), line))
        elif is_range and "addr:housenumber" not in tags:
            self._found.addresses += (
                each for each in self._interpolate(tags, course) if self._is_inside(each.position)
            )
        elif points:
            self._add(("w", way.id), tags, _middle(points))

    def _interpolate(self, tags: Tags, course: dict[int, Position]) -> Iterator[Address]:
        """Yield the houses that an addr:interpolation way stands for."""
        rule = tags["addr:interpolation"]
        step = int(rule) if re.fullmatch("[1-9][0-9]?", rule) else _STEPS.get(rule)
        points = list(course.values())
        ends = [
            (index, self._numbered_nodes[node])
            for index, node in enumerate(course)
            if node in self._numbered_nodes
        ]
        for (start, first), (end, last) in pairwise(ends if step else []):
            street = first.street or last.street or text_of(tags, "addr:street")
            low, high = int(first.house_number or 0), int(last.house_number or 0)
            if not (street and step and low and high and 0 < abs(high - low) <= _MOST_INTERPOLATED):
                continue
            yield from (replace(each, street=street) for each in (first, last) if not each.street)
            line = shapely.LineString(points[start : end + 1])
            for number in range(min(low, high) + step, max(low, high), step):
                point = line.interpolate((number - low) / (high - low), normalized=True)
                yield Address(
                    position=(point.x, point.y),
                    house_number=str(number),
                    street=street,
                    town=first.town or text_of(tags, "addr:city"),
                    postcode=first.postcode or text_of(tags, "addr:postcode"),
                    interpolated=True,
                )

    def _add_outlined(self, placing: list[Any]) -> None:
        """Add the relations, such as a hospital with a courtyard, from their outer ways."""
        wanted = {way for _, _, ways in self._outlined for way in ways}
        if not wanted:
            return
        only = [osmium.filter.IdFilter(wanted)] if min(wanted) > 0 else []
        courses = {
            way.id: list(self._course(way).values())
            for way in self._elements(osmium.osm.WAY, *only, *placing)
            if way.id in wanted
        }
        for relation_id, tags, ways in self._outlined:
            if points := [point for way in ways for point in courses.get(way, [])]:
                middle = shapely.MultiPoint(points).convex_hull.centroid
                self._add(("r", relation_id), tags, (middle.x, middle.y))


def _is_address(tags: Tags) -> bool:
    return "addr:housenumber" in tags or "addr:housename" in tags or is_destination(tags)


def _middle(points: list[Position]) -> Position:
    if len(points) > _CORNERS_OF_A_HOUSE:  # corners crowd where an outline curves
        middle = shapely.MultiPoint(points).convex_hull.centroid
        return round(middle.x, 7), round(middle.y, 7)
    lon, lat = (round(sum(axis) / len(points), 7) for axis in zip(*points, strict=True))
    return lon, lat
