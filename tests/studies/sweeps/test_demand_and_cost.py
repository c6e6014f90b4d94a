"""Sweeps over more demand and late bookings, in the grid town."""

from pathlib import Path

import pytest

from tests.phase2.town import add_vehicles, book, commuters, rows

QUICKLY = "--search-iterations", 300, "--threads", 1


@pytest.fixture
def database(town):
    return town


def test_a_sweep_scales_the_demand_and_gives_cost_with_its_range(database, meetride):
    add_vehicles(database, count=30, fixed_cost=100)
    book(database, *commuters(0, 12))
    result = meetride("sweep", "--share", "100%,250%", "--seed", "1,2", *QUICKLY, "--json").json
    assert [point["requests"] for point in result["points"]] == [12, 12, 30, 30]
    for point in result["points"]:
        served = point["requests"] - point["unserved"]
        assert point["cost_per_ride"] == pytest.approx(100 * point["vehicles"] / served, abs=0.01)
        assert 1 <= point["mean_peak_load"] <= point["peak_load"]
    assert (
        "range over seeds" in result["table"]
        and Path("out/sweep/cost_per_ride_by_share.png").exists()
    )
    last = result["points"][-1]["plan_id"]
    made_up = (
        "SELECT count(*), count(DISTINCT origin::text) AS places FROM plan_request WHERE "
        "plan_id = %s AND is_generated"
    )
    assert (
        rows(database, made_up, last) == [(18, 18)] and len(rows(database, "TABLE request")) == 12
    )


@pytest.mark.parametrize(
    "rules",
    [
        [],
        ["--max-vehicles", 2],
        ["--preset", "dial-a-ride", "--max-vehicles", 2],
        ["--on-time", "80%"],
    ],
)
def test_late_bookings_give_verified_plans_that_are_no_better(
    database, meetride, rules, monkeypatch
):
    if rules:  # The plots take longer than the plans, and the first case draws them.
        monkeypatch.setattr("meetride_db.studies.sweeps.plots.write_plots", lambda *_: [])
    book(database, *commuters(0, 40))
    book(
        database,
        ("back", *commuters(0, 1)[0][2:0:-1], "12:00"),
        time="depart_after",
        return_of="r0",
    )
    sweep = "sweep", "--late", "0%,50%,100%", "--capacity", 4, *rules, *QUICKLY, "--json"
    known, *late = meetride(*sweep).json["points"]
    assert all(
        (each["unserved"], each["vehicles"]) >= (known["unserved"], known["vehicles"])
        for each in late
    )
    assert (
        late[-1]["late_bookings_seconds"] > 0 and late[-1]["drive_metres"] != known["drive_metres"]
    )
    for point in late:
        meetride("verify", point["plan_id"])
