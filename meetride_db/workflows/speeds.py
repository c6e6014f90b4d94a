"""The work of `meetride speeds learn`: reads timed drives, learns from them, and writes files."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, Database
from meetride_db.db.locks import Lock, hold
from meetride_db.errors import InputError
from meetride_db.ingest.timed_drives.own_rides import read_own_rides
from meetride_db.ingest.timed_drives.past_trips import read_past_trips
from meetride_db.ingest.timed_drives.timetable import drives_of_feed
from meetride_db.outputs.files import csv_text, prepare_folder, write_file
from meetride_db.parameters.traffic import LearningOptions
from meetride_db.progress import SILENT, Progress
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.gtfs.feeds import find_stops_file
from meetride_db.traffic.speeds.drives import TimedDrives
from meetride_db.traffic.speeds.learning import SPEEDS_MPS, Errors, Learned, learn
from meetride_db.units import count


@dataclass(frozen=True)
class LearnedProfile:
    """A speed file for hours in which drives take `factor` times as long as usual."""

    profile: str
    days: str
    hours: str
    factor: float
    file: Path


@dataclass(frozen=True)
class SpeedsLearned:
    """The files that were written, and their errors on drives that the fit had not seen."""

    file: Path
    profiles: list[LearnedProfile]
    drives: int
    held_out: int
    dropped: dict[str, int]  # by reason
    ways: int  # each direction counts
    ways_driven: int
    before: Errors  # at the speeds of the default profile, or else by road class
    after: Errors
    after_with_profiles: Errors
    day_spread: float | None  # None if the data cannot tell
    drive_spread: float | None
    notes: list[str]

    def summary(self) -> str:
        errors = {"Before": self.before, "After": self.after}
        errors |= {"After, by the hour": self.after_with_profiles} if self.profiles else {}
        lines = [
            *self.notes,
            f"Learned from {count(self.drives, 'drive')}, which use {self.ways_driven:,} of "
            f"{self.ways:,} directions of ways. The others take after ways like them.",
            *(f"  Dropped {drives:,} {reason}." for reason, drives in self.dropped.items()),
            f"{f'On {self.held_out:,} held out':<22} {'Bias':>7} {'Mean absolute error':>20}",
            *(
                f"  {name:<20} {each.bias:>+7.1%} {each.mean_absolute_error:>20.1%}"
                for name, each in errors.items()
            ),
            self._spreads(),
            "To plan with these speeds, run:",
            f"  meetride phase1 --speed-file {shlex.quote(str(self.file))}",
        ]
        lines += [
            f"  meetride phase1 --speed-file {shlex.quote(str(each.file))} "
            f"--profile {each.profile} --days {each.days} --hours {each.hours}"
            for each in self.profiles
        ]
        return "\n".join(lines)

    def _spreads(self) -> str:
        if self.drive_spread is None:
            return "A timetable does not show how drives vary, so keep the default spreads."
        spread = min(self.drive_spread, 1)
        use = f"For `simulate` and `plan --on-time`, give --drive-spread {spread:.0%}"
        if self.day_spread is None:
            return f"{use}. There are too few days to measure --day-spread."
        return f"{use} --day-spread {min(self.day_spread, 0.5):.0%}."


def learn_speeds(
    database: Database,
    source: Path | Frame | None,
    out: Path,
    options: LearningOptions = LearningOptions(),
    progress: Progress = SILENT,
) -> SpeedsLearned:
    out = out / "speeds.csv" if out.is_dir() else out
    if isinstance(source, Path) and source.resolve() == out.resolve():
        raise InputError(f"The speeds would overwrite {source}. Name another file with --out.")
    prepare_folder(out.parent)
    with database.connect() as connection:
        hold(connection, Lock.NETWORK, shared=True, progress=progress)
        with progress.task("Reading the drives"):
            given = _read(connection, source, options)
        learned = learn(connection, given, options, progress)
    profiles = [
        LearnedProfile(
            each.profile,
            each.days,
            each.hours,
            each.factor,
            _write(learned, each.factor, out.with_stem(f"{out.stem}-{each.profile}")),
        )
        for each in learned.periods
    ]
    return SpeedsLearned(
        file=_write(learned, 1, out),
        profiles=profiles,
        drives=learned.used,
        held_out=learned.held_out,
        dropped=learned.dropped,
        ways=len(learned.speeds),
        ways_driven=int((learned.speeds["drives"] > 0).sum()),
        before=learned.before,
        after=learned.after,
        after_with_profiles=learned.after_by_hour,
        day_spread=learned.day_spread,
        drive_spread=learned.drive_spread,
        notes=given.notes,
    )


def _read(
    connection: Connection, source: Path | Frame | None, options: LearningOptions
) -> TimedDrives:
    zone = read_area(connection).time_zone
    if source is None:
        return read_own_rides(connection, zone)
    if isinstance(source, Path) and (stops := find_stops_file(source)):
        return drives_of_feed(stops, options.encoding)
    return read_past_trips(source, options, zone)


def _write(learned: Learned, factor: float, file: Path) -> Path:
    ways = learned.speeds
    speeds_kmh = 3.6 * np.clip(ways["speed_mps"] / factor, *SPEEDS_MPS)
    directions = np.where(ways["along_way"], "forward", "backward")
    rows = zip(ways["osm_way_id"], directions, speeds_kmh.round(2), ways["drives"], strict=True)
    text = csv_text([("osm_way_id", "direction", "speed_kmh", "drives"), *rows])
    return write_file(file, text.encode())
