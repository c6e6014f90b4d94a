"""MeetRide plans pre-booked shared rides with meeting points. Start with `connect`.

The names in `__all__` are the public ones. Most load on first use, so that commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from meetride_db.errors import (
    InputError,
    MeetRideError,
    NotPublishedError,
    NotReadyError,
    VerificationError,
)

__version__ = "0.2.0"

__all__ = [
    "AddressFound",
    "AddressesImported",
    "Amended",
    "Area",
    "Booked",
    "Cancelled",
    "DemandGenerated",
    "Exported",
    "Figures",
    "FleetImported",
    "Forgotten",
    "InputError",
    "LinesFound",
    "MeetRideError",
    "NotPublishedError",
    "NotReadyError",
    "Offers",
    "Phase1Result",
    "Plan",
    "Pruned",
    "Publication",
    "RecordsImported",
    "Report",
    "RequestsImported",
    "RiderForgotten",
    "RoadsImported",
    "Simulation",
    "SpeedsLearned",
    "StopsChosen",
    "StopsImported",
    "SweepResult",
    "Verdict",
    "VerificationError",
    "connect",
]

_MODULES = {
    "AddressFound": "ingest.addresses",
    "AddressesImported": "ingest.addresses",
    "Amended": "desk.answers",
    "Area": "api.area",
    "Booked": "desk.answers",
    "Cancelled": "workflows.cancel",
    "DemandGenerated": "studies.demand",
    "Exported": "outputs",
    "Figures": "outputs.figures",
    "FleetImported": "ingest.fleet",
    "Forgotten": "workflows.forget",
    "LinesFound": "studies.lines",
    "Offers": "desk.actions.offers",
    "Phase1Result": "phase1",
    "Plan": "api.plan",
    "Pruned": "publishing.prune",
    "Publication": "publishing.publication",
    "RecordsImported": "ingest.result",
    "Report": "outputs",
    "RequestsImported": "ingest.requests",
    "RiderForgotten": "workflows.forget_rider",
    "RoadsImported": "ingest.roads",
    "Simulation": "traffic.simulation",
    "SpeedsLearned": "workflows.speeds",
    "StopsChosen": "studies.siting",
    "StopsImported": "ingest.stops",
    "SweepResult": "studies.sweeps",
    "Verdict": "verify",
    "connect": "api.area",
}

if TYPE_CHECKING:
    from meetride_db.api.area import Area, connect
    from meetride_db.api.plan import Plan
    from meetride_db.desk.actions.offers import Offers
    from meetride_db.desk.answers import Amended, Booked
    from meetride_db.ingest.addresses import AddressesImported, AddressFound
    from meetride_db.ingest.fleet import FleetImported
    from meetride_db.ingest.requests import RequestsImported
    from meetride_db.ingest.result import RecordsImported
    from meetride_db.ingest.roads import RoadsImported
    from meetride_db.ingest.stops import StopsImported
    from meetride_db.outputs import Exported, Report
    from meetride_db.outputs.figures import Figures
    from meetride_db.phase1 import Phase1Result
    from meetride_db.publishing.prune import Pruned
    from meetride_db.publishing.publication import Publication
    from meetride_db.studies.demand import DemandGenerated
    from meetride_db.studies.lines import LinesFound
    from meetride_db.studies.siting import StopsChosen
    from meetride_db.studies.sweeps import SweepResult
    from meetride_db.traffic.simulation import Simulation
    from meetride_db.verify import Verdict
    from meetride_db.workflows.cancel import Cancelled
    from meetride_db.workflows.forget import Forgotten
    from meetride_db.workflows.forget_rider import RiderForgotten
    from meetride_db.workflows.speeds import SpeedsLearned
else:  # hidden from type checkers, which would otherwise accept any name

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
