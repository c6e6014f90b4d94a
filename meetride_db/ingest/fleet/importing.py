"""Replaces or removes the area's fleet, in one transaction."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from meetride_db.db.connection import Connection, Database
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.ingest.addresses import AddressBook, MapNeeded
from meetride_db.ingest.fleet.reading import FleetFile
from meetride_db.ingest.fleet.vehicle_types import VehicleType, further_terms
from meetride_db.ingest.outline import Outline
from meetride_db.parameters.tables import FleetOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.columns import describe_columns
from meetride_db.tabular.formats.frames import Frame
from meetride_db.units import LENGTH, count, format_duration

_SQL = "ingest/fleet"
_TYPES_SHOWN = 20


@dataclass(frozen=True)
class FleetImported:
    file: Path | None  # None for a DataFrame
    vehicles: int
    replaced: int  # how many vehicles the area had before
    types: list[dict[str, object]]  # the rows of the table fleet
    columns: dict[str, str]
    notes: list[str]

    def summary(self) -> str:
        replaced = f", in place of {self.replaced:,}" if self.replaced else ""
        source = self.file or "a DataFrame"
        heading = f"Read {count(self.vehicles, 'vehicle')} from {source}{replaced}:"
        by_mile = "mile_cost" in self.columns
        lines = [_in_words(_from_row(row), by_mile) for row in self.types[:_TYPES_SHOWN]]
        if more := len(self.types) - len(lines):
            lines.append(f"  and {count(more, 'more type')}, in the table meetride.fleet.")
        return "\n".join([describe_columns(self.columns), *self.notes, heading, *lines])


def import_fleet(
    database: Database,
    path: Path | Frame,
    options: FleetOptions = FleetOptions(),
    progress: Progress = SILENT,
    source: str = "import",
) -> FleetImported:
    """Replace the fleet with a file's vehicles. `source` names the command: import or run."""
    with database.connect() as connection:
        outline = Outline.of_area(connection)
        file = FleetFile(path, options, outline, _stored(connection), AddressBook(connection))
        with connection.transaction():
            run_step(connection, _SQL, "lock")
            # If the user imported the same fleet, leave it theirs, or the next run would remove it.
            if source == "run" and _keeps_others(connection, file):
                replaced = 0
            else:
                replaced = _delete(connection, None)
                for each in file.types:
                    run_step(connection, _SQL, "insert", _as_row(each) | {"source": source})
    for warning in file.table.warnings:
        progress.warn(warning)
    if outline is None and any(each.depot_lon is not None for each in file.types):
        progress.warn("There are no roads yet, so no depot was checked against a map.")
    vehicles = sum(each.vehicles for each in file.types)
    rows = list(map(_as_row, file.types))
    name = None if isinstance(path, Frame) else path
    return FleetImported(name, vehicles, replaced, rows, file.table.columns(), file.notes)


def remove_fleet(database: Database, only_from: str | None = None) -> int:
    """Delete the fleet, or just the rows whose source is `only_from`. Returns the vehicle count."""
    with database.connect() as connection:
        return _delete(connection, only_from)


def check_fleet_of_run(database: Database, path: Path, options: FleetOptions) -> None:
    """Raise the errors that `set_fleet_of_run` would, without changing anything.

    It does not check that depots are on the map, and stops at one that is given as an address.
    """
    with suppress(MapNeeded), database.connect() as connection:
        _keeps_others(connection, FleetFile(path, options, None))


def set_fleet_of_run(
    database: Database, path: Path | None, options: FleetOptions, progress: Progress
) -> None:
    """Import the fleet of `meetride run`, or remove an earlier run's if `path` is None.

    A run's fleet lasts until the next run. A fleet from `import fleet` or SQL is never changed.
    """
    if path:
        progress.note(import_fleet(database, path, options, progress, "run").summary())
        return
    if removed := remove_fleet(database, only_from="run"):
        progress.note(f"Removed the {count(removed, 'vehicle')} of an earlier run's --fleet.")
    with database.connect() as connection:
        if vehicles := sum(each.vehicles for each in _from_elsewhere(connection)):
            progress.note(
                f"Planning for this area's fleet of {count(vehicles, 'vehicle')}. "
                "`meetride import fleet --remove` removes it."
            )


def _delete(connection: Connection, source: str | None) -> int:
    return sum(row.vehicles for row in run_step(connection, _SQL, "delete", {"source": source}))


def _stored(connection: Connection, except_from: str = "") -> list[VehicleType]:
    rows = run_step(connection, _SQL, "stored", {"except_from": except_from})
    return [VehicleType(*row) for row in rows]


def _from_elsewhere(connection: Connection) -> list[VehicleType]:
    """Return the types that came from `import fleet` or SQL, and not from `meetride run`."""
    return _stored(connection, except_from="run")


def _vehicles(types: list[VehicleType]) -> Counter[object]:
    """Return what a fleet consists of, whatever names its types were given."""
    return Counter((each.likeness(), each.vehicles, *(each.vehicle_ids or ())) for each in types)


def _keeps_others(connection: Connection, file: FleetFile) -> bool:
    """Return whether the area already has the file's fleet, from `import fleet` or SQL.

    Raises InputError if it has a different fleet from one of those.
    """
    others = _from_elsewhere(connection)
    if others and _vehicles(others) != _vehicles(file.types):
        raise InputError(
            f"This area has a fleet other than that of {file.table.source}, and `run` never "
            "changes what came from elsewhere. Give another --area, leave out --fleet, or first "
            "run `meetride import fleet --remove`."
        )
    return bool(others)


def _as_row(vehicle_type: VehicleType) -> dict[str, object]:
    cells = vehicle_type._asdict().items()
    return {"count" if name == "vehicles" else name: value for name, value in cells}


def _from_row(row: dict[str, object]) -> VehicleType:
    return VehicleType._make(row.values())


def _in_words(each: VehicleType, by_mile: bool) -> str:
    facts = [count(each.seats, "seat")]
    if each.wheelchair_spaces:
        facts.append(count(each.wheelchair_spaces, "wheelchair space"))
    if each.depot_lon is not None:
        facts.append(f"depot at {each.depot_lon}, {each.depot_lat}")
    if each.shift_start and each.shift_end:
        next_day = " next day" if each.shift_end <= each.shift_start else ""
        facts.append(f"{each.shift_start:%H:%M} to {each.shift_end:%H:%M}{next_day}")
    if each.longest_shift_seconds:
        facts.append(f"on duty up to {format_duration(each.longest_shift_seconds)}")
    if each.break_seconds and each.break_after_seconds:
        length, after = map(format_duration, (each.break_seconds, each.break_after_seconds))
        facts.append(f"a break of {length} within {after}")
    facts += filter(None, further_terms(each).values())
    distance = (each.km_cost, "a km")
    if by_mile:
        distance = (each.km_cost * LENGTH.units["mi"] / 1000, "a mile")
    costs = ((each.fixed_cost, "fixed"), (each.hourly_cost, "an hour"), distance)
    if charged := [f"{amount:,.2f} {basis}" for amount, basis in costs if amount]:
        facts.append(f"costs {' + '.join(charged)}")
    ids = (
        f" ({', '.join(each.vehicle_ids[:8])}{', ...' * (each.vehicles > 8)})"
        if each.vehicle_ids
        else ""
    )
    return f"  {each.vehicles:,} x {each.type}{ids}: {'; '.join(facts)}."
