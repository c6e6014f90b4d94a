"""Draws vehicles, and the share served, against the number of stops."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from meetride_db.studies.plotting import COLOURS, house_style, write_png

_STYLES = {
    "demand": {"label": "chosen by demand", "marker": "o", "color": COLOURS[0]},
    "even": {"label": "evenly spread", "marker": "s", "color": COLOURS[1], "linestyle": ""},
}


def draw_judgements(judgements: Sequence[Any], held_out: int, file: Path) -> Path:
    with house_style():
        figure = Figure(figsize=(9, 4), layout="constrained")
        vehicles, served = figure.subplots(1, 2, sharex=True)
        for method, style in _STYLES.items():
            own = [each for each in judgements if each.method == method]
            stops = [each.stops for each in own]
            vehicles.plot(stops, [each.vehicles for each in own], **style)
            served.plot(
                stops, [100 * each.served / held_out for each in own], **style, clip_on=False
            )
        vehicles.set(
            title="Vehicles", ylim=(0, 1.1 * max(1, *(each.vehicles for each in judgements)))
        )
        served.set(title="Requests served (%)", ylim=(min(served.get_ylim()[0], 90), 100))
        for axes in (vehicles, served):
            axes.set_xlabel("Stops")
            axes.grid(axis="y")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        figure.suptitle(f"Plans for {held_out:,} requests that the choice of stops had not seen")
        figure.legend(*vehicles.get_legend_handles_labels(), loc="outside lower center", ncols=2)
        return write_png(file, figure)
