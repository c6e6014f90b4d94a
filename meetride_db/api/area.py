"""The class Area, which has a method for each stage, and `connect`, which opens one.

Each method imports its stage when it runs, so that a command loads only what it needs.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meetride_db.api.base import OptionValue, StrPath, id_of, table_of
from meetride_db.api.desk import DeskMethods
from meetride_db.api.plan import Plan, plan_of
from meetride_db.api.studies import StudyMethods
from meetride_db.api.sweeps import SweepMethods
from meetride_db.api.traffic import TrafficMethods
from meetride_db.db.locate import locate
from meetride_db.errors import InputError, NotPublishedError
from meetride_db.logs import LoggedProgress
from meetride_db.parameters import stages
from meetride_db.parameters.config import Config, find_config
from meetride_db.parameters.forget import ForgetOptions
from meetride_db.parameters.jobs import PruneOptions
from meetride_db.parameters.network import RoadOptions, StopOptions
from meetride_db.parameters.plan import PlanOptions
from meetride_db.parameters.presets import with_preset
from meetride_db.parameters.report import ExportOptions, ReportOptions
from meetride_db.parameters.requests import (
    HolidayOptions,
    RequestOptions,
    RiderOptions,
    StandingOptions,
    ZoneOptions,
)
from meetride_db.parameters.tables import AddressListOptions, FleetOptions
from meetride_db.units import using_units

if TYPE_CHECKING:
    from pandas import DataFrame

    from meetride_db.ingest.addresses import AddressesImported, AddressFound
    from meetride_db.ingest.fleet import FleetImported
    from meetride_db.ingest.requests import RequestsImported
    from meetride_db.ingest.result import RecordsImported
    from meetride_db.ingest.roads import RoadsImported
    from meetride_db.ingest.stops import StopsImported
    from meetride_db.outputs import Exported, Report
    from meetride_db.publishing.prune import Pruned
    from meetride_db.publishing.publication import Publication
    from meetride_db.verify import Verdict
    from meetride_db.workflows.forget import Forgotten
    from meetride_db.workflows.forget_rider import RiderForgotten


def connect(
    url: str | None = None,
    *,
    area: str | None = None,
    config: StrPath | bool = True,
    quiet: bool = False,
) -> Area:
    """Open the database at a URL, or an area of the embedded server.

    With neither, it is the database that commands would use. `config` names a meetride.toml; True
    finds it as commands do, and False reads none. `quiet` prints warnings only.
    """
    from meetride_db.terminal import TerminalProgress, WarningsOnly

    named = None if isinstance(config, bool) else os.fspath(config)
    standing = Config() if config is False else find_config(named)
    progress = LoggedProgress(WarningsOnly() if quiet else TerminalProgress())
    opened = Area(locate(url, area), standing, progress)
    _ = opened._database  # a wrong URL fails here, and not at the first call
    return opened


class Area(StudyMethods, DeskMethods, SweepMethods, TrafficMethods):
    """A service area, from `connect`. It holds no connection between calls, so needs no closing."""

    def import_roads(self, source: StrPath, **options: OptionValue) -> RoadsImported:
        """Replace the roads with those of an OpenStreetMap extract."""
        from meetride_db.ingest.roads import import_roads

        chosen = self._read(stages.ROADS, RoadOptions, options)
        with using_units(self._config.units):
            return import_roads(self._database, Path(source), chosen, self._progress)

    def import_stops(self, source: StrPath | DataFrame, **options: OptionValue) -> StopsImported:
        """Replace the stops with those of a file or a DataFrame."""
        from meetride_db.ingest.stops import import_stops

        chosen = self._read(stages.STOPS, StopOptions, options)
        with using_units(self._config.units):
            return import_stops(self._database, table_of(source), chosen, self._progress)

    def import_requests(
        self, source: StrPath | DataFrame, **options: OptionValue
    ) -> RequestsImported:
        """Book the requests in a file or a DataFrame. Doing so again changes nothing."""
        from meetride_db.ingest.requests import import_requests

        chosen = self._read(stages.REQUESTS, RequestOptions, options)
        with using_units(self._config.units):
            return import_requests(self._database, table_of(source), chosen, self._progress)

    def import_riders(self, source: StrPath | DataFrame, **options: OptionValue) -> RecordsImported:
        """Add or update riders. Their needs fill in what their requests leave empty."""
        from meetride_db.ingest.service.riders import import_riders

        chosen = self._read(stages.RIDERS, RiderOptions, options)
        return import_riders(self._database, table_of(source), chosen, self._progress)

    def import_standing(
        self, source: StrPath | DataFrame, **options: OptionValue
    ) -> RecordsImported:
        """Add or update standing orders, and book their first week."""
        from meetride_db.ingest.service.standing import import_standing

        chosen = self._read(stages.STANDING, StandingOptions, options)
        with using_units(self._config.units):
            return import_standing(self._database, table_of(source), chosen, self._progress)

    def import_holidays(
        self, source: StrPath | DataFrame, **options: OptionValue
    ) -> RecordsImported:
        """Replace the holidays, on which standing orders do not run unless they say so."""
        from meetride_db.ingest.service.standing import import_holidays

        chosen = self._read(stages.HOLIDAYS, HolidayOptions, options)
        return import_holidays(self._database, table_of(source), chosen, self._progress)

    def import_zone(self, source: StrPath | DataFrame, **options: OptionValue) -> RecordsImported:
        """Replace where and when the service runs."""
        from meetride_db.ingest.service.zones import import_zone

        chosen = self._read(stages.ZONE, ZoneOptions, options)
        return import_zone(self._database, table_of(source), chosen, self._progress)

    def remove_zone(self) -> int:
        """Let the service run everywhere and always, and return how many zones there were."""
        from meetride_db.ingest.service.zones import remove_zone

        return remove_zone(self._database)

    def import_fleet(self, source: StrPath | DataFrame, **options: OptionValue) -> FleetImported:
        """Replace the fleet with the vehicles in a file or a DataFrame."""
        from meetride_db.ingest.fleet import import_fleet
        from meetride_db.verify.fleet_changes import warn_of_rides_at_risk

        chosen = self._read(stages.FLEET, FleetOptions, options)
        with using_units(self._config.units):
            imported = import_fleet(self._database, table_of(source), chosen, self._progress)
        warn_of_rides_at_risk(self._database, self._progress)
        return imported

    def import_addresses(
        self, source: StrPath | DataFrame, **options: OptionValue
    ) -> AddressesImported:
        """Replace the agency's own list of addresses, which wins over the map."""
        from meetride_db.ingest.addresses import import_addresses

        chosen = self._read(stages.ADDRESSES, AddressListOptions, options)
        return import_addresses(self._database, table_of(source), chosen, self._progress)

    def remove_addresses(self) -> int:
        """Remove the agency's list of addresses, and return how many it held."""
        from meetride_db.ingest.addresses import remove_addresses

        return remove_addresses(self._database)

    def address(self, text: str, at: tuple[float, float] | None = None) -> AddressFound:
        """Find a typed address. With `at`, as (lon, lat), first remember that it is there."""
        from meetride_db.ingest.addresses import look_up

        return look_up(self._database, text, at)

    def remove_fleet(self) -> int:
        """Remove the fleet, and return how many vehicles it had."""
        from meetride_db.ingest.fleet import remove_fleet
        from meetride_db.verify.fleet_changes import warn_of_rides_at_risk

        removed = remove_fleet(self._database)
        warn_of_rides_at_risk(self._database, self._progress)
        return removed

    def plan(
        self,
        *,
        keep: Plan | int | None = None,
        publish: bool = False,
        force: bool = False,
        update_phase1: bool = False,
        on_plan: Callable[[Plan], object] | None = None,
        **options: OptionValue,
    ) -> list[Plan]:
        """Make, verify and store a plan for the window, or for each service day that has requests.

        `on_plan` is given each plan as soon as it is stored. If a day cannot be published, the
        others still are, and NotPublishedError comes last.
        """
        from meetride_db.publishing.plan_jobs import PlanJob, plan_drafts, plan_unattended

        typed = stages.PLAN.read_keywords(options | {"keep": id_of(keep)})
        if not publish and (force or "min_served" in typed):
            raise InputError("--force and --min-served are about publishing. Add --publish.")
        standing = self._config.standing(stages.PLAN, typed, self._progress)
        stages.PLAN.check(standing | typed)  # before the database is touched
        is_door_only = PlanOptions.from_text(with_preset(standing | typed)).is_door_only
        if publish or update_phase1 or is_door_only:
            self._start_phase1(is_door_only)
        job, database = PlanJob(typed, publish, force, standing=standing), self._database
        if publish:
            results = plan_unattended(database, job, self._progress)
        else:
            results = plan_drafts(database, job, update_phase1, self._progress)
        plans, refusals = [], []
        with closing(results):  # else a traceback that a notebook keeps would hold the locks
            for result in results:
                plans.append(plan_of(result))
                refusals += [str(result.refusal)] if result.refusal else []
                if on_plan:
                    on_plan(plans[-1])
        if refusals:
            raise NotPublishedError("\n".join(refusals))
        if not plans:
            self._progress.warn("There are no requests to plan.")
        return plans

    def verify(self, plan: Plan | int | None = None, *, day: date | str | None = None) -> Verdict:
        """Check a plan, by default the latest, or what is published for a `day`. See its `ok`."""
        from meetride_db.verify import verify

        return verify(self._database, self._named_or_published(plan, stages.REPORT, {"day": day}))

    def publish(self, plan: Plan | int | None = None, *, force: bool = False) -> Publication:
        """Verify a plan, by default the latest, and put it in force for its day."""
        from meetride_db.publishing.publication import publish

        return publish(self._database, id_of(plan), force, self._progress)

    def prune_plans(self, **options: OptionValue) -> Pruned:
        """Delete old drafts and repeated plans. Plans in force and each day's record stay."""
        from meetride_db.publishing.prune import prune_plans

        chosen = PruneOptions.from_text(stages.PRUNE.read_keywords(options))
        return prune_plans(self._database, chosen, self._progress)

    def forget(self, **options: OptionValue) -> Forgotten | RiderForgotten:
        """Remove the personal data of the days `before` one, or of one `rider`, for good."""
        from meetride_db.workflows.forget import forget
        from meetride_db.workflows.forget_rider import forget_rider

        typed = stages.FORGET.read_keywords(options)
        chosen = ForgetOptions.from_text(
            self._config.fill(stages.PLAN, typed, self._progress, ["day_start"])
        )
        return (forget if chosen.rider is None else forget_rider)(
            self._database, chosen, self._progress
        )

    def report(
        self,
        plan: Plan | int | None = None,
        *,
        out: StrPath = "report.html",
        compare: Plan | int | None = None,
        **options: OptionValue,
    ) -> Report:
        """Show a plan, by default the latest, in one HTML file."""
        from meetride_db.outputs import write_report

        chosen, other = self._read(stages.REPORT, ReportOptions, options), id_of(compare)
        plan_id = self._named_or_published(plan, stages.REPORT, options)
        if chosen.route:
            from meetride_db.ingest.stops.route_storage import find_routes

            with self._database.connect() as connection:
                chosen = replace(chosen, route=tuple(find_routes(connection, chosen.route)))
        return write_report(
            self._database, plan_id, Path(out), chosen, self._progress, compare_with=other
        )

    def export(
        self, plan: Plan | int | None = None, *, out: StrPath = "out", **options: OptionValue
    ) -> Exported:
        """Write a plan, by default the latest, as CSV, xlsx, GeoJSON, GTFS or papers."""
        from meetride_db.outputs import export_plan

        chosen = self._read(stages.EXPORT, ExportOptions, options)
        plan_id = self._named_or_published(plan, stages.EXPORT, options)
        written = export_plan(self._database, plan_id, Path(out), chosen, self._progress)
        if written.format.startswith("gtfs") and chosen.agency_url == ExportOptions.agency_url:
            self._progress.note("Before you publish the feed, set --agency-name and --agency-url.")
        return written

    def table(self, name: str, /, **equal: object) -> DataFrame:
        """Return the rows of a table or view in which the named columns have these values.

        A list or a Series matches any of its values.
        """
        from meetride_db.api.results import read_table

        return read_table(self._database, name, equal)

    def query(
        self, sql: str | Path, parameters: Sequence[Any] | Mapping[str, Any] | None = None
    ) -> DataFrame:
        """Return the rows of a read-only query, or of a Path's. A parameter is %s or %(name)s."""
        from meetride_db.api.results import read_query

        return read_query(self._database, sql, parameters)
