"""Compares two plans for the same requests, usually meeting points against door to door."""

from dataclasses import dataclass
from statistics import fmean

from meetride_db.db.connection import Database
from meetride_db.errors import InputError
from meetride_db.outputs.html import summary
from meetride_db.outputs.html.words import Units, money, signed_duration
from meetride_db.outputs.plan import Plan, load_plan
from meetride_db.units import count

_LABELS = {"choose": "Meeting points", "closest": "Closest stops", "door": "Door to door"}


@dataclass(frozen=True)
class Side:
    """The figures of one of the two plans."""

    label: str
    plan_id: int
    vehicles: int
    served: int
    served_only_here: int
    vehicle_hours: float
    drive_metres: float
    cost: float | None
    # The means are over the requests that both plans serve, and are None if there are none.
    mean_walk_metres: float | None
    mean_extra_seconds: float | None


@dataclass(frozen=True)
class Comparison:
    """Two plans side by side, and how far they serve the same requests."""

    requests: int
    served_by_both: int
    left_out: int  # requests that the first plan left unserved, and the other was not given
    same_riders: bool
    plan: Side
    other: Side

    def rows(self, units: Units) -> list[tuple[str, str, str]]:
        """Return (figure, this plan's value, the other's value) for each figure that both have."""
        first, second = (_in_words(side, self.requests, units) for side in (self.plan, self.other))
        return [(name, first[name], second[name]) for name in first if name in second]

    @property
    def verdict(self) -> str:
        """A few sentences that say whether the two plans serve the same requests."""
        left_out = (
            f" Left out of both: {count(self.left_out, 'request')} that plan {self.plan.plan_id} "
            "does not serve."
        )
        return self._who_rides() + left_out * bool(self.left_out)

    def _who_rides(self) -> str:
        if self.same_riders:
            return f"Both serve the same {count(self.served_by_both, 'request')}."
        alone = " and ".join(
            f"{side.served_only_here:,} only by {side.label.lower()}"
            for side in (self.plan, self.other)
            if side.served_only_here
        )
        return (
            f"They serve different riders, so the totals are not like for like: "
            f"{count(self.served_by_both, 'request')} by both, {alone}. "
            "The means are over those that both serve."
        )

    def summary(self, units: Units) -> str:
        rows = [("", self.plan.label, self.other.label), *self.rows(units)]
        lines = [f"  {name:<18}{first:>16}{second:>16}" for name, first, second in rows]
        heading = f"Plan {self.plan.plan_id} beside plan {self.other.plan_id}:"
        return "\n".join([heading, *lines, f"  {self.verdict}"])


def compare_plans(database: Database, plan_id: int, other_id: int) -> Comparison:
    with database.snapshot() as connection:
        return compare(load_plan(connection, plan_id), load_plan(connection, other_id))


def compare(plan: Plan, other: Plan) -> Comparison:
    """Compare two plans. They must be different plans, with some request in common."""
    ids, other_ids = ({request.request_id for request in each.requests} for each in (plan, other))
    if plan.row.plan_id == other.row.plan_id or (ids and not ids & other_ids):
        raise InputError(
            f"--compare: plan {other.row.plan_id} is not another plan for the requests of plan "
            f"{plan.row.plan_id}. `meetride plans` lists them, and `meetride plan --stops door` "
            "makes one."
        )
    both = plan.rides.keys() & other.rides.keys()
    labels = [_LABELS[each.row.parameters["stops"]] for each in (plan, other)]
    if labels[0] == labels[1]:
        labels = [f"Plan {each.row.plan_id}" for each in (plan, other)]
    sides = _side(plan, labels[0], both), _side(other, labels[1], both)
    same = not any(side.served_only_here for side in sides)
    left_out = len(ids - other_ids - plan.rides.keys())
    return Comparison(len(ids | other_ids), len(both), left_out, same, *sides)


def _side(plan: Plan, label: str, both: set[str]) -> Side:
    totals, rides = summary.totals(plan), [plan.rides[request_id] for request_id in both]
    return Side(
        label=label,
        plan_id=plan.row.plan_id,
        vehicles=plan.row.vehicles,
        served=plan.row.served,
        served_only_here=plan.row.served - len(both),
        vehicle_hours=totals.vehicle_hours,
        drive_metres=totals.metres,
        cost=plan.row.cost,
        mean_walk_metres=fmean(ride.walk_metres for ride in rides) if rides else None,
        mean_extra_seconds=fmean(ride.extra_seconds for ride in rides) if rides else None,
    )


def _in_words(side: Side, requests: int, units: Units) -> dict[str, str]:
    words = {
        "Vehicles": f"{side.vehicles:,}",
        "Requests served": f"{side.served:,} of {requests:,}",
        "Vehicle-hours": f"{side.vehicle_hours:,.1f}",
        "Distance driven": units.drive(side.drive_metres),
    }
    if side.cost is not None:
        words["Cost"] = money(side.cost)
    if side.mean_walk_metres is not None and side.mean_extra_seconds is not None:
        words["Mean walk"] = units.walk(side.mean_walk_metres)
        words["Mean extra time"] = signed_duration(side.mean_extra_seconds)
    return words
