"""meetride stops thin: keeps an evenly spread subset of the stops, with facing stops together."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meetride_db.db.connection import Connection, Database
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError, NotReadyError
from meetride_db.ingest.stops.redesign import Redesign, redesign_stops
from meetride_db.ingest.stops.storage import NewStop
from meetride_db.parameters.network import THIN_SPACING_METRES, ThinOptions
from meetride_db.progress import SILENT, Progress

_SQL = "network/thin"
_DEFAULTS = ThinOptions()
_PREFERENCE = {True: 0, None: 1, False: 2}  # by stop.accessible; lower is better

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]


def thin_stops(
    database: Database, options: ThinOptions = _DEFAULTS, progress: Progress = SILENT
) -> Redesign:
    if options.keep is not None and options.spacing_metres is not None:
        raise InputError("--keep and --spacing each settle how many stops stay. Give one of them.")
    return redesign_stops(database, partial(even_subset, options=options), options, progress)


def usable_stops(connection: Connection) -> dict[str, Any]:
    """Return each usable stop by its id. A row has the fields of NewStop but `row`, and then xy."""
    return {row.stop_id: row for row in run_step(connection, _SQL, "usable_stops")}


def even_subset(connection: Connection, options: ThinOptions) -> list[NewStop]:
    stops = usable_stops(connection)
    if not stops:
        raise NotReadyError(
            "There are no usable stops to thin. "
            "Run `meetride import stops FILE` or `meetride stops generate` first."
        )
    sites = _sites(connection, list(stops))
    centres = np.array([np.mean([stops[each].xy for each in site], axis=0) for site in sites])
    preferences = [sorted(_PREFERENCE[stops[each].accessible] for each in site) for site in sites]
    # Sites rank by their better stop, and then by their worse one.
    ranks = np.array([len(_PREFERENCE) * each[0] + each[-1] for each in preferences])
    if options.keep:
        kept = _at_most(options.keep, centres, ranks, np.array([len(site) for site in sites]))
    else:
        kept = list(_spaced(options.spacing_metres or THIN_SPACING_METRES, centres, ranks))
    stop_ids = sorted(stop_id for site in kept for stop_id in sites[site])
    return [NewStop(*stops[stop_id][:6]) for stop_id in stop_ids]


def _sites(connection: Connection, stop_ids: list[str]) -> list[tuple[str, ...]]:
    """Group the stops into sites: two that face each other, closest first, or one by itself."""
    alone = dict.fromkeys(stop_ids)
    pairs = []
    for first, second in run_step(connection, _SQL, "facing"):
        if first in alone and second in alone:
            pairs.append((first, second))
            del alone[first], alone[second]
    return [*pairs, *((stop_id,) for stop_id in alone)]


def _spaced(spacing_metres: float, centres: _Floats, ranks: _Integers) -> Iterator[int]:
    """Yield sites that are at least the spacing apart, taking all of a better rank first.

    So a site is dropped only if a site that is at least as accessible is kept within the spacing.
    """
    gaps = np.full(len(centres), math.inf)
    for rank in np.unique(ranks):
        yield from _farthest_first(centres, gaps, ranks == rank, spacing_metres)


def _at_most(room: int, centres: _Floats, ranks: _Integers, sizes: _Integers) -> list[int]:
    """Return evenly spread sites that have at most `room` stops in all."""

    def fitting(sites: Iterator[int], room: int) -> tuple[list[int], bool]:
        """Take sites until one does not fit. Also return whether all did."""
        taken: list[int] = []
        for site in sites:
            if (room := room - sizes[site]) < 0:
                return taken, False
            taken.append(site)
        return taken, True

    kept: list[int] = []
    if len(np.unique(ranks)) > 1:
        # Preferring accessible sites outright could spend all the room on one district. Bisect
        # for the least spacing that fits, so that the preference holds only within that distance.
        too_close, far_enough = 0.0, float(np.hypot(*np.ptp(centres, axis=0))) + 1
        kept = list(_spaced(far_enough, centres, ranks))
        while far_enough - too_close > 1:
            spacing = (too_close + far_enough) / 2
            sites, all_fit = fitting(_spaced(spacing, centres, ranks), room)
            if all_fit:
                kept, far_enough = sites, spacing
            else:
                too_close = spacing
    gaps = np.full(len(centres), math.inf)
    for site in kept:
        _mark_kept(site, centres, gaps)
    others = _farthest_first(centres, gaps, np.ones(len(centres), dtype=bool), 0)
    return kept + fitting(others, room - int(sizes[kept].sum()))[0]


def _farthest_first(
    centres: _Floats, gaps: _Floats, is_eligible: NDArray[np.bool_], spacing_metres: float
) -> Iterator[int]:
    """Yield the eligible site that is farthest from all kept ones, until none is far enough.

    `gaps` has each site's distance from the nearest kept site, and is updated. If no site is kept
    yet, the most central one comes first.
    """
    eligible = np.flatnonzero(is_eligible)
    from_middle = np.hypot(*(centres[eligible] - centres.mean(axis=0)).T)
    while (widest := gaps[eligible].max()) >= spacing_metres:
        place = from_middle.argmin() if widest == math.inf else gaps[eligible].argmax()
        _mark_kept(site := int(eligible[place]), centres, gaps)
        yield site


def _mark_kept(site: int, centres: _Floats, gaps: _Floats) -> None:
    np.minimum(gaps, np.hypot(*(centres - centres[site]).T), out=gaps)
    gaps[site] = -1
