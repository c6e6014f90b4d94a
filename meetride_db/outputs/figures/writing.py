"""The work of `meetride figures`: reads a period, and prints or writes its figures."""

import calendar
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError, NotReadyError
from meetride_db.outputs.exports.sheets import Sheet, workbook
from meetride_db.outputs.figures.columns import COLUMNS, MARKS, columns_for, label_of
from meetride_db.outputs.figures.sums import GROUPINGS, Row, grouped, summed
from meetride_db.outputs.files import spreadsheet_csv, write_file
from meetride_db.outputs.html.words import UNITS
from meetride_db.outputs.templates import templates_in
from meetride_db.parameters.traffic import FiguresOptions, PeriodOptions
from meetride_db.service_days import DAYS_FROM_TODAY, service_day_of
from meetride_db.units import count

_SQL = "outputs/figures"
_ASSETS = Path(__file__).parents[1] / "html" / "assets"
_COLUMNS_IN_A_BLOCK = 9  # so that the printed table fits a terminal
_LONGEST_LABEL = 24


@dataclass(frozen=True)
class Figures:
    """A period's figures. In each row, `planned` has the share of a figure that is only planned."""

    first_day: date
    last_day: date
    totals: dict[str, Any]
    by_day: list[dict[str, Any]]
    by_vehicle: list[dict[str, Any]]
    by_purpose: list[dict[str, Any]]
    file: Path | None
    units: str  # of the summary and the file; the rows are in metres
    by: str  # the grouping that the summary shows

    def rows_by(self, grouping: str) -> list[Row]:
        rows: list[Row] = getattr(self, f"by_{grouping}")
        return rows

    def summary(self) -> str:
        unit, columns = UNITS[self.units].long, columns_for(self.totals)
        rows = [(label_of(row)[:_LONGEST_LABEL], row) for row in self.rows_by(self.by)]
        rows.append(("Total", self.totals))
        days = count(len(self.by_day), "day")
        lines = [f"Figures from {self.first_day} to {self.last_day}, with {days} of service."]
        for first in range(0, len(columns), _COLUMNS_IN_A_BLOCK):
            block = [["", *(label for label, _ in rows)]]
            block[0] = [cell.ljust(max(map(len, block[0]))) for cell in block[0]]
            for column in columns[first : first + _COLUMNS_IN_A_BLOCK]:
                cells = [f"{column.short.format(unit)} "]
                cells += [f"{column.text(row, unit)}{column.mark(row):1}" for _, row in rows]
                block.append([cell.rjust(max(map(len, cells))) for cell in cells])
            lines += ["", *(" ".join(line).rstrip() for line in zip(*block, strict=True))]
        lines += ["", "Pickups and Arrivals are the shares on time, of those with a real time."]
        lines += [MARKS] * bool(self.totals["planned"])
        return "\n".join([*lines, *[f"Wrote {self.file}."] * bool(self.file)])


def figures_of_period(database: Database, options: FiguresOptions, out: Path | None) -> Figures:
    """Return the figures, and write them to `out` as its ending says: html, xlsx or csv."""
    out = out / "figures.html" if out and out.is_dir() else out
    writers = {".html": _page, ".htm": _page, ".xlsx": _workbook, ".csv": _csv}
    if out and out.suffix.lower() not in writers:
        raise InputError(f"--out: give a file that ends in .html, .xlsx or .csv, not {out.name}.")
    with database.snapshot() as connection:
        first, last, known = _period(connection, options)
        values = {"first_day": first, "last_day": last}
        parts = run_step(connection, _SQL, "parts", values).fetchall()
    if not parts:
        raise InputError(
            f"No published day from {first} to {last} has trips. Days are published from "
            f"{known.first_day} to {known.last_day}. Check --from and --to."
        )
    day, vehicle, purpose = (grouped(parts, key) for key in GROUPINGS.values())
    figures = Figures(
        first, last, summed(parts), day, vehicle, purpose, None, options.units, options.by
    )
    if not out:
        return figures
    content = writers[out.suffix.lower()](figures, UNITS[options.units].long)
    return replace(figures, file=write_file(out, content))


def _period(connection: Connection, options: PeriodOptions) -> tuple[date, date, Any]:
    """Return the first and the last day, and a row with the days that have figures."""
    today = service_day_of(datetime.now(UTC), read_area(connection).time_zone)
    known = one(run_step(connection, _SQL, "latest_day", {"today": today}))
    if known.day is None:
        raise NotReadyError(
            "Figures are about published days, and there is none. Run `meetride publish` first."
        )
    first, last = (
        today + timedelta(days=DAYS_FROM_TODAY[day]) if isinstance(day, str) else day
        for day in (options.from_day, options.to_day)
    )
    within = options.month or first or last or known.day
    if first and not (last or options.month):
        last = max(first, known.day)
    first = first or within.replace(day=1)
    last = last or within.replace(day=calendar.monthrange(within.year, within.month)[1])
    if last < first:
        raise InputError(f"--to, {last}, is before --from, {first}. Exchange them.")
    return first, last, known


def _page(figures: Figures, unit: str) -> bytes:
    page = templates_in(_ASSETS).get_template("figures.html")
    return page.render(
        figures=figures,
        unit=unit,
        columns={each.name: each for each in columns_for(figures.totals)},
        groupings=GROUPINGS,
        label_of=label_of,
        marks=MARKS,
        count=count,
    ).encode(errors="replace")


def _sheet(figures: Figures, unit: str, *groupings: str) -> Sheet:
    names = [each.name.replace("_metres", f"_{unit}") for each in COLUMNS]
    sheet: Sheet = [["by", "name", *names, "only_planned", "partly_planned"]]
    rows = [(by, row[GROUPINGS[by]], row) for by in groupings for row in figures.rows_by(by)]
    for by, name, row in [*rows, ("total", None, figures.totals)]:
        marked = [
            (row["planned"].get(each.name, 0), own)
            for each, own in zip(COLUMNS, names, strict=True)
        ]
        only = " ".join(own for share, own in marked if share >= 1)
        partly = " ".join(own for share, own in marked if 0 < share < 1)
        sheet.append([by, name, *(each.amount(row, unit) for each in COLUMNS), only, partly])
    return sheet


def _workbook(figures: Figures, unit: str) -> bytes:
    return workbook({f"by_{by}": _sheet(figures, unit, by) for by in GROUPINGS})


def _csv(figures: Figures, unit: str) -> bytes:
    return spreadsheet_csv(_sheet(figures, unit, *GROUPINGS))
