import re
from pathlib import Path

import pytest

import meetride_db
from meetride_db.ingest.demo import TINY, write_city
from meetride_db.parameters.config import find_config
from meetride_db.publishing.workers.running import run_job
from tests.commands import command
from tests.phase2.town import DAY, rows
from tests.publishing.bookings import PUBLISH, QUICKLY, enqueue


def write(text, name="meetride.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def rules(result, *names):
    return [result.json["parameters"][name] for name in names]


def test_the_example_of_the_manual_is_read():
    page = (Path(__file__).parents[2] / "docs/operator/configuration.md").read_text(
        encoding="utf-8"
    )
    write(re.search(r"```toml\n(.*?)```", page, re.S)[1])
    sections = find_config().sections
    assert sections["plan"]["max_walk_metres"] == "300m"
    assert sections["import.requests"]["column"][0] == "request_id=Booking no"


def test_the_command_line_wins_over_the_file(meetride):
    write('[plan]\nmax_walk = "300m"\ncapacity = 4\ndoor-fallback = true\nmin-served = "10%"')
    names = "max_walk_metres", "capacity", "door_fallback"
    plan = ("plan", "--json", *QUICKLY)
    assert rules(meetride(*plan), *names) == [300, 4, True]
    overruled = meetride(*plan, "--capacity", "5", "--no-door-fallback", "--log", "-")
    assert rules(overruled, *names) == [300, 5, False]
    assert "From meetride.toml [plan]: max-walk = 300m, min-served = 10%." in overruled.stderr
    assert rules(meetride(*plan, "--config", "none"), *names) == [400, 50, False]


def test_python_reads_the_same_file(database, monkeypatch, capsys):
    def capacity(**how):
        (plan,) = meetride_db.connect(database.url, **how).plan(search=0)
        return plan.row["parameters"]["capacity"]

    write("[plan]\ncapacity = 4")
    write("[plan]\ncapacity = 5", "other/rules.toml")
    assert capacity() == 4
    assert "From meetride.toml [plan]: capacity = 4." in capsys.readouterr().err
    assert (capacity(config=False), capacity(config=Path("other/rules.toml"))) == (50, 5)
    monkeypatch.setenv("MEETRIDE_CONFIG", "other/rules.toml")
    assert capacity() == 5


@pytest.mark.parametrize("again", [("plan", "--keep", "1", *QUICKLY), PUBLISH])
def test_the_rules_of_a_kept_plan_win_over_the_file(meetride, again):
    write('[plan]\ncapacity = 4\nkeep-tolerance = "5min"')
    meetride(*PUBLISH)
    meetride("plan", *QUICKLY)  # the tolerance is no fault where nothing is kept
    write("[plan]\ncapacity = 9\nseed = 7")
    result = meetride(*again, "--json", "--log", "-")
    assert rules(result, "capacity", "seed") == [4, 7]
    assert "Plan 1 is kept, with its own capacity." in result.stderr


def test_the_first_phase1_of_a_plan_follows_the_file(meetride, query):
    meetride("phase1", "--profile", "default", "--remove")
    write("[phase1]\niterations = 1\nmin-similarity = 0.8")
    meetride(*PUBLISH)
    assert query("SELECT min_similarity FROM profile")[0].min_similarity == 0.8


def test_sweeps_and_schedules_store_what_the_file_adds(meetride, query):
    write('[plan]\ncapacity = 4\nmax-walk = "300m"\ndoor-fallback = true\nday-start = "04:00"')
    meetride("sweep", "--capacity", "2,3", *QUICKLY)
    plans = query("SELECT parameters, window_start FROM plan ORDER BY plan_id")
    used = [(p.parameters["capacity"], p.parameters["max_walk_metres"]) for p in plans]
    assert used == [(2, 300), (3, 300)]
    assert plans[0].window_start.timestamp() % 86_400 == 8 * 3600
    added = meetride("schedule", "add", "evening", "0 18 * * *", "--no-door-fallback")
    assert "--capacity 4 --max-walk 300m --day-start 04:00 --no-door-fallback" in added.stdout
    assert "day-start = 04:00" in meetride("status").stderr


def test_a_worker_reads_no_file(database):
    write("[plan]\ncapacity = 4")
    run_job(database, enqueue(database, DAY))
    assert rows(database, "SELECT parameters FROM plan")[0].parameters["capacity"] == 50


def test_run_reads_every_stage_and_demo_none(copy_database, empty_area, tmp_path, monkeypatch):
    monkeypatch.setattr("meetride_db.ingest.demo.write_city", lambda to: write_city(to, TINY))
    city = write_city(tmp_path, TINY)
    write(
        '[import.requests]\nwhere = { request_id = ["R0001", "R0002"] }\n'
        '[phase1]\niterations = 1\n[plan]\ncapacity = 4\n[report]\ntitle = "Our town"'
    )
    with copy_database(empty_area) as own:
        (plan,) = command(own, "run", *city, "--json", *QUICKLY).json["plans"]
        assert (plan["served"] + plan["unserved"], plan["parameters"]["capacity"]) == (2, 4)
        assert rows(own, "SELECT parameters FROM profile")[0].parameters["iterations"] == 1
        assert "Our town" in Path("out/report.html").read_text(encoding="utf-8")
        (plan,) = command(own, "demo", "--json", "--iterations", "1", *QUICKLY).json["plans"]
        assert (plan["served"] + plan["unserved"], plan["parameters"]["capacity"]) == (40, 50)


def test_a_path_starts_from_the_files_folder(tmp_path):
    write('[phase1]\nspeed-file = "speeds.csv"', "city/meetride.toml")
    speeds = find_config("city/meetride.toml").sections["phase1"]["speed_file"]
    assert Path(speeds) == tmp_path / "city/speeds.csv"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[plan]\nmax-wlak = '1m'",
            ": [plan] max-wlak is not an option there. Did you mean max-walk?",
        ),
        (
            "[plan]\nmin-ride = '1m'",
            ": [plan] min-ride is not an option there. Put it under [phase1].",
        ),
        ("[plan]\nmax-walk = 400", ": [plan] max-walk: '400' is not a length with a unit."),
        ("[plan]\ncapacity = 0", ": [plan] capacity: 0 is out of range"),
        ("[plan]\nday = 2027-06-01", ": [plan] day cannot stand in a file. Give --day each time."),
        ("[plan]\nmax-walk = '1m'\nmax_walk = '2m'", ": [plan] max_walk is there twice."),
        ("[phase1]\ndiscount = [0.1, 0.2, 0.3, 0.4]", ": [phase1]: --discount has 4 values"),
        ("[import.road]", ": [import.road] is not a section. Did you mean import.roads?"),
        ("capacity = 4", ": 'capacity' is in no section. Put it under [plan]."),
        ("[plan]\nmax-walk = 400m", " is not TOML"),
    ],
)
def test_a_fault_names_the_file_and_the_key(text, message):
    write(text)
    with pytest.raises(meetride_db.InputError, match=re.escape(f"meetride.toml{message}")):
        find_config()


def test_a_named_file_must_exist(meetride):
    assert "Cannot read gone.toml" in meetride("plan", "--config", "gone.toml", exit_code=2).stderr
