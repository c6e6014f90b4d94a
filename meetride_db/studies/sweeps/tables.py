"""Writes a sweep's results as CSV and as Markdown."""

import statistics
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from meetride_db.outputs.files import spreadsheet_csv, write_file
from meetride_db.studies.sweeps.results import DAY, Point, Results, grouped, label, value_of
from meetride_db.units import format_share

_FIGURES = """
    plan_id requests unserved comparable vehicles_before_search vehicles lower_bound riders
    riders_per_vehicle_before_search riders_per_vehicle peak_load vehicle_hours drive_metres
    mean_walk_metres mean_extra_seconds mean_direct_seconds
"""
_LATER_FIGURES = "mean_lead_seconds", "cost", "cost_per_ride", "mean_peak_load"
_RANGED = {"unserved": ",.0f", "vehicles": ",.0f", "cost": ",.0f", "cost_per_ride": ",.2f"}
_MARK_MEANS = (
    "Points marked * leave more requests unserved than another with the same demand, so their "
    "vehicle counts do not compare. If the rules refuse those riders, `--servable-with` gives all "
    "points the same ones. If the fleet is full, give it more vehicles."
)


def step_names(results: Results) -> list[str]:
    """Return the timed steps in running order, less compiling, which belongs to no one point."""
    usual = ["candidates", "graph", "cluster_and_insert", "reinsert", "chain", "search"]
    found = {step for point in results.points for step in point["timings"]} - {"compile"}
    return [step for step in usual if step in found] + sorted(found - set(usual))


def result_rows(results: Results) -> list[dict[str, Any]]:
    names, steps = [*results.varied, *results.fixed], step_names(results)
    return [
        {"sweep_id": results.sweep_id, "point": point["point"]}
        | {name.replace("-", "_"): value_of(point["settings"], name) for name in names}
        | {name: _rounded(point[name]) for name in _FIGURES.split()}
        | {f"{step}_seconds": point["timings"].get(step, 0) for step in steps}
        | {"on_time_share": _rounded(point["on_time_share"], 4)}
        | {name: _rounded(point[name]) for name in _LATER_FIGURES}
        for point in results.points
    ]


def _rounded(value: Any, decimals: int = 2) -> Any:
    return round(value, decimals) if isinstance(value, float) else value


def write_tables(results: Results, plots: Sequence[Path], folder: Path) -> list[Path]:
    rows = result_rows(results)
    sections = [
        f"# Sweep {results.sweep_id}: {results.name}",
        f"For all points: {label(results.points[0]['settings'], results.fixed) or 'the defaults'}.",
        points_table(results),
        *ranges_section(results),
        *_trends_section(results),
        *(f"![{plot.stem.replace('_', ' ')}]({plot.name})" for plot in plots),
    ]
    cells = [list(rows[0]), *(list(row.values()) for row in rows)]
    return [
        write_file(folder / "results.csv", spreadsheet_csv(cells)),
        write_file(folder / "results.md", ("\n\n".join(sections) + "\n").encode()),
    ]


def points_table(results: Results) -> str:
    steps = step_names(results)
    is_simulated = any(point["on_time_share"] is not None for point in results.points)
    rows = [
        {name: value_of(point["settings"], name) for name in results.varied}
        | {
            "requests": f"{point['requests']:,}",
            "unserved": f"{point['unserved']:,}",
            "before search": f"{point['vehicles_before_search']:,}",
            "vehicles": f"{'' if point['comparable'] else '*'}{point['vehicles']:,}",
            "bound": f"{point['lower_bound']:,}",
            "riders/vehicle": f"{point['riders_per_vehicle'] or 0:.1f}",
            "peak load": str(point["peak_load"]),
            "km": f"{point['drive_metres'] / 1000:,.0f}",
            **(_costs(point) if results.has_costs else {}),
            **({"on time": format_share(point["on_time_share"])} if is_simulated else {}),
            "seconds": f"{sum(point['timings'].get(step, 0) for step in steps):.1f}",
            "plan": str(point["plan_id"]),
        }
        for point in results.points
    ]
    all_compare = all(point["comparable"] for point in results.points)
    return _markdown(rows, len(results.varied)) + ("" if all_compare else f"\n\n{_MARK_MEANS}")


