"""Step 6: remove vehicles, then cut driving and walking."""

from meetride_db.solver.search.strategy import search

__all__ = ["search"]
