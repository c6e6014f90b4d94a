"""Reads Phase I's results for a plan: drive times and similarity, for each traffic profile."""

from functools import cached_property
from typing import Any, Literal

import numpy as np

from meetride_db.db.connection import Connection, one
from meetride_db.db.parallel import SharedReader
from meetride_db.db.profiles import Run, current_runs
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import NotReadyError
from meetride_db.solver import Array

_SIMILARITY = np.dtype([("a", ">i4"), ("b", ">i4"), ("similarity", ">f4")])


class Phase1Data:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._reader = connection, SharedReader(connection)
        self._runs = current_runs(connection)
        if not self._runs:
            self.require_stops()
            raise NotReadyError("Phase I has not been run yet. Run `meetride phase1` first.")

    def require_stops(self) -> None:
        if not one(self._connection.execute("SELECT EXISTS (SELECT FROM stop) AS found")).found:
            raise NotReadyError(
                "There are no stops yet. Run `meetride import stops FILE` first, and then "
                "`meetride phase1`. For door-to-door service, plan with --preset dial-a-ride or "
                "--stops door."
            )

    def run(self, profile: str) -> Run:
        """Return the profile's current run. Raise NotReadyError if it is missing or stale."""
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

    @cached_property
    def stops(self) -> list[Any]:
        """The (stop_id, edge_id) rows in order of stop index, which all profiles share."""
        freshest = min(self._runs.values(), key=lambda run: run.is_stale)
        values = {"run_id": self.run(freshest.profile).run_id}
        return run_step(self._connection, "phase2/phase1", "stops", values).fetchall()

    def fill(
        self, measure: Literal["seconds", "metres"], profile: str, stops: Array, matrix: Array
    ) -> None:
        """Fill `matrix` with the drives among `stops`, which are stop indexes in rising order."""
        values = {"run_id": self.run(profile).run_id, "stops": stops.tolist()}
        rows = run_step(self._connection, "phase2/phase1", f"drive_{measure}", values)
        for target, (drives,) in zip(matrix, rows, strict=True):
            target[:] = np.array(drives, matrix.dtype)[stops]

    def similarities(
        self, profile: str, pickups: Array, dropoffs: Array
    ) -> tuple[Array, Array, Array]:
        """Return (a, b, similarity) for the similar stop pairs, as indexes into those given."""
        values = {
            "run_id": self.run(profile).run_id,
            "pickups": pickups.tolist(),
            "dropoffs": dropoffs.tolist(),
        }
        with self._reader.connection() as connection:
            packed = one(run_step(connection, "phase2/phase1", "similarities", values)).packed
        found = np.frombuffer(packed or b"", _SIMILARITY)
        a, b = found["a"].astype(np.int64), found["b"].astype(np.int64)
        order = np.argsort(a << 32 | b)  # the server's order may differ from run to run
        return a[order], b[order], found["similarity"].astype(float)[order]
