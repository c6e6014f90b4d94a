"""`forget --rider` where a request's id has passed from one rider to another."""

import pytest

from tests.commands import command
from tests.desk import days
from tests.desk.days import EAST
from tests.phase2.conftest import street, street_area  # noqa: F401 (fixtures)
from tests.phase2.town import DAY, at, book, rows
from tests.publishing.bookings import QUICKLY
from tests.service import holding

NEXT_DAY = "2027-06-02"
FIGURES = f"SELECT * FROM service_figures('{DAY}', '{NEXT_DAY}')"


@pytest.fixture
def database(street):  # noqa: F811
    """The id trip-1 is a no-show of R1 on one day, and a served trip of R2 on the next."""
    book(street, ("trip-1", *EAST, "08:00"), rider_id="R1")
    days.publish_day(street, **days.WINDOWS)
    days.report(days.desk_at(street, "08:05"), "no_show", request_id="trip-1")
    rows(
        street,
        "UPDATE request SET rider_id = 'R2', arrive_by = %s, cancelled_at = NULL",
        at(f"{NEXT_DAY} 08:00"),
    )
    command(street, "plan", "--day", NEXT_DAY, "--publish", *QUICKLY)
    rows(street, "INSERT INTO actual_trip VALUES (%s, 'trip-1', 'served')", NEXT_DAY)
    return street


@pytest.mark.parametrize(
    ("rider_id", "untouched"), [("R1", "actual_trip"), ("R2", "vehicle_event")]
)
def test_the_other_riders_records_and_the_figures_stay(database, rider_id, untouched):
    before = rows(database, FIGURES)
    command(database, "forget", "--rider", rider_id, "--force")
    assert holding(database, ["trip-1"]) & {"actual_trip", "vehicle_event"} == {untouched}
    assert rows(database, FIGURES) == before


def test_a_jobs_error_that_names_the_trip_goes(database):
    rows(database, "SELECT enqueue_plan(%s::date)", NEXT_DAY)
    rows(database, "UPDATE job_record SET error = 'No ride for trip-1.'")
    command(database, "forget", "--rider", "R2", "--force")
    assert rows(database, "SELECT error FROM job") == [("(forgotten)",)]


def test_a_cancellation_on_the_new_day_leaves_the_old_days_figures(database):
    rows(database, "DELETE FROM vehicle_event")
    first_day = f"SELECT * FROM service_figures('{DAY}', '{DAY}')"
    before = rows(database, first_day)
    rows(database, "UPDATE request SET cancelled_at = now()")
    assert rows(database, first_day) == before
