"""The work of `meetride report`: writes one HTML file with its data, scripts and streets inside."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from meetride_db.db.connection import Database
from meetride_db.db.plans import find_plan
from meetride_db.outputs.files import write_file
from meetride_db.outputs.html import summary, words
from meetride_db.outputs.html.commonness import read_commonness
from meetride_db.outputs.html.comparison import compare
from meetride_db.outputs.html.map_data import PlanPacker, encode_line, read_streets
from meetride_db.outputs.html.resources import DUTY_HOURS, resources
from meetride_db.outputs.html.today import Today, beside_bookings, beside_routes
from meetride_db.outputs.lines import read_lines
from meetride_db.outputs.plan import Plan, load_plan
from meetride_db.outputs.privacy import BLUR_METRES, with_doors_blurred
from meetride_db.outputs.published import publication_status
from meetride_db.outputs.reasons import reason_in_words
from meetride_db.outputs.templates import templates_in
from meetride_db.parameters.report import ReportOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.traffic.simulation import read_simulation
from meetride_db.units import count, format_share

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = Path(__file__).with_name("scripts")


@dataclass(frozen=True)
class Report:
    """The report file that was written."""

    plan_id: int
    file: Path
    bytes: int
    with_riders: bool
    is_published: bool = False
    today: Today | None = None  # the plan beside today's service

    def summary(self) -> str:
        riders = "It names riders and shows where they go." if self.with_riders else ""
        size = f"{self.bytes / 1e6:.1f} MB"
        wrote = f"Wrote the report of plan {self.plan_id} to {self.file} ({size}). {riders}".strip()
        return f"{self.today.summary()}\n{wrote}" if self.today else wrote


def write_report(
    database: Database,
    plan_id: int | None,
    out: Path,
    options: ReportOptions = ReportOptions(),
    progress: Progress = SILENT,
    days_among: Sequence[int] | None = None,
    compare_with: int | None = None,
) -> Report:
    """Write the report of a plan, by default the latest, to the file or folder `out`.

    The chart of vehicles by day draws on the plans in `days_among`, or on all plans if that is
    None. `compare_with` is the id of another plan to show beside this one. Any routes in `options`
    must be ids in the table bus_route.
    """
    units = words.UNITS[options.units]
    with progress.task("Writing the report"):
        with database.snapshot() as connection:
            plan = load_plan(connection, find_plan(connection, plan_id))
            status = publication_status(connection, plan.row.plan_id)
            if not options.with_riders:
                plan = with_doors_blurred(plan)
            comparison = None
            if compare_with is not None:
                other = load_plan(connection, find_plan(connection, compare_with))
                comparison = compare(plan, other)
            days = summary.comparable_days(connection, plan, days_among)
            streets = read_streets(connection, plan)
            commonness = read_commonness(connection, plan)
            simulation = read_simulation(connection, plan.row.plan_id)
            lines = read_lines(connection, plan.row.service_day)
            totals, to_run = summary.totals(plan), resources(plan)
            if options.today:
                today: Today | None = beside_bookings(plan, Path(options.today))
            else:
                today = beside_routes(connection, plan, totals, to_run.buses, options.route, units)
        data = PlanPacker(plan).pack(options.with_riders) | {
            "lines": [
                {
                    "course": encode_line(line.course),
                    "stops": encode_line([stop.position for stop in line.stops]),
                    "names": [stop.name for stop in line.stops],
                }
                for line in lines
            ],
            "streets": streets,
            "units": {"short": units.short, "long": units.long, "metresIn": units.metres_in},
            "commonness": commonness
            and {
                "lines": commonness.lines,
                "counts": [iteration.counts for iteration in commonness.iterations],
            },
        }
        html = _render(
            options=options,
            plan=plan.row,
            status=status,
            period=_period(plan),
            room_to_improve=words.room_to_improve(plan.row.vehicles, plan.row.lower_bound),
            made_at=plan.row.created_at.astimezone(plan.zone),
            units=units,
            assumptions=words.assumptions(plan, units),
            totals=totals,
            spreads=summary.rider_spreads(plan),
            hours=summary.vehicles_by_hour(plan),
            unserved=plan.unserved_by_reason,
            days=days,
            comparison=comparison,
            simulation=simulation,
            today=today,
            lines=lines,
            resources=to_run,
            duty_hours=DUTY_HOURS,
            rides=plan.rides,
            stops=plan.stops,
            fleet=summary.use_of_fleet(plan),
            zone=plan.zone,
            changes=words.changes_in_words(plan),
            withdrawn=[vehicle for vehicle in plan.vehicles if vehicle.withdrawn_at],
            has_depots=plan.has("depot"),
            has_walk_lines=any(ride.walk_to or ride.walk_from for ride in plan.rides.values()),
            has_doors=plan.has("door"),
            blur_metres=BLUR_METRES,
            commonness=commonness,
            has_streets=any(streets),
            data=data,
        )
        file = write_file(out / "report.html" if out.is_dir() else out, html)
    status.warn_if_unpublished(progress, "report", was_named=plan_id is not None)
    return Report(
        plan.row.plan_id, file, len(html), options.with_riders, status.is_published, today
    )


def _render(**values: Any) -> bytes:
    """Fill in the page's template, and return it as UTF-8.

    The nonce of the content policy is a hash of the rest of the page. No text in the page can
    therefore contain it, and the same plan always gives the same bytes.
    """
    page = _templates().get_template("page.html")

    def with_nonce(nonce: str) -> bytes:
        return page.render(values, nonce=nonce).encode(errors="replace")

    return with_nonce(hashlib.sha256(with_nonce("")).hexdigest())


def _templates() -> jinja2.Environment:
    templates = templates_in(_ASSETS)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    helpers: dict[str, Any] = {
        "leaflet": _leaflet,
        "import_map": _import_map,
        "count": count,
        "share": words.share,
    }
    templates.globals |= helpers
    templates.filters |= {
        "number": "{:,}".format,
        "day": _day,
        "duration": words.signed_duration,
        "money": words.money,
        "percent": format_share,
        "shift": words.shift_in_words,
        "reason": reason_in_words,
    }
    return templates


def _import_map() -> dict[str, dict[str, str]]:
    """Map the name of each JavaScript module, such as report/map.js, to its source as a data URL.

    Modules import each other by these names, because a data URL cannot resolve a relative path.
    """
    imports = {}
    for script in sorted(_SCRIPTS.glob("*.js")):
        name = f"report/{script.name}"
        # The comment gives the module its name in a browser's debugger.
        source = f"{script.read_text(encoding='utf-8')}//# sourceURL={name}\n"
        imports[name] = f"data:text/javascript;base64,{base64.b64encode(source.encode()).decode()}"
    return {"imports": imports}


def _leaflet(name: str) -> Markup:
    """Return one of Leaflet's files, with its copyright notice but no link to a source map."""
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return Markup(re.sub(r"//# sourceMappingURL=\S+", "", text))


def _day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def _period(plan: Plan) -> str:
    """Describe the period that the plan covers. A whole service day is named by its date."""
    start, end = (at.astimezone(plan.zone) for at in (plan.row.window_start, plan.row.window_end))
    if start.time() == end.time() and (end.date() - start.date()).days == 1:
        return f"{start:%A} {start.day} {start:%B %Y}"
    end_day = "" if start.date() == end.date() else f"{_day(end)}, "
    return f"{_day(start)}, {start:%H:%M} to {end_day}{end:%H:%M}"
