"""The step that both imports end with: stops are matched to streets, and split them into edges."""

from dataclasses import dataclass

from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import run_file, run_step
from meetride_db.units import count

_LISTED = 5


@dataclass(frozen=True)
class UnusableStop:
    stop_id: str
    name: str | None
    reason: str

    def __str__(self) -> str:
        return f"{self.stop_id}{f' ({self.name})' if self.name else ''}: {self.reason}"


@dataclass(frozen=True)
class StopMatches:
    usable: int
    against_bearing: int
    without_side: int
    unusable: list[UnusableStop]

    def list_unusable(self) -> list[str]:
        heading = f"No vehicle can serve {count(len(self.unusable), 'stop')}:"
        return [heading, *(f"  {stop}" for stop in self.unusable[:_LISTED])]

    def problems(self) -> list[str]:
        lines = []
        if self.against_bearing:
            lines.append(
                f"No street nearby fits the bearing of {count(self.against_bearing, 'stop')}, "
                "so the closest fit was taken."
            )
        if self.without_side:
            lines.append(
                f"With no bearing, {count(self.without_side, 'stop')} in the very middle of a "
                "two-way street could face either way. Each serves one direction."
            )
        if self.unusable:
            lines += self.list_unusable()
        if len(self.unusable) > _LISTED:
            lines.append("  See unusable_reason in the table meetride.stop for the rest.")
        return lines


def rebuild_edges(connection: Connection) -> None:
    """Call it in a transaction, holding Lock.NETWORK. It raises the network's version."""
    run_file(connection, "network/edges")


def read_matches(connection: Connection) -> StopMatches:
    usable = one(run_step(connection, "network/stops", "usable"))
    unusable = [UnusableStop(*row) for row in run_step(connection, "network/stops", "unusable")]
    return StopMatches(usable.usable, usable.against_bearing, usable.without_side, unusable)
