"""The work of `meetride stops choose`: chooses stops, judges the choice, and adopts it."""

import random
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError, NotReadyError
from meetride_db.ingest.stops import generate_stops, thin_stops
from meetride_db.ingest.stops.redesign import Redesign, redesign_stops
from meetride_db.ingest.stops.storage import NewStop
from meetride_db.ingest.stops.thin import even_subset, usable_stops
from meetride_db.outputs.files import prepare_folder
from meetride_db.parameters.network import RedesignOptions, ThinOptions
from meetride_db.parameters.plan import PlanOptions
from meetride_db.parameters.studies import SitingOptions
from meetride_db.phase1 import update_phase1
from meetride_db.phase2.planner import Planner
from meetride_db.phase2.windows import Window
from meetride_db.progress import SILENT, Progress
from meetride_db.solver import Array
from meetride_db.stopwatch import Stopwatch
from meetride_db.studies.siting.sites import SQL, Sites
from meetride_db.studies.sweeps.demand import Demands, holding
from meetride_db.studies.ways import briefly, plan_by
from meetride_db.units import count, format_share

MOST_REQUESTS = 10_000  # of more, a sample is taken

_DAYS_OF_DEMAND = timedelta(days=60)
_MOST_HELD_OUT, _FEWEST_HELD_OUT = 1500, 5
_SIZES_TRIED = (0.5, 0.75, 1, 1.5, 2)  # times --keep
_SEARCH_SECONDS = 3
_METHODS = {"demand": "by demand", "even": "evenly spread"}
_GENERATED_SITES = 1200  # more would make Phase I slow


@dataclass(frozen=True)
class Judgement:
    """A plan for the held-out requests, with stops that were chosen without them."""

    method: str  # "demand" or "even"
    stops: int
    served: int
    vehicles: int


@dataclass(frozen=True)
class StopsChosen(Redesign):
    """The stops that `stops choose` keeps, and how such a choice fares on trips it has not seen."""

    stop_ids: list[str]
    requests: int
    held_out: int
    judgements: list[Judgement]
    plot: Path | None

    def summary(self) -> str:
        lines = [super().summary()]
        if self.judgements:
            lines += [
                f"Judged on {self.held_out:,} of {count(self.requests, 'request')}, which the "
                "choice had not seen. With all the stops, each of them can be served:",
                f"  {'Stops':>6} {'':<14} {'Served':>7} {'Vehicles':>9}",
                *(
                    f"  {each.stops:>6,} {_METHODS[each.method]:<14} "
                    f"{format_share(each.served / self.held_out):>7} {each.vehicles:>9,}"
                    for each in self.judgements
                ),
                f"Drew that in {self.plot}. The kept stops were chosen by all the requests.",
            ]
        if self.changed:
            lines.append("Plan with --update-phase1, which repeats Phase I with its last speeds.")
        return "\n".join(lines)


def prepare_choice(
    database: Database, options: SitingOptions, rules: PlanOptions, progress: Progress = SILENT
) -> None:
    """Refuse a choice that cannot be made, and see that there are stops for Phase I."""
    if not options.keep:
        raise InputError("Say how many stops to keep, as in --keep 270.")
    if rules.is_door_only:
        raise InputError(
            "These rules are door to door, so nobody needs a stop. Add --stops choose."
        )
    if options.hold_out:
        prepare_folder(_plot_file(options).parent)
    if options.out:
        prepare_folder(Path(options.out).parent)
    with database.connect() as connection:
        _last_request(connection)
    _prepare_sites(database, options, progress)


def choose_stops(
    database: Database, options: SitingOptions, rules: PlanOptions, progress: Progress = SILENT
) -> StopsChosen:
    """Make the choice that `prepare_choice` has let through."""
    from meetride_db.studies.siting.plot import draw_judgements  # Matplotlib is slow to import

    keep, plot = options.keep or 0, _plot_file(options)
    for updated in update_phase1(database, progress):
        progress.note(updated.summary())
    with database.connect() as connection:
        window, requests = _demand(connection, rules.seed)
        # The fleet's size and shifts have no bearing on where riders should meet it.
        rules = replace(
            rules,
            stops="choose",
            ignore_fleet=True,
            max_vehicles=None,
            objective="vehicles",
            refusal_price=None,
        )
        planner = Planner(connection, rules, progress)
        sites = Sites(connection, planner.read(window, Stopwatch()), options, rules)
        with progress.task("Choosing by the requests"):
            chosen = sites.choose([keep])[keep]
        if chosen.sum() > keep:
            raise InputError(
                f"--cover and --fixed need {int(chosen.sum()):,} stops, as far as this search can "
                "tell. Raise --keep or --cover."
            )
        held_out = _held_out(sites, options.hold_out)
        judgements = (
            _judge(connection, planner, sites, held_out, keep, rules, progress)
            if len(held_out)
            else []
        )
    stop_ids = [sites.stops[index].stop_id for index in np.flatnonzero(chosen)]
    terms = RedesignOptions(
        max_walk_metres=rules.max_walk_metres, out=options.out, dry_run=options.dry_run
    )
    result = redesign_stops(
        database,
        lambda connection: _present(connection, stop_ids),
        terms,
        progress,
        rules.walk == "streets",
    )
    drawn = draw_judgements(judgements, len(held_out), plot) if judgements else None
    return StopsChosen(
        **vars(result),
        stop_ids=stop_ids,
        requests=requests,
        held_out=len(held_out),
        judgements=judgements,
        plot=drawn,
    )


