"""`meetride simulate`, on stored plans, and what the report and the summary then say."""

import pytest
from scipy.stats import gamma

from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1
from meetride_db.units import Allowance
from tests.commands import command
from tests.desk import days
from tests.desk.days import EAST
from tests.outputs.pages import cut_off
from tests.phase2.town import DAY, add_vehicles, book, latest, plan, rows

STEADY_DAYS = "--day-spread", "0%", "--days", 40_000, "--json"


@pytest.fixture
def database(copy_database, published_street):
    with copy_database(published_street) as own:
        yield own


def within(seconds, mean):
    return pytest.approx(gamma.cdf(seconds, mean / 37.5, scale=37.5), abs=0.012)


def test_a_stored_ride_gets_the_chance_of_its_drive(street):
    book(street, ("ann", *EAST, "08:00"))
    plan(street, drive_margin_seconds=Allowance(10, 20))
    result = command(street, "simulate", *STEADY_DAYS).json
    (trip,), (vehicle,) = latest(street, "simulated_trip"), latest(street, "simulated_vehicle")
    assert trip.on_time_share == within(251, 200)
    assert result["on_time_share"] == trip.on_time_share == vehicle.on_time_share
    assert (trip.in_window_share, vehicle.overrun_share) == (1, None)


def test_a_drive_takes_the_speed_of_its_own_hour(street):
    run_phase1(street, Phase1Options(profile="jam", hours="08:30-10:00", speed_mps=4))
    book(street, ("ann", *EAST, "08:00"), ("bob", *EAST, "09:30"))
    plan(street, drive_margin_seconds=100)
    command(street, "simulate", *STEADY_DAYS)
    ann, bob = latest(street, "simulated_trip")
    assert (ann.on_time_share, bob.on_time_share) == (within(300, 200), within(600, 500))


def test_a_vehicle_can_run_past_its_shift(street):
    add_vehicles(street, shift_start="07:00", shift_end="08:02")
    book(street, ("ann", *EAST, "08:00"))
    plan(street, dwell_seconds=0)
    assert "runs past its shift" in command(street, "simulate").stdout
    command(street, "simulate", *STEADY_DAYS)
    assert 1 - latest(street, "simulated_vehicle")[0].overrun_share == within(320, 200)


def test_a_published_plan_is_simulated_and_a_plan_lends_its_spreads(database, meetride):
    first = meetride("simulate", "--day", DAY, "--no-shows", "10%", "--json").json
    assert first == meetride("simulate", "--no-shows", "10%", "--json").json
    assert len(rows(database, "TABLE simulated_trip")) == 2 and first["days"] == 1000
    plan(database, drive_spread=0.4)
    result = meetride("simulate", "--day-spread", "5%", "--json").json
    assert (result["day_spread"], result["drive_spread"]) == (0.05, 0.4)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["--days", 0], "from 1 to 100,000"),
        (["--drive-spread", "25"], "like 50%"),
        (["--no-shows", "100%"], "up to 90%"),
        ([99], "There is no plan 99"),
    ],
)
def test_bad_input_is_refused_and_the_last_simulation_stays(database, meetride, words, advice):
    meetride("simulate")
    assert advice in meetride("simulate", *words, exit_code=2).stderr
    assert len(rows(database, "TABLE simulated_trip")) == 2


def test_a_plan_with_no_rides_is_simulated_and_reported(street):
    command(street, "plan", "--day", DAY)
    assert "no rides" in command(street, "simulate").stdout
    command(street, "report")


@pytest.mark.parametrize("width", [390, 1280])
def test_the_report_shows_the_risks_and_names_riders_only_if_asked(meetride, open_report, width):
    assert open_report().locator("#reliability").count() == 0
    share = meetride("simulate", "--json").json["on_time_share"]
    page = open_report(width=width)
    assert page.inner_text("#on-time") == f"{share:.1%}" and cut_off(page) == []
    assert page.locator("#riders-at-risk tbody tr").count() == 2
    assert "ann" not in page.inner_text("#riders-at-risk")
    assert page.inner_text("#vehicles-at-risk tbody th") == "A"
    assert "ann, to" in open_report("--with-riders").inner_text("#riders-at-risk")


def test_the_report_drops_a_simulation_that_the_desk_has_overtaken(database, meetride, open_report):
    desk = days.desk_at(database, "07:00")
    days.book_now(desk, "cy", EAST, "10:00")
    meetride("simulate", "--day", DAY)
    assert open_report().locator("#reliability").count() == 1
    desk.cancel(["ann"], False)
    assert open_report().locator("#reliability").count() == 0
