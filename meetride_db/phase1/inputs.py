"""Gathers everything that a run's results depend on, and the parameters for its SQL."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from typing import Any

from psycopg.types.json import Jsonb
from psycopg.types.multirange import Multirange
from psycopg.types.range import Range

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError, NotReadyError
from meetride_db.parameters.parsing.week import week_minutes
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.units import count

# Speeds in m/s, keyed by (OSM way id, whether travel follows the order of the way's nodes).
MeasuredSpeeds = dict[tuple[int, bool], float]

MOST_STOPS = 32_767  # a stop_index is a smallint

# Increase this when a change to the SQL alters the results or how work is split into batches.
_METHOD_VERSION = 1

_WITHOUT_EFFECT = (
    "days",
    "hours",
    "speed_file",
    "max_matrix_stops",
    "threads",
    "force",
    "without_stops",
    "junction_delays",  # hashed apart, so that runs from before this option keep their hash
)


@dataclass(frozen=True)
class Inputs:
    options: Phase1Options
    measured_speeds: MeasuredSpeeds
    network_version: int
    stops: int
    edges: int
    usage_digest: str | None  # None unless there are rides to learn from
    signals_digest: str | None = None

    @property
    def has_matrix(self) -> bool:
        return self.stops <= self.options.max_matrix_stops

    @property
    def sampled_stops(self) -> int:
        """The number of stops in the first pass of routing. See sql/phase1/route.sql."""
        return min(self.stops, math.ceil(3 * math.sqrt(self.stops)))

    @property
    def routed_rows_per_stop(self) -> float:
        """A rough count of pgRouting's rows for one origin, to size batches and estimates."""
        path_edges = 0.7 * math.sqrt(self.edges)
        return (self.sampled_stops + self.stops / 15) * path_edges

    def fingerprint(self) -> str:
        """Hash the inputs. Two runs with the same fingerprint have the same results."""
        options = self.options.as_dict()
        facts = [
            _METHOD_VERSION,
            {name: value for name, value in options.items() if name not in _WITHOUT_EFFECT},
            self.options.class_speeds_mps,
            sorted(self.measured_speeds.items()),
            self.network_version,
            self.usage_digest,
            self.has_matrix,
            *[self.signals_digest] * self.options.junction_delays,
        ]
        # 800 and 800.0 are the same option.
        text = json.dumps(json.loads(json.dumps(facts), parse_int=float), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def sql_values(self) -> dict[str, Any]:
        options = self.options
        minutes = [Range(*span) for span in week_minutes(options.days, options.hours)]
        return options.as_dict() | {
            "parameters": Jsonb(replace(options, force=False).as_dict()),
            "week_minutes": Multirange(minutes),
            "iteration_weights": options.iteration_weights,
            "class_speeds_mps": Jsonb(options.class_speeds_mps),
            "way_ids": [way_id for way_id, _ in self.measured_speeds],
            "along_ways": [along_way for _, along_way in self.measured_speeds],
            "way_speeds_mps": list(self.measured_speeds.values()),
            "learn": self.usage_digest is not None,
            "network_version": self.network_version,
            "has_matrix": self.has_matrix,
            "sampled_stops": self.sampled_stops,
            "fingerprint": self.fingerprint(),
        }


def read_inputs(connection: Connection, options: Phase1Options, speeds: MeasuredSpeeds) -> Inputs:
    area = read_area(connection)
    size = one(run_step(connection, "phase1/runs", "network_size"))
    if size.stops < 2 and not options.without_stops:
        raise NotReadyError(
            f"Phase I needs at least two stops on the roads, and has {count(size.stops, 'stop')}. "
            "Run `meetride import stops FILE` first. For door-to-door service, add --without-stops."
        )
    if size.stops > MOST_STOPS:
        raise InputError(
            f"Phase I takes at most {MOST_STOPS:,} stops, and there are {size.stops:,}. "
            "Import fewer, or split them between areas."
        )
    usage = one(run_step(connection, "phase1/runs", "usage_digest")) if options.learn else None
    digest = usage.digest if usage else None
    return Inputs(
        options, speeds, area.network_version, size.stops, size.edges, digest, size.signals
    )
