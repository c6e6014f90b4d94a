"""Turns a map file into the networks for driving and walking. It needs no database."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from meetride_db.errors import InputError
from meetride_db.geometry import Position, offset_metres
from meetride_db.ingest.roads.driving import DrivingGraph, build_driving_graph
from meetride_db.ingest.roads.extract import Extract, read_extract
from meetride_db.ingest.roads.links import Links
from meetride_db.ingest.roads.place import Place, place_at
from meetride_db.ingest.roads.region import region_of
from meetride_db.ingest.roads.restrictions import read_restrictions
from meetride_db.ingest.roads.rules.access import Access
from meetride_db.ingest.roads.rules.drives import Road, access_at, is_turning_place, road_of
from meetride_db.ingest.roads.rules.vehicle import Vehicle
from meetride_db.ingest.roads.stretches import cut_into_stretches
from meetride_db.ingest.roads.walking import Footpath, build_footpaths, find_obstacles
from meetride_db.parameters.network import RoadOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.units import count, format_length

# The whole area uses one flat projection, which is accurate to 0.5 % over this span.
MAX_SPAN_METRES = 600_000


@dataclass(frozen=True)
class MapAccount:
    """Counts of what a map held, and of what the import left out."""

    ways: int
    ways_outside_clip: int
    ways_with_missing_nodes: int
    roads_left_out: dict[str, int]
    barriers: int
    restrictions: dict[str, int]
    road_metres: int
    cut_off_metres: int
    access_only_ways: int
    turning_places: int

    def lines(self) -> list[str]:
        read = [count(self.ways, "way"), count(self.barriers, "barrier")]
        read.append(count(sum(self.restrictions.values()), "turn restriction"))
        outcomes = ", ".join(f"{n:,} {what}" for what, n in sorted(self.restrictions.items()))
        lines = [f"Read {', '.join(read)}{f' ({outcomes})' if outcomes else ''}."]
        if self.ways_with_missing_nodes:
            lines.append(f"Split {count(self.ways_with_missing_nodes, 'way')} at missing nodes.")
        if self.access_only_ways:
            lines.append(f"Closed {count(self.access_only_ways, 'way')} to through traffic.")
        if self.turning_places:
            circles = count(self.turning_places, "turning circle")
            lines.append(f"Vehicles may turn round at {circles}.")
        ways = self.roads_left_out | {"outside --bbox or --clip": self.ways_outside_clip}
        left_out = [f"{count(n, 'way')} {why}" for why, n in sorted(ways.items()) if n]
        if self.cut_off_metres:
            left_out.append(f"{format_length(self.cut_off_metres)} of road cut off from the rest")
        return lines + ([f"Left out: {'; '.join(left_out)}."] if left_out else [])


@dataclass(frozen=True)
class Network:
    place: Place
    driving: DrivingGraph
    footpaths: list[Footpath]
    obstacles: list[list[Position]]
    signals: list[Position]
    account: MapAccount


def read_network(path: Path, options: RoadOptions, progress: Progress = SILENT) -> Network:
    with progress.task(f"Reading {path.name}"):
        extract = read_extract(path, region_of(options))
    with progress.task("Building the network"):
        vehicle = Vehicle.of(options)
        verdicts = {key: road_of(way.tags, vehicle) for key, way in extract.ways.items()}
        roads = {key: road for key, road in verdicts.items() if isinstance(road, Road)}
        barriers, access_gates, turning_places = _special_nodes(extract, roads, vehicle)
        stretches = cut_into_stretches(extract, roads, barriers, access_gates | turning_places)
        links = Links(stretches, roads, access_gates, turning_places)
        restrictions = read_restrictions(extract, links, vehicle)
        driving = build_driving_graph(links, restrictions)
        if not driving.links:
            raise InputError(_why_no_network(path, extract, links))
        account = MapAccount(
            ways=extract.highways,
            ways_outside_clip=len(extract.ways_outside),
            ways_with_missing_nodes=extract.ways_with_gaps,
            roads_left_out=dict(Counter(why for why in verdicts.values() if isinstance(why, str))),
            barriers=len(barriers),
            restrictions=dict(restrictions.outcomes),
            road_metres=round(driving.kept_metres),
            cut_off_metres=round(driving.cut_off_metres),
            access_only_ways=len({link.way_id for link in driving.links if link.is_access_only}),
            turning_places=len(turning_places),
        )
        footpaths = build_footpaths(extract, {link.way_id for link in driving.links})
        place = _place_of(path, driving, options)
        signals = sorted(
            extract.positions[node]
            for node, tags in extract.node_tags.items()
            if tags.get("highway") == "traffic_signals"
        )
        return Network(place, driving, footpaths, find_obstacles(extract), signals, account)


def _special_nodes(
    extract: Extract, roads: Iterable[int], vehicle: Vehicle
) -> tuple[set[int], set[int], set[int]]:
    """Return the roads' barriers, their gates that open only for access, and turning places."""
    tagged = extract.node_tags.keys() & {node for way in roads for node in extract.ways[way].nodes}
    access = {node: access_at(extract.node_tags[node], vehicle) for node in tagged}
    return (
        {node for node in tagged if access[node] == Access.CLOSED},
        {node for node in tagged if access[node] == Access.ACCESS_ONLY},
        {node for node in tagged if is_turning_place(extract.node_tags[node])},
    )


def _why_no_network(path: Path, extract: Extract, links: Links) -> str:
    if extract.ways_outside and not links:
        return (
            f"None of the roads of {path} lies inside --bbox or --clip. "
            "Check that it covers the map, and that longitude comes before latitude."
        )
    if extract.ways and not extract.positions:
        return f"{path} has ways but not their nodes. Export it again, with the nodes."
    if not links:
        return f"{path} has no road that the fleet may drive. Give an extract with highway ways."
    return (
        f"The roads of {path} allow no round trip: they are one-way, and none leads back. "
        "Give a larger extract."
    )


def _place_of(path: Path, driving: DrivingGraph, options: RoadOptions) -> Place:
    points = np.array(
        [point for link in driving.links for point in (link.course[0], link.course[-1])]
    )
    span = max(offset_metres(points.min(axis=0), points.max(axis=0)))
    if span > MAX_SPAN_METRES:
        raise InputError(
            f"The roads of {path} span {span / 1000:,.0f} km, and the limit is "
            f"{MAX_SPAN_METRES // 1000} km. Pick out the service area with --bbox or --clip."
        )
    # Use the junction nearest the middle, since the middle itself may be at sea or abroad.
    middle = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    found = place_at(*middle.tolist())
    return Place(
        options.timezone or found.time_zone, options.traffic_side or found.traffic_side, found.srid
    )
