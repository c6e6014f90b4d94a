"""The operator's vehicles, from a file to the table fleet."""

from meetride_db.ingest.fleet.importing import (
    FleetImported,
    check_fleet_of_run,
    import_fleet,
    remove_fleet,
    set_fleet_of_run,
)

__all__ = [
    "FleetImported",
    "check_fleet_of_run",
    "import_fleet",
    "remove_fleet",
    "set_fleet_of_run",
]
