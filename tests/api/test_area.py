import pickle
import re
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pytest

import meetride_db
from meetride_db import InputError, NotPublishedError, NotReadyError
from meetride_db.ingest.demo import TINY, write_city
from tests.phase2.town import DAY, at, book
from tests.publishing.bookings import EAST, NOWHERE, WEST, wait_until

QUICK = {"search": 0, "threads": 1}
OUR_LOCKS = """
    SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE locktype = 'advisory' AND datname = current_database()
"""


def test_the_examples_of_the_manual_run(copy_database, empty_area, tmp_path):
    page = (Path(__file__).parents[2] / "docs/analyst/python.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.S))
    write_city(tmp_path, TINY)
    with copy_database(empty_area) as own:
        assert code.count('area="notebook"') == 1
        names = {"URL": own.url}
        exec(code.replace('area="notebook"', "URL"), names)
    assert names["plan"].publication.added == 7
    assert {file.name for file in (tmp_path / "out").iterdir()} == {"report.html", "sheets.xlsx"}


def test_python_values_mean_what_typed_text_does(area):
    (typed,) = area.plan(
        from_time=f"{DAY}T07:00", to_time=f"{DAY}T09:00", max_extra="12min", capacity="4", **QUICK
    )
    (natural,) = area.plan(
        from_time=datetime(2027, 6, 1, 11, tzinfo=UTC),
        to_time=pd.Timestamp(at("09:00")),
        max_extra=timedelta(minutes=12),
        capacity=pd.Series([4]).iloc[0],
        max_vehicles=None,
        **QUICK,
    )
    for column in ("parameters", "window_start", "window_end"):
        assert natural.row[column] == typed.row[column]
    assert natural.row["parameters"]["max_extra_seconds"] == 720
    (by_day,) = area.plan(day=area.table("plan").service_day[0], day_start=time(4), **QUICK)
    assert (by_day.service_day, by_day.row["window_start"]) == (date(2027, 6, 1), at("04:00"))
    assert pickle.loads(pickle.dumps(by_day)) == by_day  # as schedulers hand results on


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_wlak": "1m"}, "'max_wlak' is not an option of plan. Did you mean max_walk?"),
        ({"max_walk": 400}, "--max-walk: '400' is not a length with a unit"),
        ({"max_walk": timedelta(minutes=5)}, "--max-walk: '300s' is not a length"),
        ({"dwell": timedelta(seconds=-5)}, "--dwell: '-5s' is not a duration"),
        ({"capacity": 2.5}, "whole number"),
        ({"door_fallback": "perhaps"}, "neither true nor false"),
        ({"profile": {"a": 1}}, "a dict cannot be its value"),
        ({"keep": [1]}, "A list is not a plan"),
        ({"force": True}, "about publishing"),
    ],
)
def test_a_bad_option_is_named(area, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        area.plan(**options)


def test_a_refused_day_does_not_hold_up_the_others(area, database):
    book(database, ("far", NOWHERE, EAST, "2027-05-31 08:00"))
    seen = []
    with pytest.raises(NotPublishedError, match="stays a draft"):
        area.plan(publish=True, on_plan=seen.append, **QUICK)
    assert [bool(plan.publication) for plan in seen] == [False, True]
    assert area.publish(seen[0]).service_day == date(2027, 5, 31)


def test_a_failing_callback_leaves_no_lock_behind(area, query):
    with pytest.raises(ZeroDivisionError) as kept_by_a_notebook:
        area.plan(on_plan=lambda plan: 1 / 0, **QUICK)
    wait_until(lambda: not query(OUR_LOCKS))
    assert kept_by_a_notebook.traceback


def test_a_plan_is_kept_and_a_broken_one_fails_verification(area, database, query):
    (first,) = area.plan(**QUICK)
    book(database, ("late", WEST, EAST, "09:00"))
    (second,) = area.plan(keep=first, **QUICK)
    assert (second.row["kept_plan_id"], second.served) == (first.plan_id, 7)
    query("UPDATE assignment SET dropoff_at = dropoff_at + '1h' WHERE plan_id = %s", second.plan_id)
    assert area.verify(first)
    assert not area.verify()
    with pytest.raises(meetride_db.VerificationError):
        area.publish()


def test_dtypes_do_not_depend_on_the_rows(area):
    names = area.query(
        "SELECT table_name FROM information_schema.tables WHERE table_schema = 'meetride'"
    )
    before = {name: area.table(name) for name in names.table_name}
    (plan,) = area.plan(publish=True, **QUICK)
    for name, frame in before.items():
        assert area.table(name).dtypes.equals(frame.dtypes), name
    assert before["assignment"].empty

    rides = area.table("assignment", plan_id=plan)
    assert list(rides.request_id) == [f"r{n}" for n in range(6)]
    kinds = rides.dtypes[["request_id", "pickup_seq", "is_kept", "pickup_at"]].map(str)
    assert list(kinds) == ["string", "Int64", "boolean", "datetime64[us, America/New_York]"]
    requests = area.table("request", cancelled_at=None)
    assert requests.arrive_by[0] == at("08:00")
    assert requests.depart_after.isna().all()
    assert requests.origin[0].x == pytest.approx(-75, abs=0.01)
    day = area.table("plan").service_day[0]
    assert len(area.table("published_trip", service_day=day)) == 6
    assert area.table("request", request_id="O'Neil; 100%").empty


def test_a_query_keeps_names_large_ids_and_nulls(area):
    frame = area.query(
        "SELECT id, id, 1.5 AS n, '90s'::interval AS wait, NULL::geometry AS geom "
        "FROM unnest(%(ids)s::bigint[]) id",
        {"ids": [2**60 + 1, None]},
    )
    assert list(frame.columns) == ["id", "id", "n", "wait", "geom"]
    assert frame.iloc[:, 0].tolist() == [2**60 + 1, pd.NA]
    assert (frame.n[0], frame.wait[0], frame.geom[0]) == (1.5, timedelta(seconds=90), None)


def test_what_a_notebook_has_in_hand_serves_as_a_filter_or_a_parameter(area, database, query):
    (plan,) = area.plan(**QUICK)
    two = area.table("meetride.assignment", plan_id=[plan]).request_id[:2]
    for ids in (two, two.to_numpy(), two.unique(), set(two), tuple(two)):
        assert list(area.table("request", request_id=ids).request_id) == ["r0", "r1"]
    assert area.table("request", request_id=two[:0]).empty
    Path("ids.sql").write_text("\ufeffSELECT * FROM request WHERE request_id = ANY(%s)", "utf-8")
    assert len(area.query(Path("ids.sql"), [two])) == 2
    book(database, ("12", WEST, EAST, "09:00"))
    assert len(area.table("request", request_id=12, cancelled_at=pd.NaT)) == 1
    query("INSERT INTO zone (weekdays, opens, closes) VALUES ('{1,2}', '06:00', '18:00')")
    assert [len(area.table("zone", weekdays=days)) for days in ([1, 2], [1])] == [1, 0]


def test_a_sweep_takes_lists_of_python_values(area, meetride):
    extras = [timedelta(minutes=8), "default"]
    result = area.sweep(max_extra=extras, capacity=4, day=date(2027, 6, 1), **QUICK)
    assert [point["requests"] for point in result.points] == [6, 6]
    typed = "--max-extra", "480s,default", "--capacity", 4, "--search", 0, "--threads", 1
    assert meetride("sweep", *typed, "--json").json["planned_now"] == 0
    with pytest.raises(InputError, match="Did you mean capacity"):
        area.sweep(capacty=[4, 8])
    with pytest.raises(InputError, match="Did you mean thesis"):
        area.sweep(preset="theses")


def test_a_bad_read_is_explained_and_changes_nothing(area):
    with pytest.raises(InputError, match="Did you mean assignment"):
        area.table("assignments")
    with pytest.raises(InputError, match="Did you mean plan_id"):
        area.table("visit", plan=1)
    with pytest.raises(InputError, match=r"division by zero\.$"):
        area.query("SELECT 1 / 0")
    with pytest.raises(InputError, match=r"read-only.*only reads"):
        area.query("DELETE FROM request")
    with pytest.raises(InputError, match="syntax error"):
        area.query("SELEC 1")
    with pytest.raises(InputError, match="are text"):
        area.query("SELECT * FROM similar_pairs(%s, %s)", [12, 13])
    with pytest.raises(InputError, match=r"as in \['r0'\]"):
        area.query("SELECT * FROM request WHERE request_id = %s", "r0")
    with pytest.raises(InputError, match=r"Cannot read none\.sql"):
        area.query(Path("none.sql"))
    assert len(area.table("request")) == 6


def test_connecting_fails_at_once(database):
    with pytest.raises(NotReadyError, match="Cannot reach"):
        meetride_db.connect(database.url.replace("meetride_test_", "meetride_none_"))
    with pytest.raises(InputError, match="--area"):
        meetride_db.connect(database.url, area="other")
