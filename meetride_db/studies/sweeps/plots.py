"""Draws a sweep's plots. Lines differ in marker and dash as well as in colour."""

import math
import statistics
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from meetride_db.parameters.sweep import UNSET
from meetride_db.studies.plotting import COLOURS, house_style, write_png
from meetride_db.studies.sweeps.results import (
    ON_TIME,
    Plot,
    Point,
    Results,
    amount_of,
    grouped,
    value_of,
)
from meetride_db.studies.sweeps.tables import step_names

_MARKERS = "osD^vPX"
_DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
_MOST_PANELS = 24
_MOST_TIMED_ROWS = 60
_MOST_TICKS = 8
_TITLES = {
    "vehicles": "Vehicles",
    "riders_per_vehicle": "Riders per vehicle",
    "peak_load": "Most people in one vehicle",
    "mean_peak_load": "People in a vehicle at its fullest, on average",
    "cost_per_ride": "Cost for each ride",
    "late": "Share that is booked late",
    "share": "Share of the demand",
    "max-extra": "Extra time allowed",
    "max-walk": "Walking limit",
    "capacity": "Seats",
    ON_TIME: "Each rider's least chance of being on time",
}


def write_plots(results: Results, plots: Sequence[Plot], folder: Path) -> list[Path]:
    figures = {}
    with house_style():
        wanted = [plot for plot in plots if plot.against in results.varied]
        for plot in wanted or _usual_plots(results):
            name = plot.name or f"{plot.measure}_by_{plot.against.replace('-', '_')}"
            figures[name] = _line_figure(results, plot)
        if ON_TIME in results.varied:
            figures["cost_of_reliability"] = _reliability_figure(results)
        if step_names(results):
            figures["time_for_each_step"] = _steps_figure(results)
        return [write_png(folder / f"{name}.png", figure) for name, figure in figures.items()]


def _usual_plots(results: Results) -> list[Plot]:
    settings = results.compared or results.varied
    measures = ["vehicles", "riders_per_vehicle", *(["cost_per_ride"] if results.has_costs else [])]
    plots = []
    for setting in settings:
        few = (name for name in settings if len(results.values(name)) <= len(COLOURS))
        lines = next((name for name in few if name != setting), None)
        plots += [Plot(measure, setting, lines) for measure in measures]
    return plots


def _line_figure(results: Results, plot: Plot) -> Figure:
    lines = [name for name in results.compared if name == plot.lines]
    others = [name for name in results.compared if name not in (plot.against, plot.lines)]
    panels = grouped(results.points, others)
    if plot.name:  # a named plot compares its lines, so leave out panels that have only one
        with_several = {k: group for k, group in panels.items() if len(grouped(group, lines)) > 1}
        panels = with_several or panels
    shown = list(panels.items())[:_MOST_PANELS]
    columns = min(len(shown), 4)
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(max(3.4 * columns, 6.4), 3.1 * rows + 1.1), layout="constrained")
    cells = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    styles = {
        name: Line2D([], [], color=colour, marker=marker, linestyle=dash, label=name)
        for name, colour, marker, dash in zip(
            grouped(results.points, lines), cycle(COLOURS), cycle(_MARKERS), cycle(_DASHES)
        )
    }
    for axes, (title, points) in zip(cells, shown, strict=False):
        places = _draw_axis(axes, results, plot.against)
        for name, line in grouped(points, lines).items():
            _draw_line(axes, line, plot, places, styles[name])
        axes.set_title(title)
    for axes in cells[len(shown) :]:
        axes.set_visible(False)
    cells[0].set_ylim(0, 1.08 * max(point[plot.measure] or 1 for point in results.points))
    cells[0].yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    notes = _notes(results, plot, len(panels))
    figure.suptitle(_TITLES[plot.measure] + (f"\n({'; '.join(notes)})" if notes else ""))
    keys = list(styles.values()) if lines else []
    if not all(point["comparable"] for point in results.points):
        meaning = "hollow: more unserved, does not compare"
        keys.append(Line2D([], [], color="k", marker="o", mfc="white", ls="", label=meaning))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=max(columns, 2))
    return figure


def _notes(results: Results, plot: Plot, panels: int) -> list[str]:
    has_repeats = set(results.varied) - {*results.compared, plot.against}
    return ["mean and range over seeds"] * bool(has_repeats) + [
        f"the first {_MOST_PANELS} of {panels} panels"
    ] * (panels > _MOST_PANELS)


