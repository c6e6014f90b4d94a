"""The figures of a period of service: as a table, a page and a spreadsheet."""

from meetride_db.outputs.figures.writing import Figures, figures_of_period

__all__ = ["Figures", "figures_of_period"]
