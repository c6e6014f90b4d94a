"""The fork server imports this once, so that a killed process is back at once."""

import meetride_db.cli.main
import meetride_db.desk.http.server
import meetride_db.publishing.workers.worker  # noqa: F401
from meetride_db.solver import compile_kernels

compile_kernels()
