"""Quantities and assumptions in the words of a board paper."""

from dataclasses import dataclass
from typing import Any

from meetride_db.parameters.phase1 import DEFAULT_PROFILE
from meetride_db.report.plan import Plan
from meetride_db.units import LENGTH, SPEED, format_duration

_REASONS = {
    "no_pickup_stop": "No stop within walking distance of the origin",
    "no_dropoff_stop": "No stop within walking distance of the destination",
    "ride_too_short": "Shorter than the shortest ride",
    "journey_too_long": "No way by stops is quick enough",
    "party_too_large": "Party too large for a vehicle",
    "off_map": "Outside the map",
}


@dataclass(frozen=True)
class Units:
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

    def pace(self, metres_a_second: float) -> str:
        return f"{round(metres_a_second / SPEED.units[self.speed], 1):g} {self.speed}"


UNITS = {"metric": Units("m", "km", "km/h"), "us": Units("ft", "mi", "mph")}


def signed_duration(seconds: float) -> str:
    return ("\N{MINUS SIGN}" if seconds < 0 else "") + format_duration(abs(seconds))


def share(part: float, whole: float) -> str:
    """Never rounded to all or to none."""
    if not whole or part in (0, whole):
        return "100%" if part else "0%"
    return f"{min(max(100 * part / whole, 0.1), 99.9):.1f}%"


def reason_in_words(reason: str) -> str:
    return _REASONS.get(reason, reason.replace("_", " ").capitalize())


def assumptions(plan: Plan, units: Units) -> list[tuple[str, str]]:
    """What the count of vehicles rests on."""
    row, rules = plan.row, plan.row.parameters
    kinds = {visit.kind for vehicle in plan.vehicles for visit in vehicle.visits}
    requests = row.served + row.unserved
    dwell = rules["dwell_seconds"]
    stopping = f"{format_duration(dwell)} at each stop" if dwell else "no time at stops"
    return [
        ("Served", f"{share(row.served, requests)}: {row.served:,} of {requests:,} requests"),
        ("Seats", f"{rules['capacity']:,} in each vehicle"),
        ("Speeds", f"{_speeds(rules['phase1'], units)}; {stopping}"),
        ("Traffic", _traffic(rules["phase1"])),
        ("Depots", "Counted" if "depot" in kinds else "Not counted: no drive to or from a depot"),
        ("Breaks", "Counted" if "break" in kinds else "Not counted: no breaks for drivers"),
        ("Riders", _promise(rules, units)),
    ]


def _speeds(profiles: dict[str, Any], units: Units) -> str:
    def of(profile: dict[str, Any]) -> str:
        usual = "by road class, within speed limits"
        if profile["speed_mps"]:
            usual = f"{units.pace(profile['speed_mps'])} on every road"
        return f"as measured, else {usual}" if profile["speed_file"] else usual

    if len(profiles) > 1:
        return "; ".join(f"{name}: {of(profile)}" for name, profile in profiles.items())
    text = next(map(of, profiles.values()), "none were needed")
    return text[0].upper() + text[1:]


def _traffic(profiles: dict[str, Any]) -> str:
    named = [
        name
        for name, profile in profiles.items()
        if name != DEFAULT_PROFILE and (profile["days"] or profile["hours"])
    ]
    if named:
        return f"Counted as speeds by time of day ({', '.join(named)}); no chance delays"
    if any(profile["speed_file"] for profile in profiles.values()):
        return "Counted as measured speeds, the same at all hours; no chance delays"
    return "Not counted: the same speeds at all hours"


def _promise(rules: dict[str, Any], units: Units) -> str:
    late = rules["late_margin_seconds"]
    return (
        f"Walk up to {units.walk(rules['max_walk_metres'])} at each end"
        f"{' (in a straight line)' if rules['walk'] == 'straight' else ''}"
        f"{', to their closest stops' if rules['stops'] == 'closest' else ''}, take up to "
        f"{format_duration(rules['max_extra_seconds'])} longer than a direct drive, and are "
        + (f"up to {format_duration(late)} late" if late else "never late")
    )
