"""The simulator, on timetables whose results can be worked out by hand."""

import numpy as np
import pytest
from scipy.stats import gamma

from meetride_db.parameters.traffic import SimulationOptions
from meetride_db.traffic.driving import delays, drive
from meetride_db.traffic.timetables import Call, Ride, Timetable

DAYS = 40_000  # a share is then within 0.01 of its chance, at four standard errors


def one_drive(spare, planned=600, mean=600, **more):
    """A pickup at time 0, and a dropoff with so many seconds to spare."""
    calls = [Call(0, 0, 0, 0), Call(planned, planned, mean, 0)]
    return Timetable("V", calls, [Ride("ann", 0, 1, 0, planned + spare, 0)], **more)


def driven(timetable, **options):
    return next(drive([timetable], SimulationOptions(**{"days": DAYS} | options)))


# Drives of 100 s and a dwell of 20 s. The vehicle waits 60 s more at its third call.
ROUND = Timetable(
    "V",
    [Call(0, 20, 0, 20), Call(120, 140, 100, 20), Call(240, 320, 100, 20), Call(420, 440, 100, 20)],
    [Ride("ann", 0, 1, 0, 120, 20), Ride("bob", 2, 3, 0, 420, 320)],
)


@pytest.mark.parametrize(
    ("drives", "arrivals", "departures"),
    [
        ([100, 100, 100], [0, 0, 0], [0, 0, 0]),
        ([150, 100, 100], [50, 50, 0], [50, 0, 0]),  # the wait takes up the delay
        ([190, 100, 110], [90, 90, 40], [90, 30, 40]),  # or 60 s of it
        ([40, 170, 100], [-60, 70, 10], [0, 10, 10]),  # time gained is lost by waiting
    ],
)
def test_a_delay_carries_on_until_a_wait_takes_it_up(drives, arrivals, departures):
    found = delays(ROUND, np.array([[0, *drives]], np.float32).T, np.ones((2, 1), bool))
    assert [each[1:, 0].tolist() for each in found] == [arrivals, departures]


def test_a_no_show_saves_the_dropoff_but_may_cost_a_wait():
    drives, without_ann = np.array([[0, 190, 100, 100]], np.float32).T, np.array([[False], [True]])
    assert delays(ROUND, drives, without_ann)[1][:, 0].tolist() == [0, 70, 10, 10]
    assert delays(ROUND, drives, without_ann, 300)[1][:, 0].tolist() == [300, 370, 310, 310]


def test_with_no_spread_the_plan_comes_true():
    rides = driven(ROUND, day_spread=0, drive_spread=0, days=3).rides
    assert [ride[1:4] for ride in rides] == [(1, 1, 0), (1, 1, 0)]
    assert driven(one_drive(-1), day_spread=0, drive_spread=0).rides[0].on_time_share == 0


@pytest.mark.parametrize("spare", [0, 100, 300])
def test_one_drive_follows_its_gamma_distribution(spare):
    # 600 s at 25 % has a standard deviation of 150 s, so a shape of 16 and a scale of 37.5 s.
    (ride,) = driven(one_drive(spare), day_spread=0).rides
    assert ride.on_time_share == pytest.approx(gamma.cdf(600 + spare, 16, scale=37.5), abs=0.01)
    assert ride.bad_day_late_seconds == pytest.approx(
        gamma.ppf(0.9, 16, scale=37.5) - 600 - spare, abs=6
    )


def test_the_variance_grows_with_the_length_of_the_drive():
    (ride,) = driven(one_drive(300, 2400, 2400), day_spread=0).rides
    assert ride.on_time_share == pytest.approx(gamma.cdf(2700, 64, scale=37.5), abs=0.01)


def test_a_margin_is_slack_and_no_part_of_the_mean():
    (ride,) = driven(one_drive(0, planned=750), day_spread=0).rides
    assert ride.on_time_share == pytest.approx(gamma.cdf(750, 16, scale=37.5), abs=0.01)


def test_all_drives_of_a_day_share_its_factor():
    calls = [Call(600 * n, 600 * n, 600 * bool(n), 0) for n in range(4)]
    timetable = Timetable("V", calls, [Ride("ann", 0, 3, 0, 1980, 0)], shift_end=1890)
    vehicle = driven(timetable, drive_spread=0)
    assert vehicle.rides[0].on_time_share == pytest.approx(
        gamma.cdf(1.1, 100, scale=0.01), abs=0.01
    )
    assert vehicle.overrun_share == pytest.approx(gamma.sf(1.05, 100, scale=0.01), abs=0.01)


def test_the_past_is_not_driven_again():
    calls = [Call(0, 0, 0, 0), Call(600, 600, 0, 0, is_past=True), Call(1200, 1200, 600, 0)]
    rides = [Ride("ann", 0, 1, 0, 600, 0), Ride("bob", 1, 2, 0, 1200, 600)]
    ann, bob = driven(Timetable("V", calls, rides), day_spread=0).rides
    assert (ann.on_time_share, ann.is_over, bob.in_window_share, bob.is_over) == (1, True, 1, False)
    assert bob.on_time_share == pytest.approx(gamma.cdf(600, 16, scale=37.5), abs=0.01)


def test_a_seed_repeats_its_days():
    first, again, other = (driven(ROUND, days=500, seed=seed) for seed in (3, 3, 4))
    assert first == again != other
