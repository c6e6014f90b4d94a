"""Sweeps: a grid of plans over options, speeds, shares of the demand and seeds."""

from meetride_db.jobs.sweep.grid import Grid, read_grid
from meetride_db.jobs.sweep.points import PointPlanner
from meetride_db.jobs.sweep.presets import PRESETS
from meetride_db.jobs.sweep.running import SweepResult, run_sweep, start_sweep

__all__ = [
    "PRESETS",
    "Grid",
    "PointPlanner",
    "SweepResult",
    "read_grid",
    "run_sweep",
    "start_sweep",
]
