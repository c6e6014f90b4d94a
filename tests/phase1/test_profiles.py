from datetime import UTC, datetime

import pytest

from meetride_db.db.profiles import current_runs, periods
from meetride_db.phase1 import update_phase1
from tests.phase1 import cities


@pytest.fixture
def add_profile(load, meetride):
    load(cities.line())
    quick = ["--iterations", "1", "--max-matrix-stops", "0"]
    return lambda name, *words, **checks: meetride(
        "phase1", "--profile", name, *quick, *words, **checks
    )


def changes(database, start, end):
    """In UTC, which is five hours ahead of the map in winter and four in summer."""
    window = (datetime.fromisoformat(text).replace(tzinfo=UTC) for text in (start, end))
    with database.connect() as connection:
        return [(f"{instant:%a %H:%M}", name) for instant, name in periods(connection, *window)]


def test_a_profile_applies_on_its_days_and_hours_and_the_default_otherwise(add_profile, database):
    add_profile("peak", "--days", "mon-fri", "--hours", "07:00-09:30,16-18")
    add_profile("weekend", "--days", "Sat,Sunday")
    add_profile("unscheduled")
    assert changes(database, "2027-01-08 13:15:30", "2027-01-11 12:00") == [
        ("Fri 13:15", "peak"),
        ("Fri 14:30", "default"),
        ("Fri 21:00", "peak"),
        ("Fri 23:00", "default"),
        ("Sat 05:00", "weekend"),
        ("Mon 05:00", "default"),
    ]


def test_hours_past_midnight_belong_to_the_day_on_which_they_start(add_profile, database):
    add_profile("night", "--days", "sun", "--hours", "22:00-02:00")
    assert changes(database, "2027-01-10 00:00", "2027-01-12 12:00") == [
        ("Sun 00:00", "default"),
        ("Mon 03:00", "night"),
        ("Mon 07:00", "default"),
    ]


def test_hours_follow_the_wall_clock_when_it_changes(add_profile, database):
    add_profile("early", "--hours", "01:30-02:30")
    forward = changes(database, "2027-03-14 05:00", "2027-03-14 12:00")
    assert [time for time, _ in forward[1:]] == ["Sun 06:30", "Sun 07:00"]
    back = changes(database, "2027-11-07 05:00", "2027-11-07 12:00")
    assert [time for time, _ in back[1:]] == ["Sun 05:30", "Sun 06:00", "Sun 06:30", "Sun 07:30"]


def test_hours_that_clash_are_refused_until_the_other_profile_is_removed(add_profile, query):
    add_profile("peak", "--days", "tue-fri", "--hours", "7-9")
    add_profile("next", "--hours", "9-10")
    refusal = add_profile("school", "--hours", "08:30-09:00", exit_code=2)
    assert "school and peak would both apply on Tuesday 08:30" in refusal.stderr
    assert len(query("SELECT * FROM phase1_run")) == 2

    add_profile("peak", "--remove")
    add_profile("school", "--hours", "08:30-09:00")
    assert sorted(query("SELECT profile FROM profile")) == [("next",), ("school",)]
    assert len(query("SELECT * FROM phase1_run")) == 2
    assert "next, school" in add_profile("peak", "--remove", exit_code=2).stderr


def test_new_hours_take_effect_without_computing_again(add_profile, query):
    add_profile("peak", "--hours", "7-9")
    assert add_profile("peak", "--hours", "8-10", "--json").json["outcome"] == "unchanged"
    assert query("SELECT profile_at('2027-01-08 09:59-05'), hours FROM profile") == [
        ("peak", "8-10")
    ]


def test_each_profile_has_its_own_times_and_the_same_pair_ids(add_profile, query):
    add_profile("default", "--speed", "7m/s")
    add_profile("slow", "--speed", "3m/s")
    times = "SELECT profile, seconds FROM stop_travel WHERE (from_stop, to_stop) = ('A', 'C')"
    assert dict(query(times)) == {"default": 115, "slow": 267}
    ids = query("SELECT count(*) FROM pair GROUP BY pair_id, pickup_stop, dropoff_stop")
    assert set(ids) == {(2,)}


def test_an_update_renews_every_stale_profile_and_adds_the_default(add_profile, load, database):
    add_profile("peak", "--hours", "7-9")
    load(cities.line().stop("F", 700, -5))
    with database.connect() as connection:
        assert current_runs(connection)["peak"].is_stale
        assert [result.profile for result in update_phase1(database)] == ["default", "peak"]
        runs = current_runs(connection)
    assert (runs["peak"].is_stale, runs["peak"].parameters["hours"]) == (False, "7-9")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--hours 7-9", "default profile applies whenever no other does"),
        ("--profile a --hours 7am-9am", "like 07:00-09:30"),
        ("--profile a --hours 07:00-25:00", "24-hour clock"),
        ("--profile a --days mon-", "not a day of the week"),
        ("--profile a;b", "cannot name a profile"),
        ("--remove", "needs --profile"),
        ("--speed 11", "with a unit"),
        ("--class-speed lane=5mph", "'lane' is unknown"),
        ("--class-speed primary=0", "from 1km/h"),
        ("--speed 11mph --class-speed primary=20mph", "only one"),
        ("--discount 0.1,0.2,0.3,0.4", "one for each iteration"),
    ],
)
def test_a_bad_option_is_refused_with_its_remedy(meetride, words, message):
    assert message in meetride("phase1", *words.split(), exit_code=2).stderr
