"""Learns speeds from timed drives, and judges them by drives that it has held out.

The routes of the drives are not known. So it routes them on its best speeds so far, fits the speeds
to those routes, and does both again.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from meetride_db.db.connection import Connection
from meetride_db.db.profiles import current_runs
from meetride_db.errors import InputError
from meetride_db.parameters.phase1 import DEFAULT_PROFILE
from meetride_db.parameters.plan import SPREAD_SECONDS
from meetride_db.parameters.traffic import LearningOptions
from meetride_db.progress import Progress, Task
from meetride_db.traffic.arrays import Array, Sparse
from meetride_db.traffic.speeds.drives import Drive, TimedDrives
from meetride_db.traffic.speeds.fitting import Fit, PaceModel
from meetride_db.traffic.speeds.periods import Period, factors_by_hour, find_periods
from meetride_db.traffic.speeds.routing import REACH_METRES, Router, StreetMap
from meetride_db.units import count

MOST_DRIVES = 50_000  # of more, a sample is taken
FEWEST_DRIVES = 20
SPEEDS_MPS = 2 / 3.6, 140 / 3.6  # a drive or a way outside these is absurd

_ROUNDS = 3
_DRIVE_SECONDS = 60, 4 * 3600
_SHORTEST_METRES = 200
_FEWEST_DAYS, _FEWEST_DRIVES_IN_A_DAY = 5, 10  # for the spread between days


@dataclass(frozen=True)
class Errors:
    """How predicted times differ from real ones, as shares of the real ones."""

    bias: float  # of their sum; negative if the predictions are too quick
    mean_absolute_error: float

    @classmethod
    def of(cls, predicted: Array, seconds: Array) -> "Errors":
        return cls(
            float(predicted.sum() / seconds.sum() - 1), float(abs(predicted / seconds - 1).mean())
        )


@dataclass(frozen=True)
class Learned:
    speeds: pd.DataFrame  # osm_way_id, along_way, speed_mps and drives, for every way
    periods: list[Period]
    used: int
    held_out: int
    dropped: dict[str, int]
    before: Errors
    after: Errors
    after_by_hour: Errors  # with the periods' own speeds
    day_spread: float | None
    drive_spread: float | None


def learn(
    connection: Connection, given: TimedDrives, options: LearningOptions, progress: Progress
) -> Learned:
    random, dropped = np.random.default_rng(options.seed), Counter(given.dropped)
    drives = _sample(_of_likely_length(given.drives, dropped), random, dropped)
    _require_enough(given, len(drives), dropped)
    with progress.task("Learning the speeds", _ROUNDS + 3) as task:
        streets = StreetMap(connection)
        router = Router(connection, streets, drives, given.position_error_metres)
        learner = _Learner(streets, router, drives, task)
        usable = learner.drop_the_absurd(dropped, _off_the_map(given))
        _require_enough(given, len(usable), dropped)
        is_held = _held_out([drives[n] for n in usable], options.hold_out, random)
        taught, held = usable[~is_held], usable[is_held]
        seconds, before = learner.seconds[held], learner.usual_seconds(held)
        periods = learner.learn_from(taught, _ROUNDS)
        predicted = learner.predicted
        by_hour = predicted * factors_by_hour(periods)[learner.hours]
        days = np.array([drive.starts_at.toordinal() for drive in drives])
        spreads = _spreads(learner.seconds, by_hour, days, usable, held)
        periods = learner.learn_from(usable, 1)
    present = current_runs(connection).get(DEFAULT_PROFILE)
    if present and (file := present.parameters.get("speed_file")):
        progress.note(
            f"'Before' is with the speeds of {file}. If those were learned from the same drives, "
            "they have seen the held-out ones, and so look better than they are."
        )
    return Learned(
        learner.speeds(usable),
        periods,
        len(usable),
        len(held),
        dict(+dropped),
        Errors.of(before, seconds),
        Errors.of(predicted[held], seconds),
        Errors.of(by_hour[held], seconds),
        *((None, None) if given.is_timetable else spreads),
    )


class _Learner:
    def __init__(self, streets: StreetMap, router: Router, drives: list[Drive], task: Task) -> None:
        self._streets, self._router, self._task = streets, router, task
        self._model = PaceModel(streets)
        self._fit: Fit | None = None
        self.seconds = np.array([drive.seconds for drive in drives], float)
        starts = (drive.starts_at for drive in drives)
        self.hours = np.array([24 * (start.weekday() >= 5) + start.hour for start in starts])
        self._paces = self._model.guessed_paces
        self._route()
        self._likely_metres = self._metres

    def _route(self) -> None:
        edges = self._streets.edges
        edge_seconds = edges["metres"].to_numpy() * self._paces[edges["way"]]
        self._metres: Sparse = self._router.metres_by_way(edge_seconds)
        self._task.advance()

    @property
    def predicted(self) -> Array:
        seconds: Array = self._metres @ self._paces
        return seconds

    def drop_the_absurd(self, dropped: Counter[str], off_the_map: str) -> Array:
        """Return the drives that could be true. No fitted speed has a say in that."""
        speeds = self._metres.sum(axis=1) / self.seconds
        faults = {
            off_the_map: ~self._router.is_on_the_map,
            f"whose ends are under {_SHORTEST_METRES} m apart": self._router.straight_metres
            < _SHORTEST_METRES,
            f"slower than {3.6 * SPEEDS_MPS[0]:.0f} km/h": speeds < SPEEDS_MPS[0],
            f"quicker than {3.6 * SPEEDS_MPS[1]:.0f} km/h": speeds > SPEEDS_MPS[1],
        }
        is_usable = np.ones(len(speeds), bool)
        for reason, is_faulty in faults.items():
            dropped[reason] += int((is_usable & is_faulty).sum())
            is_usable &= ~is_faulty
        return np.flatnonzero(is_usable)

    def usual_seconds(self, drives: Array) -> Array:
        """Return the times of these drives at the speeds that plans use now."""
        edges, ways = self._streets.edges, self._streets.ways
        edge_seconds = (edges["metres"] / edges["usual_mps"]).to_numpy()
        paces = np.bincount(edges["way"], edge_seconds) / ways["metres"].to_numpy().clip(1e-6)
        seconds: Array = self._router.metres_by_way(edge_seconds, drives) @ paces
        self._task.advance()
        return seconds

    def learn_from(self, drives: Array, rounds: int) -> list[Period]:
        seconds, hours = self.seconds[drives], self.hours[drives]
        for _ in range(rounds):
            self._fit = self._model.fit(self._likely_metres[drives], seconds, hours, self._fit)
            self._paces = self._sensible(self._fit.paces, drives)
            self._route()
            # Drivers spread over routes that are nearly as quick. The mean also steadies the fit.
            self._likely_metres = (self._likely_metres + self._metres) / 2
        # The quickest routes favour the ways whose speed came out too high, so this levels the sum.
        self._paces = self._paces * seconds.sum() / self.predicted[drives].sum()
        return find_periods(hours, self.predicted[drives], seconds)

    def _uses(self, metres: Sparse, drives: Array) -> Array:
        uses: Array = (metres[drives] > 1).sum(axis=0)
        return uses

    def _sensible(self, paces: Array, drives: Array) -> Array:
        """Keep each pace within reason, and a way that no drive used within its speed limit."""
        is_unused = self._uses(self._likely_metres, drives) == 0
        quickest = np.where(is_unused, 1 / self._streets.ways["limit_mps"], 0)
        sensible: Array = np.maximum(paces, quickest).clip(1 / SPEEDS_MPS[1], 1 / SPEEDS_MPS[0])
        return sensible

    def speeds(self, drives: Array) -> pd.DataFrame:
        ways = self._streets.ways[["osm_way_id", "along_way"]]
        return ways.assign(speed_mps=1 / self._paces, drives=self._uses(self._metres, drives))


def _of_likely_length(drives: list[Drive], dropped: Counter[str]) -> list[Drive]:
    shortest, longest = _DRIVE_SECONDS
    dropped["of under a minute"] += sum(drive.seconds < shortest for drive in drives)
    dropped[f"of over {longest // 3600} hours"] += sum(drive.seconds > longest for drive in drives)
    return [drive for drive in drives if shortest <= drive.seconds <= longest]


def _sample(drives: list[Drive], random: np.random.Generator, dropped: Counter[str]) -> list[Drive]:
    dropped[f"beyond a sample of {MOST_DRIVES:,}"] += max(0, len(drives) - MOST_DRIVES)
    return [drives[n] for n in np.sort(random.permutation(len(drives))[:MOST_DRIVES])]


def _off_the_map(given: TimedDrives) -> str:
    place = "a stop" if given.is_timetable else "an end"
    return f"with {place} over {REACH_METRES} m from the streets"


def _require_enough(given: TimedDrives, usable: int, dropped: Counter[str]) -> None:
    if usable < FEWEST_DRIVES:
        reasons = "".join(f"\n  {drives:,} {reason}" for reason, drives in (+dropped).most_common())
        remedy = "Give more"
        if given.is_timetable and usable + dropped[_off_the_map(given)] >= FEWEST_DRIVES:
            remedy = (
                "A stretch between two timed stops must lie wholly on the map. Learn on a larger "
                "map in another --area, whose speed file also works here"
            )
        raise InputError(
            f"Learning needs at least {FEWEST_DRIVES} drives on the area's map, and has "
            f"{count(usable, 'drive')} from {given.source}. {remedy}, or use `meetride phase1 "
            "--junction-delays`." + (f" Dropped:{reasons}" if reasons else "")
        )


def _held_out(drives: list[Drive], share: float, random: np.random.Generator) -> Array:
    """Choose whole groups to hold out, or single drives if there is only one group."""
    groups = pd.factorize(pd.Series([each.group or n for n, each in enumerate(drives)]))[0]
    groups = groups if groups.max() else np.arange(len(drives))
    chosen = random.permutation(groups.max() + 1)[: max(1, round(share * (groups.max() + 1)))]
    return np.isin(groups, chosen)


def _spreads(
    seconds: Array, predicted: Array, days: Array, usable: Array, held: Array
) -> tuple[float | None, float]:
    """Return --day-spread, if there are days enough to tell, and --drive-spread."""
    rows = pd.DataFrame({"real": seconds, "usual": predicted, "drives": 1}).iloc[usable]
    by_day = rows.groupby(days[usable]).sum()
    by_day = by_day[by_day["drives"] >= _FEWEST_DRIVES_IN_A_DAY]
    factors = by_day["real"] / by_day["usual"]
    has_days = len(by_day) >= _FEWEST_DAYS
    expected = predicted[held]
    if has_days:
        expected = expected * factors.reindex(days[held], fill_value=1).to_numpy()
    variance = float(np.square(seconds[held] - expected).sum() / expected.sum())
    by_luck = (variance / by_day["usual"]).mean()
    day_spread = max(float(np.var(factors, ddof=1)) - by_luck, 0) ** 0.5 if has_days else None
    return day_spread, (variance / SPREAD_SECONDS) ** 0.5
