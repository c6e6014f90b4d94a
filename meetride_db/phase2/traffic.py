"""What a plan reads of Phase I: drive times and similarity, for each traffic profile."""

from collections.abc import Sequence

import numpy as np

from meetride_db.db.connection import Connection, one
from meetride_db.db.profiles import Run, current_runs
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.solver.compiled import Array


class Traffic:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._runs = current_runs(connection)
        if not self._runs:
            if not one(connection.execute("SELECT EXISTS (SELECT FROM stop) AS found")).found:
                raise NotReadyError(
                    "There are no stops yet. Run `meetride import stops FILE` first, and then "
                    "`meetride phase1`."
                )
            raise NotReadyError("Phase I has not been run yet. Run `meetride phase1` first.")

    def run(self, profile: str) -> Run:
        command = "meetride phase1" + ("" if profile == "default" else f" --profile {profile}")
        if profile not in self._runs:
            raise NotReadyError(
                f"There is no Phase I for the traffic profile '{profile}'. Run `{command}` "
                f"first, or plan with --profile and one of: {', '.join(sorted(self._runs))}."
            )
        if self._runs[profile].is_stale:
            raise NotReadyError(
                f"Roads or stops have changed since Phase I was run. Run `{command}` first, or "
                "add --update-phase1 to run it again with the options that it had."
            )
        return self._runs[profile]

    def stop_ids(self, profile: str) -> list[str]:
        """By stop index, which is the same in all profiles."""
        values = {"run_id": self.run(profile).run_id}
        return [row.stop_id for row in run_step(self._connection, "phase2/phase1", "stops", values)]

    def drive_seconds(self, profiles: Sequence[str], stops: Array) -> Array:
        """[profile, from, to] among the stops, whose indexes are in order."""
        seconds = np.empty((len(profiles), len(stops), len(stops)), np.int32)
        for matrix, profile in zip(seconds, profiles, strict=True):
            values = {"run_id": self.run(profile).run_id, "stops": stops.tolist()}
            rows = run_step(self._connection, "phase2/phase1", "drive_seconds", values)
            for target, row in zip(matrix, rows, strict=True):
                target[:] = np.array(row.seconds, np.int32)[stops]
        return seconds

    def similarities(
        self, profile: str, pickups: Array, dropoffs: Array
    ) -> tuple[Array, Array, Array]:
        values = {
            "run_id": self.run(profile).run_id,
            "pickups": pickups.tolist(),
            "dropoffs": dropoffs.tolist(),
        }
        row = one(run_step(self._connection, "phase2/phase1", "similarities", values))
        a, b = np.array(row.a or [], np.int64), np.array(row.b or [], np.int64)
        order = np.lexsort((b, a))  # the server's order may differ from run to run
        return a[order], b[order], np.array(row.similarity or [], float)[order]