def _costs(point: Point) -> dict[str, str]:
    return {
        name.replace("_per_", "/"): "" if point[name] is None else f"{point[name]:{_RANGED[name]}}"
        for name in ("cost", "cost_per_ride")
    }


def ranges_section(results: Results) -> list[str]:
    """Sum up the points that differ only in their seeds or days, if there are any."""
    settings = [name for name in results.compared if name != DAY]
    if settings == results.varied:
        return []
    rows = [
        {name: value_of(points[0]["settings"], name) for name in settings}
        | {"plans": str(len(points))}
        | {
            name.replace("_per_", "/"): _range([point[name] for point in points], form)
            for name, form in _RANGED.items()
            if results.has_costs or not name.startswith("cost")
        }
        for points in grouped(results.points, settings).values()
    ]
    return ["The median and the range over seeds and days:", _markdown(rows, len(settings))]


def _range(values: list[float | None], form: str) -> str:
    if not (known := [value for value in values if value is not None]):
        return ""
    return f"{statistics.median_high(known):{form}} ({min(known):{form}} to {max(known):{form}})"


def _trends_section(results: Results) -> list[str]:
    if not (rows := list(trends(results))):
        return []
    return [
        "## Trends",
        "Each row changes one setting and holds the others. It counts the pairs of points in "
        "which riders per vehicle went up or down, and gives the median change. Pairs with the "
        "same demand but different numbers of unserved requests are left out.",
        _markdown(rows, columns_of_words=2),
    ]


def trends(results: Results) -> Iterator[dict[str, str]]:
    """Yield a row for each step between a setting's values: how riders per vehicle changed."""
    for setting in results.compared:
        others = [name for name in results.varied if name != setting]
        groups = [
            {value_of(point["settings"], setting): point for point in group}
            for group in grouped(results.points, others).values()
        ]
        for old, new in pairwise(results.values(setting) if setting != DAY else []):
            pairs = [(each[old], each[new]) for each in groups if old in each and new in each]
            if pairs := [pair for pair in pairs if _compare(*pair)]:
                yield {
                    "setting": setting,
                    "change": f"{old} to {new}",
                    "pairs": str(len(pairs)),
                    "before search": _rises(pairs, "riders_per_vehicle_before_search"),
                    "after search": _rises(pairs, "riders_per_vehicle"),
                }


def _compare(a: Point, b: Point) -> bool:
    alike = a["demand_key"] != b["demand_key"] or a["unserved"] == b["unserved"]
    return bool(alike and a["vehicles"] and b["vehicles"])


def _rises(pairs: list[tuple[Point, Point]], measure: str) -> str:
    changes = [
        new[measure] / old[measure] - 1 for old, new in pairs if old[measure] and new[measure]
    ]
    if not changes:  # as when every trip is booked late
        return ""
    rises, falls = sum(change > 0 for change in changes), sum(change < 0 for change in changes)
    return f"{rises} up, {falls} down, {statistics.median(changes):+.0%}"


def _markdown(rows: list[dict[str, str]], columns_of_words: int) -> str:
    """Return a Markdown table, padded so that it also reads well in a terminal."""
    columns = []
    for place, name in enumerate(rows[0]):
        cells = [name, *(row[name].replace("|", r"\|") for row in rows)]
        width = max(3, *map(len, cells))
        if place < columns_of_words:
            column, rule = [cell.ljust(width) for cell in cells], "-" * width
        else:
            column, rule = [cell.rjust(width) for cell in cells], ":".rjust(width, "-")
        columns.append([column[0], rule, *column[1:]])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))
