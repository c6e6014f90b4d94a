"""Writes the manifest and the notices, in the form that a file's ending asks for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from meetride_db.errors import InputError
from meetride_db.outputs.exports.sheets import workbook
from meetride_db.outputs.files import spreadsheet_csv, write_file
from meetride_db.outputs.paper.bookings import BookedPlan
from meetride_db.outputs.paper.clock import Clock
from meetride_db.outputs.paper.manifest import Manifest
from meetride_db.outputs.paper.notices import Notices, as_rows, as_text
from meetride_db.outputs.templates import templates_in
from meetride_db.parameters.report import ExportOptions
from meetride_db.progress import Progress
from meetride_db.units import using_units

PAPER_FORMATS = ("manifest", "notices")
_PAGES = (".html", ".htm")
_ENDINGS = {"manifest": _PAGES, "notices": (*_PAGES, ".csv", ".txt", ".xlsx")}
_FILES_IN_A_FOLDER = {
    "manifest": ["manifest.html"],
    "notices": ["notices.html", "notices.csv", "notices.txt"],
}


def files_for(kind: str, out: Path, is_folder: bool) -> list[Path]:
    """Return the files to write. A pipe or a device has no ending, and needs none."""
    if is_folder:
        return [out / name for name in _FILES_IN_A_FOLDER[kind]]
    if out.suffix and out.suffix.lower() not in _ENDINGS[kind]:
        endings = ".html" if kind == "manifest" else ".html, .csv, .txt or .xlsx"
        raise InputError(
            f"--format {kind} cannot be written as a {out.suffix} file. End the name in {endings}, "
            "or name a folder. For a PDF, open the HTML file in a browser and print it."
        )
    return [out]


def write_paper(
    kind: str, plans: Sequence[BookedPlan], files: Sequence[Path], options: ExportOptions
) -> list[Path]:
    days = [
        (each, Clock(each.plan.zone, each.plan.row.service_day, options.clock == "12h"))
        for each in plans
    ]
    if kind == "manifest":
        page = _page("manifest.html", [Manifest(*day) for day in days], options)
        return [write_file(file, page) for file in files]
    notices = [Notices(*day, options) for day in days]
    return [write_file(file, _notices(notices, file.suffix.lower(), options)) for file in files]


def warn_if_stale(booked: BookedPlan, progress: Progress) -> None:
    if staleness := booked.staleness():
        plan_id = booked.plan.row.plan_id
        command = f"meetride plan --keep {plan_id}"
        if booked.status.is_published:  # --keep alone would leave a draft
            command = f"meetride plan --day {booked.status.service_day} --publish"
        progress.warn(
            f"Bookings have changed since plan {plan_id} was made: {staleness}. They are marked, "
            f"and get no pickup time in the notices. `{command}` brings the plan up to date."
        )


def _notices(days: Sequence[Notices], ending: str, options: ExportOptions) -> bytes:
    if ending in _PAGES:
        return _page("notices.html", days, options)
    notices = [notice for day in days for notice in day]
    if ending == ".csv":
        return spreadsheet_csv(as_rows(notices))
    return workbook({"notices": as_rows(notices)}) if ending == ".xlsx" else as_text(notices)


def _page(name: str, days: Sequence[Any], options: ExportOptions) -> bytes:
    template = templates_in(Path(__file__).with_name("templates")).get_template(name)
    units = days[0].booked.plan.row.parameters.get("units") if days else None
    with using_units(units or "metric"):
        return template.render(days=days, agency=options.named_agency).encode(errors="replace")
