"""How a file of vehicles is read."""

from dataclasses import dataclass

from meetride_db.parameters.tables import TableOptions

# One bad row refuses a fleet, so none is ever set aside.
NOT_FOR_A_FLEET = ("strict", "set_aside_dir")


@dataclass(frozen=True, kw_only=True)
class FleetOptions(TableOptions):
    """A fleet file needs no more than any table does."""