def _draw_axis(axes: Axes, results: Results, setting: str) -> dict[str, float]:
    """Draw the x axis, and return the position of each of the setting's values.

    Amounts are drawn to scale, which is logarithmic if they span a factor of ten or more.
    """
    values = results.values(setting)
    amounts = [amount for value in values if (amount := amount_of(setting, value)) is not None]
    if len(amounts) < len(values):
        amounts = list(range(len(values)))
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif min(amounts) > 0 and max(amounts) >= 10 * min(amounts):
        axes.set_xscale("log")
        axes.minorticks_off()
    every = math.ceil(len(values) / _MOST_TICKS)
    is_crowded = len("".join(values[::every])) > 30
    axes.set_xticks(amounts[::every], values[::every], rotation=45 * is_crowded)
    axes.set_xlabel(_TITLES.get(setting, setting))
    axes.grid(axis="y")
    return dict(zip(values, amounts, strict=True))


def _draw_line(
    axes: Axes, points: list[Point], plot: Plot, places: dict[str, float], style: Line2D
) -> None:
    colour, course = style.get_color(), []
    measured = (point for point in points if point[plot.measure] is not None)
    for repeats in grouped(measured, [plot.against]).values():
        place = places[value_of(repeats[0]["settings"], plot.against)]
        values = [point[plot.measure] for point in repeats]
        course.append((place, statistics.fmean(values)))
        fill = colour if all(point["comparable"] for point in repeats) else "white"
        axes.vlines(place, min(values), max(values), color=colour, linewidth=1)
        axes.plot(*course[-1], marker=style.get_marker(), color=colour, mfc=fill, zorder=3)
    if course:
        axes.plot(*zip(*sorted(course), strict=True), color=colour, ls=style.get_linestyle())


def _reliability_figure(results: Results) -> Figure:
    """Draw what riders' punctuality costs: in vehicles, and in how early they must leave."""
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    cells = figure.subplots(1, 2, sharex=True)
    measures = {"vehicles": 1, "mean_lead_seconds": 60}
    simulated = [point for point in results.points if point["on_time_share"] is not None]
    lines = grouped(simulated, [name for name in results.compared if name != ON_TIME])
    for (name, points), colour, marker in zip(lines.items(), cycle(COLOURS), cycle(_MARKERS)):
        for axes, (measure, unit) in zip(cells, measures.items(), strict=True):
            course = []
            for repeats in grouped((p for p in points if p[measure]), [ON_TIME]).values():
                share = 100 * statistics.fmean(point["on_time_share"] for point in repeats)
                course.append((share, statistics.fmean(p[measure] for p in repeats) / unit))
                fill = colour if all(point["comparable"] for point in repeats) else "white"
                axes.plot(*course[-1], marker=marker, color=colour, mfc=fill, zorder=3)
                asked = value_of(repeats[0]["settings"], ON_TIME).replace(UNSET, "none")
                axes.annotate(
                    asked, course[-1], (0, 7), textcoords="offset points", ha="center", size=8
                )
            axes.plot(*zip(*sorted(course), strict=True), color=colour, label=name)
    titles = "Vehicles", "Minutes from leaving home to the booked arrival"
    for axes, title in zip(cells, titles, strict=True):
        axes.set(title=title, xlabel="Riders on time on simulated days (%)")
        axes.set_ylim(0, 1.12 * axes.get_ylim()[1])
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.grid(axis="y")
    hollow = "" if all(point["comparable"] for point in simulated) else "; hollow: more unserved"
    figure.suptitle(f"What reliability costs (each point is labelled with its --on-time{hollow})")
    if len(lines) > 1:
        figure.legend(*cells[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _steps_figure(results: Results) -> Figure:
    steps = step_names(results)
    groups = grouped(results.points, results.compared)
    shown = list(groups.items())[:_MOST_TIMED_ROWS]
    figure = Figure(figsize=(4 + 1.2 * len(steps), 1.5 + 0.22 * len(shown)), layout="constrained")
    cells = figure.subplots(1, len(steps), sharey=True, squeeze=False)[0]
    for axes, step in zip(cells, steps, strict=True):
        seconds = [statistics.fmean(p["timings"].get(step, 0) for p in group) for _, group in shown]
        axes.barh([name for name, _ in shown], seconds, color=COLOURS[0], height=0.7)
        axes.set_title(step.replace("_and_", " and\n").replace("_", " "))
        axes.xaxis.set_major_locator(MaxNLocator(2))
        axes.set_xlim(left=0)
        axes.tick_params(labelsize=8)
        axes.grid(axis="x")
    cells[0].set_ylim(len(shown) - 0.4, -0.6)
    part = f", for the first {len(shown)} of {len(groups)}" if len(shown) < len(groups) else ""
    figure.suptitle(f"Seconds for each step{part} (each has its own scale)")
    return figure
