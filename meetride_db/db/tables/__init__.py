"""Table definitions. Migrations are generated from them, and a test checks that both agree."""

from meetride_db.db.tables import (
    addresses,
    desk,
    fleet,
    jobs,
    network,
    operations,
    phase1,
    plans,
    publishing,
    requests,
    service,
    studies,
    sweeps,
    traffic,
)
from meetride_db.db.tables.base import metadata

__all__ = [
    "addresses",
    "desk",
    "fleet",
    "jobs",
    "metadata",
    "network",
    "operations",
    "phase1",
    "plans",
    "publishing",
    "requests",
    "service",
    "studies",
    "sweeps",
    "traffic",
]
