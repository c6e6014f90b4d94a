"""The options of Phase I."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Choice, ListOf, Number, Quantity, Switch, Text
from meetride_db.parameters.parsing.week import read_days, read_hours
from meetride_db.units import LENGTH, SPEED

DEFAULT_PROFILE = "default"

# Average speeds in town, including waits at signals. A mapped speed limit caps them.
CLASS_SPEEDS_KMH = {
    "motorway": 90,
    "motorway_link": 50,
    "trunk": 60,
    "trunk_link": 40,
    "primary": 40,
    "primary_link": 30,
    "secondary": 35,
    "secondary_link": 30,
    "tertiary": 30,
    "tertiary_link": 25,
    "busway": 35,
    "unclassified": 25,
    "residential": 22,
    "service": 15,
    "living_street": 10,
    "other": 20,
}

DRIVING_SPEED = Quantity(SPEED, "1km/h", "200km/h")


def _profile_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,39}", text):
        raise InputError(
            f"'{text}' cannot name a profile. Use up to 40 letters, digits, '-' and '_', "
            "such as am-peak."
        )
    return text


def _class_speed(text: str) -> tuple[str, float]:
    typed_class, equals, typed_speed = text.partition("=")
    if not equals:
        raise InputError(f"'{text}' cannot be read. Write it like residential=20km/h.")
    classes = Choice(tuple(CLASS_SPEEDS_KMH))
    road_class, speed_mps = classes.parse(typed_class), DRIVING_SPEED.parse(typed_speed)
    classes.check(road_class)
    DRIVING_SPEED.check(speed_mps)
    return road_class, speed_mps


def _kept_as_typed(read: Callable[[str], Any]) -> Callable[[str], str]:
    def check(text: str) -> str:
        read(text)
        return text.strip()

    return check


@dataclass(frozen=True, kw_only=True)
class Phase1Options(Options):
    profile: str = option(
        Text("NAME", _profile_name), DEFAULT_PROFILE, "The traffic profile to compute."
    )
    days: str | None = option(
        Text("DAYS", _kept_as_typed(read_days)),
        None,
        "The days on which the profile applies, such as mon-fri or sat,sun.",
    )
    hours: str | None = option(
        Text("HOURS", _kept_as_typed(read_hours)),
        None,
        "The local hours in which the profile applies, such as 07:00-09:30,16:00-19:00.",
    )
    speed_mps: float | None = option(
        DRIVING_SPEED,
        None,
        "One speed for all roads. Without it, speeds go by road class, capped by the speed limit.",
    )
    class_speed: tuple[tuple[str, float], ...] = option(
        Text("CLASS=SPEED", _class_speed),
        None,
        "The speed of one road class, such as residential=20km/h. May be repeated.",
        repeatable=True,
    )
    junction_delays: bool = option(
        Switch(), "false", "Add time at signals and crossroads, where no speed was measured."
    )
    speed_file: str | None = option(
        Text("FILE"),
        None,
        "Measured speeds: a table of osm_way_id, speed_kmh or speed_mph, and optionally direction.",
    )
    min_ride_metres: float = option(
        Quantity(LENGTH, "0m", "100km"), "800m", "Two stops form a pair if this far apart by road."
    )
    iterations: int = option(Number(int, 1, 10), "3", "Rounds of routing.")
    discount: tuple[float, ...] = option(
        ListOf(Number(float, 0, 0.99)),
        "0.25",
        "How much cheaper the busiest edge gets after a round: one value, or one for each round.",
    )
    decay: float = option(
        Number(float, 0, 1), "0.9", "What an overlap counts for, relative to the round before."
    )
    min_similarity: float = option(
        Number(float, 0, 0.99), "0.6", "Only similarities above this are kept."
    )
    learn: bool = option(
        Switch(), "false", "Count each pair towards commonness by the rides that plans gave it."
    )
    cell_size_metres: float = option(
        Quantity(LENGTH, "50m", "100km"), "600m", "The grid that cuts the join into batches."
    )
    max_matrix_stops: int = option(
        Number(int, 0, 1000),
        "350",
        "Store the similarity matrix up to this many stops. Above it, derive entries on demand.",
    )
    threads: int | None = option(
        Number(int, 1, 64), None, "Connections that work at once. One for each core, up to 8."
    )
    without_stops: bool = option(
        Switch(), "false", "Allow an area with no stops, to set the speeds of door-to-door service."
    )
    force: bool = option(Switch(), "false", "Compute again even if nothing has changed.")

    def __post_init__(self) -> None:
        super().__post_init__()
        # The last iteration's discount would change nothing, so it may be left out.
        if len(self.discount) not in (1, self.iterations - 1, self.iterations):
            raise InputError(
                f"--discount has {len(self.discount)} values, but --iterations is "
                f"{self.iterations}. Give one value, or one for each iteration."
            )
        if self.speed_mps is not None and self.class_speed:
            raise InputError("--speed and --class-speed contradict each other. Give only one.")
        if self.profile == DEFAULT_PROFILE and (self.days or self.hours):
            raise InputError(
                "The default profile applies whenever no other does, so it takes no --days or "
                "--hours. Name another, as in --profile am-peak."
            )

    @classmethod
    def from_stored(cls, parameters: Mapping[str, Any]) -> Self:
        """Rebuild the options from `as_dict`'s result, as it comes back from JSON."""
        known = cls.declarations()
        return cls(**{name: _frozen(value) for name, value in parameters.items() if name in known})

    def discount_after(self, iteration: int) -> float:
        return self.discount[min(iteration, len(self.discount)) - 1]

    @property
    def iteration_weights(self) -> list[float]:
        """The factor on each iteration's similarities: 1, decay, decay², and so on."""
        return [float(self.decay**earlier) for earlier in range(self.iterations)]

    @property
    def class_speeds_mps(self) -> dict[str, float]:
        return {name: kmh / 3.6 for name, kmh in CLASS_SPEEDS_KMH.items()} | dict(self.class_speed)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