def _plot_file(options: SitingOptions) -> Path:
    return Path(options.plot or Path(options.out or "stops").with_suffix(".png"))


def _last_request(connection: Connection) -> datetime:
    read_area(connection)  # An area with no roads needs those first.
    last: datetime | None = one(run_step(connection, SQL, "last_request")).at
    if last is None:
        raise NotReadyError(
            "Stops are chosen by the area's requests, and it has none. Run `meetride import "
            "requests FILE` or `meetride demand generate` first."
        )
    return last


def _demand(connection: Connection, seed: int) -> tuple[Window, int]:
    """Return a window that holds the latest requests, or a sample of them, and their number."""
    zone, last = read_area(connection).time_zone, _last_request(connection)
    end = last.astimezone(UTC) + timedelta(seconds=1)
    window = Window(last.astimezone(zone).date(), zone, end - _DAYS_OF_DEMAND, end)
    rows = Demands(SILENT).booked(connection, window)
    rows = random.Random(seed).sample(rows, min(len(rows), MOST_REQUESTS))
    # Each trip is taken by itself, since its return may be held out or not be in the sample.
    return holding(window, [row | {"return_of": None} for row in rows]), len(rows)


def _prepare_sites(database: Database, options: SitingOptions, progress: Progress) -> None:
    """Check the options against the stops, and generate some if there are none."""
    with database.connect() as connection:
        usable = usable_stops(connection).keys()
    fixed, keep = set(options.fixed or ()), options.keep or 0
    if unknown := sorted(fixed - usable):
        raise InputError(
            f"--fixed: {', '.join(unknown)} is no usable stop. See the table meetride.stop."
        )
    if len(fixed) > keep:
        raise InputError(
            f"--fixed names {len(fixed):,} stops, and --keep is {keep:,}. Raise --keep."
        )
    if not usable:
        if options.dry_run:
            raise NotReadyError(
                "There are no stops to choose from. Run `meetride stops generate` first."
            )
        most, made = max(_GENERATED_SITES, 2 * keep), generate_stops(database).stops
        if made > most:
            made = thin_stops(database, ThinOptions(keep=most)).stops
        progress.note(f"The area had no stops, so the choice is from {made:,} generated ones.")


def _held_out(sites: Sites, share: float) -> Array:
    """Return the requests of one stretch of time, so that they are as dense as real ones."""
    requests = len(sites.instance.trips)  # They are in order of time.
    size = min(round(share * requests), _MOST_HELD_OUT)
    first = (requests - size) // 2
    return np.arange(first, first + size * (size >= _FEWEST_HELD_OUT))


def _judge(
    connection: Connection,
    planner: Planner,
    sites: Sites,
    held_out: Array,
    keep: int,
    rules: PlanOptions,
    progress: Progress,
) -> list[Judgement]:
    sizes = sorted({min(max(round(keep * times), 2), len(sites.stops)) for times in _SIZES_TRIED})
    with progress.task("Judging by the held-out requests", len(sizes) + 1) as task:
        by_size = {int(each.sum()): each for each in sites.choose(sizes, without=held_out).values()}
        even = {stop.stop_id for stop in even_subset(connection, ThinOptions(keep=keep))}
        choices = [("demand", by_size[size]) for size in sorted(by_size)]
        choices.append(("even", np.array([stop.stop_id in even for stop in sites.stops])))
        judgements = []
        for method, chosen in choices:
            ways = sites.ways_of(held_out, chosen)
            trial = plan_by(planner, sites.instance, ways, briefly(rules, _SEARCH_SECONDS))
            judgements.append(Judgement(method, int(chosen.sum()), trial.served, trial.vehicles))
            task.advance()
    return judgements


def _present(connection: Connection, stop_ids: list[str]) -> list[NewStop]:
    stops = usable_stops(connection)
    if not stops.keys() >= set(stop_ids):
        raise NotReadyError("The stops were replaced meanwhile. Run `meetride stops choose` again.")
    return [NewStop(*stops[stop_id][:6]) for stop_id in sorted(stop_ids)]
