"""Puts quantities and the plan's assumptions into words that suit a board paper."""

from collections import Counter
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.outputs.plan import Plan, Ride
from meetride_db.parameters.phase1 import DEFAULT_PROFILE
from meetride_db.units import LENGTH, SPEED, Allowance, count, format_duration, format_share

_CHANGES = {
    "retimed": "Same stops and vehicle, other times",
    "moved": "Another vehicle, within the same pickup window",
    "reassigned": "Lost their vehicle, and planned afresh",
    "rebooked": "Booking changed, and planned afresh",
    "added": "Newly given a ride",
    "refused": "New, and not served",
    "removed": "Cancelled",
}


# The lower bound is shown only if it is within this share of the vehicles. A bound that is further
# off says more about the bound than about the plan.
_CLOSE_TO_THE_BOUND = 0.1


@dataclass(frozen=True)
class Units:
    """The units in which a report gives walks (`short`), drives (`long`) and speeds."""

    short: str
    long: str
    speed: str

    @property
    def metres_in(self) -> dict[str, float]:
        return {"short": LENGTH.units[self.short], "long": LENGTH.units[self.long]}

    def walk(self, metres: float) -> str:
        return f"{metres / LENGTH.units[self.short]:,.0f} {self.short}"

    def drive(self, metres: float) -> str:
        amount = metres / LENGTH.units[self.long]
        return f"{amount:,.{0 if amount >= 100 else 1}f} {self.long}"

    def velocity(self, metres_a_second: float) -> str:
        return f"{round(metres_a_second / SPEED.units[self.speed], 1):g} {self.speed}"


UNITS = {"metric": Units("m", "km", "km/h"), "us": Units("ft", "mi", "mph")}


def signed_duration(seconds: float) -> str:
    return ("\N{MINUS SIGN}" if seconds < 0 else "") + format_duration(abs(seconds))


def money(amount: float) -> str:
    """Format an amount with no currency sign, since the fleet's file does not name a currency."""
    return f"{amount:,.2f}"


def share(part: float, whole: float) -> str:
    return format_share(part / whole if whole else bool(part))


def room_to_improve(vehicles: int, lower_bound: int) -> str:
    """Say how many vehicles a better plan could save at most, or nothing if the bound is loose."""
    gap = vehicles - lower_bound
    if gap <= 0:
        return "This is the minimum: no plan under the same rules serves these riders with fewer."
    if gap > _CLOSE_TO_THE_BOUND * vehicles:
        return ""
    return (
        f"This is close to the minimum: under the same rules, these riders need at least "
        f"{lower_bound:,}, so a better plan could save {count(gap, 'vehicle')} at most."
    )


def assumptions(plan: Plan, units: Units) -> list[tuple[str, str]]:
    """Return (label, text) for each assumption on which the vehicle count depends."""
    row, rules = plan.row, plan.row.parameters
    requests = row.served + row.unserved
    dwell = rules["dwell_seconds"]
    stopping = f"{format_duration(dwell)} at each stop" if dwell else "no time at stops"
    if any(request.wheelchairs for request in plan.requests):
        stopping += f"; {format_duration(rules['wheelchair_time_seconds'])} for a wheelchair"
    if rules["drive_margin_seconds"] or rules["drive_margin_percent"]:
        reserve = Allowance(rules["drive_margin_seconds"], rules["drive_margin_percent"])
        stopping += f"; {reserve} added to every drive"
    served = f"{share(row.served, requests)}: {row.served:,} of {requests:,} requests"
    listed = [
        ("Served", served if requests else ""),
        ("Demand", _demand(plan) if requests else ""),
        ("Fleet", _fleet(plan)) if plan.fleet else ("Seats", _seats(plan)),
        ("Aim", _aim(rules)),
        ("Speeds", f"{_speeds(rules['phase1'], units)}; {stopping}"),
        ("Traffic", _traffic(rules)),
        ("Depots", _depots(plan)),
        ("Breaks", _breaks(plan)),
        ("Riders", _promise(plan, units)),
        ("Pickups", _pickups(rules)),
    ]
    return [(label, text) for label, text in listed if text]


def _demand(plan: Plan) -> str:
    known = "All trips are known ahead; booking on the day needs more vehicles"
    if late := plan.row.parameters.get("late_share"):
        known = f"{late:.0%} of the trips are booked late, one by one"
    elif plan.row.source == "desk" or plan.row.kept_plan_id:
        known = "Trips were added as they were booked"
    if generated := sum(request.is_generated for request in plan.requests):
        return f"{count(generated, 'trip')} generated, not booked. {known}"
    return known


def _seats(plan: Plan) -> str:
    rules = plan.row.parameters
    if any(request.wheelchairs for request in plan.requests):
        spaces = count(rules["wheelchair_spaces"], "wheelchair space")
        return f"{rules['capacity']:,} and {spaces} in each vehicle"
    return f"{rules['capacity']:,} in each vehicle"


def _fleet(plan: Plan) -> str:
    fewest, most = (pick(row.seats for row in plan.fleet) for pick in (min, max))
    seats = count(most, "seat") if fewest == most else f"{fewest:,} to {most:,} seats"
    text = f"{count(sum(row.count for row in plan.fleet), 'vehicle')} with {seats}"
    accessible = sum(row.count for row in plan.fleet if row.wheelchair_spaces)
    return f"{text}; {f'{accessible:,}' if accessible else 'none'} with room for a wheelchair"


def _aim(rules: dict[str, Any]) -> str:
    """Describe the objective, or return an empty string if it is simply the fewest vehicles."""
    most, price = rules["max_vehicles"], rules["refusal_price"]
    if rules["objective"] != "cost":
        return f"The most requests that {count(most, 'vehicle')} can serve" if most else ""
    return (
        "Least cost, not fewest vehicles"
        + (f", with at most {most:,}" if most else "")
        + ("" if price is None else f"; a request that costs over {money(price)} is refused")
    )


