"""Table definitions. Migrations are generated from these, and a test keeps the two alike."""

from meetride_db.db.tables import fleet, network, phase1, plans, requests, sweeps
from meetride_db.db.tables.base import metadata

__all__ = ["fleet", "metadata", "network", "phase1", "plans", "requests", "sweeps"]
