"""Seeded days on which every feature meets the desk and the jobs."""

import random

import pytest

from tests.commands import command
from tests.desk import days
from tests.mixtures.at_random import mix_everything, seeds
from tests.mixtures.player import Player
from tests.phase2.town import DAY, rows

WEIGHTS = {"book": 6, "tap": 4, "trouble": 4, "search": 2, "crash": 2, "cancel": 2, "move": 2}
WEIGHTS |= {"undo": 2, "ready": 2, "job": 2, "rebook": 1, "edit_by_sql": 1, "order": 1}
WEIGHTS |= {"change_the_fleet": 1, "forget": 1, "prune": 1}
# A job drops a forgotten rider's ride from the plan, but its driver's report still counts.
SERVED = """
    SELECT request_id FROM published_trip WHERE status = 'served'
    UNION SELECT request_id FROM vehicle_event
    WHERE request_id ~ '^forgotten-' AND kind IN ('picked_up', 'dropped_off')
"""


@pytest.mark.parametrize("seed", seeds("0:2"))
def test_no_promise_is_broken_in_silence(town, seed, monkeypatch, tmp_path):
    chance = random.Random(seed)
    days.publish_day(town, **mix_everything(town, chance, seed))
    player = Player(town, chance, monkeypatch)
    while player.minutes < 100:
        (name,) = chance.choices(list(WEIGHTS), WEIGHTS.values())
        print(player.now, name)
        player.check(getattr(player, name))
        player.wait()
    assert len(player.actions) >= 5

    command(town, "report", "--day", DAY, "--with-riders", "--out", tmp_path / "report.html")
    for form in ("manifest", "notices", "xlsx", "geojson", "gtfs"):
        command(town, "export", "--day", DAY, "--format", form, "--out", tmp_path / form)
    command(town, "simulate", "--days", 10)
    totals = command(town, "figures", "--from", DAY, "--to", DAY, "--json").json["totals"]
    assert totals["trips_served"] == len(rows(town, SERVED))