def _depots(plan: Plan) -> str:
    having = [row for row in plan.fleet if row.depot or row.end_depot]
    if not having:
        return "Not counted: no drive to or from a depot"
    return f"Counted{_for_some(having, plan)}: the drives out and back"


def _breaks(plan: Plan) -> str:
    having = [row for row in plan.fleet if row.break_seconds]
    if not having:
        return "Not counted: no breaks for drivers"
    rules = {_break_rule(row) for row in having}
    rule = rules.pop() if len(rules) == 1 else "each type's own rule"
    taken = sum(visit.kind == "break" for vehicle in plan.vehicles for visit in vehicle.visits)
    return f"Counted{_for_some(having, plan)}: {rule}; {count(taken, 'break')} in this plan"


def _break_rule(row: Any) -> str:
    limits = ["within a meal window"] if row.break_window_start else []
    if row.break_after_seconds:
        limits.append(f"after at most {format_duration(row.break_after_seconds)}")
    return f"{format_duration(row.break_seconds)} {' and '.join(limits)}"


def _pickups(rules: dict[str, Any]) -> str:
    """Describe --pickup-window and --arrive-early, which a plan of an earlier version lacks."""
    parts = []
    if window := rules.get("pickup_window_seconds"):
        parts.append(f"promised within a window of {format_duration(window)}")
    if early := rules.get("arrive_early_seconds"):
        parts.append(f"timed to arrive {format_duration(early)} early, where that is possible")
    return "; ".join(parts).capitalize()


def _for_some(having: list[Any], plan: Plan) -> str:
    return f" for {len(having)} of {len(plan.fleet)} types" if having != plan.fleet else ""


def shift_in_words(row: Any, zone: ZoneInfo) -> str:
    """Describe the shift of a vehicle type, given its row in plan_fleet."""
    limits = []
    if row.shift_start:
        start, end = (at.astimezone(zone) for at in (row.shift_start, row.shift_end))
        limits.append(f"{start:%H:%M} to {end:%H:%M}")
    if row.longest_shift_seconds:
        limits.append(f"at most {format_duration(row.longest_shift_seconds)}")
    return ", ".join(limits) or "any time"


def changes_in_words(plan: Plan) -> list[tuple[str, int]]:
    """Return (description, number of requests) for each kind of change from the kept plan."""
    kinds = Counter(change.kind for change in plan.changes.values())
    kept = sum(ride.is_kept and key not in plan.changes for key, ride in plan.rides.items())
    listed = [(text, kinds[kind]) for kind, text in _CHANGES.items() if kinds[kind]]
    return [("Same stops, vehicle and times", kept), *listed]


def _speeds(profiles: dict[str, Any], units: Units) -> str:
    def of(profile: dict[str, Any]) -> str:
        usual = "by road class, within speed limits"
        if profile["speed_mps"]:
            usual = f"{units.velocity(profile['speed_mps'])} on every road"
        usual += ", with delays at junctions" * bool(profile.get("junction_delays"))
        if profile["speed_file"]:
            return f"as measured, else {usual}"
        return f"{usual} (a guess, not measured)"

    if len(profiles) > 1:
        return "; ".join(f"{name}: {of(profile)}" for name, profile in profiles.items())
    text = next(map(of, profiles.values()), "none were needed")
    return text[0].upper() + text[1:]


def _traffic(rules: dict[str, Any]) -> str:
    profiles, delays = rules["phase1"], "no chance delays"
    if chance := rules.get("on_time"):
        delays = f"reserves for delays give each rider a {100 * chance:g}% chance of being on time"
    named = [
        name
        for name, profile in profiles.items()
        if name != DEFAULT_PROFILE and (profile["days"] or profile["hours"])
    ]
    if named:
        return f"Counted as speeds by time of day ({', '.join(named)}); {delays}"
    if any(profile["speed_file"] for profile in profiles.values()):
        return f"Counted as measured speeds, the same at all hours; {delays}"
    if chance:
        return f"The same speeds at all hours; {delays}"
    return "Not counted: the same speeds at all hours"


def _promise(plan: Plan, units: Units) -> str:
    """Describe the limits on riders' walks, extra time and lateness."""
    rules = plan.row.parameters
    late, early = rules["late_margin_seconds"], rules["early_margin_seconds"]
    extra = Allowance(rules["max_extra_seconds"], rules["max_extra_percent"])
    way = (
        f"Walk up to {units.walk(rules['max_walk_metres'])} at each end"
        f"{' (in a straight line)' if rules['walk'] == 'straight' else ''}"
        f"{', to their closest stops' if rules['stops'] == 'closest' else ''}"
    )
    if rules["stops"] == "door" or not rules["max_walk_metres"]:
        way = "Ride from door to door"
    elif at_doors := sum(_uses_a_door(plan, ride) for ride in plan.rides.values()):
        way += f" ({count(at_doors, 'request')} served at the door)"
    return (
        f"{way}, take up to {extra} longer than a direct drive, "
        + (f"may be fetched a further {format_duration(early)} early, " if early else "")
        + (f"and are up to {format_duration(late)} late" if late else "and are not planned late")
        + (", unless their vehicle was withdrawn" if _has_a_withdrawal(plan) else "")
    )


def _has_a_withdrawal(plan: Plan) -> bool:
    return bool(plan.interrupted) or any(vehicle.withdrawn_at for vehicle in plan.vehicles)


def _uses_a_door(plan: Plan, ride: Ride) -> bool:
    ends = ride.first_passage.pickup_stop, ride.dropoff_stop
    return any(plan.stops[stop_id].kind == "door" for stop_id in ends)
