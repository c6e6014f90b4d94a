"""Sweeps that come with the program."""

from meetride_db.studies.sweeps.grid import Grid, read_axes
from meetride_db.studies.sweeps.results import Plot

# Petrone's 36 instances. At each speed, all use the requests that can be served with the least
# extra time. Instances with the same share use the same sample.
_THESIS = Grid(
    name="thesis",
    axes=read_axes(
        {
            "share": "25%,50%,75%,100%",
            "max-extra": "5min,10min,15min",
            "servable-with": "max-extra=5min",
            "capacity": 50,
            "dwell": "0s",
            "walk": "straight",
        }
    ),
    cases=[
        read_axes({"speed": "11mph", "stops": "choose"}),
        read_axes({"speed": "20mph", "stops": "choose"}),
        read_axes({"speed": "11mph", "stops": "closest"}),
    ],
    plots=(
        Plot("riders_per_vehicle", against="share", lines="max-extra"),
        Plot("riders_per_vehicle", against="max-extra", lines="share"),
        Plot("peak_load", against="share", lines="max-extra"),
        Plot("mean_peak_load", against="share", lines="max-extra"),
        Plot("vehicles", against="max-extra", lines="stops", name="chosen_against_closest_stops"),
    ),
)

PRESETS = {"thesis": _THESIS}
