"""The work of `meetride export`: chooses the format, and writes the files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from meetride_db.db.connection import Database
from meetride_db.db.plans import find_plan
from meetride_db.errors import InputError
from meetride_db.outputs.exports.geojson import geojson
from meetride_db.outputs.exports.gtfs import gtfs_feed
from meetride_db.outputs.exports.gtfs_flex import flex_feed
from meetride_db.outputs.exports.sheets import sheets, workbook
from meetride_db.outputs.files import spreadsheet_csv, write_file
from meetride_db.outputs.paper.bookings import load_booked_plan
from meetride_db.outputs.paper.writing import PAPER_FORMATS, files_for, warn_if_stale, write_paper
from meetride_db.outputs.plan import Plan, load_plan
from meetride_db.outputs.privacy import with_doors_blurred
from meetride_db.outputs.published import publication_status
from meetride_db.parameters.report import ExportOptions
from meetride_db.progress import SILENT, Progress

_FORMAT_OF_ENDING = {".geojson": "geojson", ".json": "geojson", ".zip": "gtfs", ".xlsx": "xlsx"}
_FILE_IN_A_FOLDER = {
    "geojson": "plan.geojson",
    "gtfs": "gtfs.zip",
    "gtfs-flex": "gtfs-flex.zip",
    "xlsx": "plan.xlsx",
}


@dataclass(frozen=True)
class Exported:
    """What an export wrote, and whether the files hold personal data."""

    plan_id: int
    format: str
    files: list[Path]
    names_riders: bool
    blurs_doors: bool
    is_published: bool = False

    def summary(self) -> str:
        text = f"Wrote plan {self.plan_id} to {' and '.join(map(str, self.files))}."
        if self.is_published:
            text += " It is its day's published plan."
        if self.format in PAPER_FORMATS:
            return text + " Riders' names, phones and addresses are in there."
        if self.blurs_doors:
            text += " Riders' doors are blurred; --with-riders gives their true places."
        return text + (" Riders' ids and journeys are in there." if self.names_riders else "")


def export_plan(
    database: Database,
    plan_id: int | None,
    out: Path,
    options: ExportOptions = ExportOptions(),
    progress: Progress = SILENT,
) -> Exported:
    """Export a plan, by default the latest.

    `out` is taken as a folder if it is one already, or if it is a new name with no extension.
    """
    is_folder = out.is_dir() or not (out.suffix or out.exists())
    if options.format in PAPER_FORMATS:
        files = files_for(options.format, out, is_folder)
        return _export_paper(database, plan_id, options.format, files, options, progress)
    kind = _format_for(out, is_folder, options)
    with database.snapshot() as connection:
        plan = load_plan(connection, find_plan(connection, plan_id))
        status = publication_status(connection, plan.row.plan_id)
        flex = flex_feed(connection, plan, options, progress) if kind == "gtfs-flex" else None
    if kind == "csv":
        files = _write_csv([plan], out, is_folder)
    else:
        path = out / _FILE_IN_A_FOLDER[kind] if is_folder else out
        files = [write_file(path, flex or _content(plan, kind, options))]
    names_riders = not flex and (options.with_riders or kind in ("csv", "xlsx"))
    blurs_doors = plan.has("door") and not (names_riders or flex)
    status.warn_if_unpublished(progress, "export", was_named=plan_id is not None)
    return Exported(plan.row.plan_id, kind, files, names_riders, blurs_doors, status.is_published)


def export_sheets(database: Database, plan_ids: Sequence[int], folder: Path) -> list[Path]:
    """Write itineraries.csv and run_sheets.csv, each with the rows of all the given plans."""
    with database.snapshot() as connection:
        plans = [load_plan(connection, plan_id) for plan_id in plan_ids]
    return _write_csv(plans, folder, is_folder=True)


def export_paper(
    database: Database,
    plan_ids: Sequence[int],
    folder: Path,
    progress: Progress = SILENT,
    options: ExportOptions = ExportOptions(),
) -> list[Path]:
    """Write the manifest and the notices into a folder. Each file covers all the given plans."""
    with database.snapshot() as connection:
        plans = [load_booked_plan(connection, plan_id) for plan_id in plan_ids]
    for booked in plans:
        warn_if_stale(booked, progress)
    return [
        file
        for kind in PAPER_FORMATS
        for file in write_paper(kind, plans, files_for(kind, folder, is_folder=True), options)
    ]


def _export_paper(
    database: Database,
    plan_id: int | None,
    kind: str,
    files: list[Path],
    options: ExportOptions,
    progress: Progress,
) -> Exported:
    with database.snapshot() as connection:
        booked = load_booked_plan(connection, plan_id)
    write_paper(kind, [booked], files, options)
    status = booked.status
    status.warn_if_unpublished(progress, "export", was_named=plan_id is not None)
    warn_if_stale(booked, progress)
    return Exported(
        status.plan_id,
        kind,
        files,
        names_riders=True,
        blurs_doors=False,
        is_published=status.is_published,
    )


def _format_for(out: Path, is_folder: bool, options: ExportOptions) -> str:
    """Return the format that --format or the file's extension asks for. The two must agree."""
    ending = "" if is_folder else out.suffix.lower()
    implied = "csv" if ending == ".csv" else _FORMAT_OF_ENDING.get(ending)
    if options.format and implied and options.format.removesuffix("-flex") != implied:
        raise InputError(
            f"--format is {options.format}, but {out} is named like a {implied} file. "
            "Change one of them, or name a folder."
        )
    if not (options.format or implied or is_folder):
        raise InputError(
            f"Say what to write to {out}, with --format csv, xlsx, geojson, gtfs, gtfs-flex, "
            "manifest or notices."
        )
    return options.format or implied or "csv"


def _content(plan: Plan, kind: str, options: ExportOptions) -> bytes:
    if kind == "xlsx":
        return workbook(sheets([plan]))
    plan = plan if options.with_riders else with_doors_blurred(plan)
    return gtfs_feed(plan, options) if kind == "gtfs" else geojson(plan, options.with_riders)


def _write_csv(plans: Sequence[Plan], out: Path, is_folder: bool) -> list[Path]:
    return [
        write_file(
            out / f"{name}.csv" if is_folder else out.with_name(f"{out.stem}_{name}.csv"),
            spreadsheet_csv(rows),
        )
        for name, rows in sheets(plans).items()
    ]
