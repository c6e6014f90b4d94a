"""Fits each way's pace, in seconds a metre, to drives whose routes are known.

A way's pace is its guessed pace times a factor for each group that it belongs to: its road class,
its neighbourhood and heading, its street, and itself. Each factor is drawn towards 1, so a way that
no drive used takes after the ways that are like it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.sparse import csr_array, diags_array, hstack

from meetride_db.traffic.arrays import Array, Sparse
from meetride_db.traffic.speeds.routing import StreetMap

HOURS = 48  # those of a weekday, and then those of a day at the weekend

_HOUR_DEVIATION = 0.2
_DEGREES_OF_FREEDOM = 4  # of the errors' t distribution, under which a stray drive weighs little
_VARIANCE_OF_ANY_DRIVE = 0.02  # of the logarithm of its time
_VARIANCE_OF_A_SECOND = 20.0  # a drive has this much more, divided by its seconds
_MOST_STEPS = 150


class Fit(NamedTuple):
    paces: Array  # by way
    weights: Array  # from which a later fit can start


class PaceModel:
    def __init__(self, streets: StreetMap) -> None:
        edges, ways = streets.edges, streets.ways
        self.guessed_paces: Array = _by_way(edges, 1 / edges["guessed_mps"])
        quarter = (edges["heading"] / (np.pi / 2)).round() % 4

        def cells(metres: int, shift: float = 0) -> list["pd.Series[float]"]:
            return [(edges[axis] / metres + shift) // 1 for axis in ("x", "y")]

        street = edges["name"].where(edges["name"] != "", edges["osm_way_id"].astype(str))
        # Each grouping comes with the expected standard deviation of its factors' logarithms.
        groupings = [
            ([edges["way"] * 0], 2.0),
            ([edges["road_class"]], 0.2),
            (cells(3000), 0.15),
            ([quarter % 2], 0.15),
            ([*cells(3000), quarter % 2], 0.15),
            (cells(800), 0.1),
            (cells(800, 0.5), 0.1),
            ([*cells(800), quarter], 0.1),
            ([*cells(250), quarter], 0.15),
            ([street, quarter], 0.12),
            ([edges["way"]], 0.15),
        ]
        shares = (edges["metres"] / ways["metres"].to_numpy()[edges["way"]]).fillna(1).to_numpy()
        self._features = hstack(
            [
                csr_array((deviation * shares, (edges["way"], edges.groupby(keys).ngroup())))
                for keys, deviation in groupings
            ],
            format="csr",
        )

    def fit(self, metres: Sparse, seconds: Array, hours: Array, start: Fit | None = None) -> Fit:
        """Find the likeliest paces, given metres by [drive, way], and each drive's time."""
        # A factor that no drive meets stays at 1. On a large map that is most of them.
        met = np.flatnonzero(abs(metres).sum(axis=0) @ self._features)
        fitted = np.append(met, self._features.shape[1] + np.arange(HOURS))
        features, count = self._features[:, met], len(met)
        paces = start.paces if start else self.guessed_paces
        expected = metres @ paces
        typical = expected * np.median(seconds / expected)
        spreads = _DEGREES_OF_FREEDOM * (_VARIANCE_OF_ANY_DRIVE + _VARIANCE_OF_A_SECOND / typical)
        # Dividing each weight by the root of its curvature lets the optimiser take even steps.
        shares = diags_array(1 / expected) @ metres @ diags_array(paces) @ features
        precisions = _DEGREES_OF_FREEDOM / spreads
        by_hour = _HOUR_DEVIATION**2 * np.bincount(hours, precisions, HOURS)
        scales = (1 + np.append(shares.power(2).T @ precisions, by_hour)) ** -0.5

        def loss(scaled: Array) -> tuple[float, Array]:
            weights = scaled * scales
            paces = self.guessed_paces * np.exp(features @ weights[:count])
            predicted = metres @ paces
            errors = np.log(predicted / seconds) + _HOUR_DEVIATION * weights[count:][hours]
            pulls = (_DEGREES_OF_FREEDOM + 1) * errors / (spreads + errors**2)
            slopes = np.append(
                features.T @ (paces * (metres.T @ (pulls / predicted))),
                _HOUR_DEVIATION * np.bincount(hours, pulls, HOURS),
            )
            misfit = (_DEGREES_OF_FREEDOM + 1) * np.log1p(errors**2 / spreads).sum()
            return (misfit + np.square(weights).sum()) / 2, (slopes + weights) * scales

        first = start.weights[fitted] / scales if start else np.zeros(len(scales))
        found = minimize(loss, first, jac=True, method="L-BFGS-B", options={"maxiter": _MOST_STEPS})
        weights = found.x * scales
        level = _HOUR_DEVIATION * weights[count:][hours].mean()
        all_weights = np.zeros(self._features.shape[1] + HOURS)
        all_weights[fitted] = weights
        return Fit(self.guessed_paces * np.exp(features @ weights[:count] + level), all_weights)


def _by_way(edges: pd.DataFrame, values: "pd.Series[float]") -> Array:
    """Return each way's mean of its edges' values, by length."""
    lengths = edges["metres"].to_numpy() + 1e-6
    means: Array = np.bincount(edges["way"], lengths * values) / np.bincount(edges["way"], lengths)
    return means
