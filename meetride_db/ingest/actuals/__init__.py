"""Reads what really happened: a day's actuals, and timed drives from which to learn speeds."""

from meetride_db.ingest.actuals.importing import import_actuals

__all__ = ["import_actuals"]
