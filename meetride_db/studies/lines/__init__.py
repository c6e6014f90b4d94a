"""Finds the corridors where a fixed line would pay. docs/planner/lines.md has the method."""

from meetride_db.studies.lines.finding import LinesFound, find_lines

__all__ = ["LinesFound", "find_lines"]
