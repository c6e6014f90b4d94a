"""Pages, plots and exports. All of them only read."""

from meetride_db.report.export import Exported, export_plan
from meetride_db.report.page import Report, write_report
from meetride_db.report.results import write_results

__all__ = ["Exported", "Report", "export_plan", "write_report", "write_results"]
