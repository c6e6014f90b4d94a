"""What a scheduler should hear about a new plan, besides its summary."""

from collections.abc import Iterator

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.parameters.parsing.declaration import flag_of
from meetride_db.parameters.plan import PlanOptions
from meetride_db.phase2.load.promises import some_of
from meetride_db.phase2.load.trips import Trip
from meetride_db.phase2.store.plan_tables import Outcome
from meetride_db.units import count


def warnings_of(connection: Connection, outcome: Outcome, options: PlanOptions) -> Iterator[str]:
    trips = outcome.instance.trips if outcome.instance else []
    refused = [trips[request] for request in outcome.solution.refusals]
    served = [trip for trip in trips if trip.request_id not in outcome.unserved]
    yield from _unused_options(outcome, options)
    yield from _split_shifts(outcome, refused)
    yield from _riders_left_behind(outcome, refused)
    yield from _returns_of_cancelled_trips(connection, served)
    yield from _lesser_chances(outcome, trips, options)
    if options.arrive_early_seconds and (waived := list(filter(_has_lost_its_margin, served))):
        whom = some_of(trip.request_id for trip in waived)
        yield (
            f"No vehicle could meet --arrive-early for {whom}, "
            "so the limit there is the booked time itself."
        )


def _lesser_chances(outcome: Outcome, trips: list[Trip], options: PlanOptions) -> Iterator[str]:
    lesser = [request for request in outcome.solution.lesser_chances if request < len(trips)]
    if lesser and options.on_time:
        yield (
            f"The pickups that were promised earlier may leave less than a {options.on_time:.0%} "
            f"chance of being on time for {some_of(trips[each].request_id for each in lesser)}. "
            "Their chances are in meetride.assignment. Without --keep, they get earlier pickups."
        )


def _has_lost_its_margin(trip: Trip) -> bool:
    return not (trip.arrive_early_seconds or trip.booking.is_departure or trip.kept_ride)


def _unused_options(outcome: Outcome, options: PlanOptions) -> Iterator[str]:
    if options.on_time and options.late_margin_seconds:
        yield "--late-margin gives no new ride more time, since --on-time goes by the booked time."
    if options.head_start_seconds is not None and not options.on_time:
        yield "--head-start has no effect without --on-time."
    if outcome.inputs.supply.fleet[0].type is not None:
        for name in ("capacity", "wheelchair_spaces"):
            if getattr(options, name) != getattr(PlanOptions, name):
                yield (
                    f"{flag_of(name)} has no effect, since a fleet is imported. Add "
                    "--ignore-fleet to plan without the fleet."
                )


def _split_shifts(outcome: Outcome, refused: list[Trip]) -> Iterator[str]:
    for each in outcome.inputs.supply.fleet:
        if missed := sum(map(each.is_on_another_shift, refused)):
            yield (
                f"The start of the service day cuts the shift of type '{each.type}' in two, "
                f"and a plan uses one part. The other has {count(missed, 'unserved request')}. "
                "Give a --day-start outside the shift."
            )


def _riders_left_behind(outcome: Outcome, refused: list[Trip]) -> Iterator[str]:
    if stranded := [trip.request_id for trip in refused if trip.interruptions]:
        yield (
            f"No vehicle can fetch the riders of {some_of(stranded)} from where their vehicle "
            "stopped. Send other transport, or add a vehicle to the fleet and plan again."
        )
    if cut_off := [
        trip.request_id
        for trip in outcome.inputs.trips
        if trip.journey
        and trip.request_id in outcome.unserved
        and not trip.interruptions
        and any(leg.request_id not in outcome.unserved for leg in trip.journey.legs)
    ]:
        yield (
            f"There is no ride for {some_of(cut_off)}, though another leg of the same journey "
            "is already promised. Arrange other transport, or cancel that leg too."
        )


def _returns_of_cancelled_trips(connection: Connection, served: list[Trip]) -> Iterator[str]:
    if alone := [trip.request_id for trip in served if trip.return_of and not trip.journey]:
        rows = run_step(connection, "phase2/requests", "without_trip_out", {"request_ids": alone})
        if orphans := [row.request_id for row in rows]:
            yield (
                f"The trip out is cancelled for {some_of(orphans)}, and the return is still "
                "planned. If it is not needed, use `meetride cancel`."
            )
