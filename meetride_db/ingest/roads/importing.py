"""Implements `meetride import roads`."""

import hashlib
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path

import shapely
from psycopg.pq import TransactionStatus
from psycopg.types.json import Jsonb

from meetride_db.db.admin.default_time_zone import following_area_time_zone
from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.locks import Lock, hold
from meetride_db.db.sqlfiles import run_step
from meetride_db.db.time_zones import agreed_synonym, server_agrees
from meetride_db.errors import InputError
from meetride_db.ingest.addresses import AddressStock, read_map_addresses, store_map_addresses
from meetride_db.ingest.matching import StopMatches, read_matches, rebuild_edges
from meetride_db.ingest.reimport import RULES_VERSION, reasons_to_reimport, time_zone_problem
from meetride_db.ingest.roads.network import MapAccount, Network, read_network
from meetride_db.ingest.roads.osm_file import file_sha256, open_osm
from meetride_db.ingest.roads.region import region_of
from meetride_db.ingest.roads.storage import network_sha256, store_network, store_signals
from meetride_db.parameters.network import RoadOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.units import count, format_length

_SQL = "network/roads"
_DEFAULTS = RoadOptions()
_WORRYING_SHARE_CUT_OFF = 0.2


@dataclass(frozen=True)
class RoadsImported:
    changed: bool
    time_zone: str
    traffic_side: str
    edges: int
    turns: int
    footpath_metres: int
    map: MapAccount
    stops: StopMatches
    addresses: AddressStock

    def summary(self) -> str:
        lines = [
            f"{'Imported' if self.changed else 'Roads unchanged:'} "
            f"{format_length(self.map.road_metres)} of road ({count(self.edges, 'edge')}) and "
            f"{format_length(self.footpath_metres)} to walk on. "
            f"Traffic keeps {self.traffic_side}; the time zone is {self.time_zone}."
        ]
        if self.changed:
            lines += self.map.lines()
            if total := self.stops.usable + len(self.stops.unusable):
                lines += [
                    f"Matched the area's {count(total, 'stop')} again.",
                    *self.stops.problems(),
                ]
        return "\n".join([*lines, self.addresses.summary()])


def import_roads(
    database: Database, path: Path, options: RoadOptions = _DEFAULTS, progress: Progress = SILENT
) -> RoadsImported:
    """Replace the area's roads and mapped addresses with a map's, and match its stops again."""
    input_sha256 = _input_sha256(path, options)
    with database.connect() as connection:
        # Detect a repeated import before taking the lock, so that it never waits for Phase I or a
        # plan.
        is_alone = connection.info.transaction_status == TransactionStatus.IDLE
        with connection.transaction():
            if is_alone:  # a nested transaction cannot set its own isolation level
                connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            source = run_step(connection, _SQL, "source").fetchone()
            is_repeat = source and source.input_sha256 == input_sha256
            if source and is_repeat and not reasons_to_reimport(connection):
                return _result(connection, MapAccount(**source.account), changed=False)

        network = read_network(path, options, progress)
        zone = _agreed_time_zone(connection, network.place.time_zone, progress)
        network = replace(network, place=replace(network.place, time_zone=zone))
        with progress.task("Reading addresses"), open_osm(path) as file:
            mapped = read_map_addresses(file, region_of(options))
        hold(connection, Lock.NETWORK, progress=progress)
        with progress.task("Storing the network"), connection.transaction():
            with following_area_time_zone(connection):
                changed = _store_if_new(connection, network, input_sha256)
            store_map_addresses(connection, mapped)
            result = _result(connection, network.account, changed)
    kept, lost = network.account.road_metres, network.account.cut_off_metres
    if lost > _WORRYING_SHARE_CUT_OFF * (kept + lost):
        progress.warn(
            f"{lost / (kept + lost):.0%} of the roads in {path.name} cannot be driven to and from "
            "the rest, and are left out. A wider extract may join them up."
        )
    return result


def _agreed_time_zone(connection: Connection, name: str, progress: Progress) -> str:
    """Return the name under which to store a zone, so that the server reads it as Python does."""
    if synonym := agreed_synonym(connection, name):
        if synonym != name:
            progress.note(f"The time zone {name} is stored as {synonym}, for the server's sake.")
        return synonym
    problem = str(time_zone_problem(connection, name))
    if server_agrees(connection, name) is None:
        raise InputError(problem)
    progress.warn(problem)
    return name


def _input_sha256(path: Path, options: RoadOptions) -> str:
    """Hash what decides the network. That includes the month, since roadworks have end dates."""
    region = region_of(options)
    digest = hashlib.sha256(file_sha256(path))
    digest.update(
        repr(replace(options, clip=None)).encode() + (shapely.to_wkb(region) if region else b"")
    )
    digest.update(f"rules {RULES_VERSION} in {date.today():%Y-%m}".encode())
    return digest.hexdigest()


def _store_if_new(connection: Connection, network: Network, input_sha256: str) -> bool:
    before = run_step(connection, _SQL, "source").fetchone()
    source = {
        "input_sha256": input_sha256,
        "network_sha256": network_sha256(network),
        "account": Jsonb(asdict(network.account)),
        "rules_version": RULES_VERSION,
    }
    run_step(connection, _SQL, "store_source", source)
    is_new = before is None or before.network_sha256 != source["network_sha256"]
    if is_new:
        store_network(connection, network)
        rebuild_edges(connection)
    store_signals(connection, network)
    new_zone = run_step(connection, _SQL, "store_time_zone", asdict(network.place)).rowcount
    return is_new or bool(new_zone)


def _result(connection: Connection, account: MapAccount, changed: bool) -> RoadsImported:
    area = read_area(connection)
    return RoadsImported(
        changed=changed,
        time_zone=area.time_zone.key,
        traffic_side=area.traffic_side,
        map=account,
        stops=read_matches(connection),
        addresses=AddressStock.of_area(connection),
        **one(run_step(connection, _SQL, "totals"))._asdict(),
    )
