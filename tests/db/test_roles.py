"""What each role can do, and what it is refused, over a connection of its own."""

import pytest
from psycopg import sql

from meetride_db.errors import NotReadyError
from tests.commands import command
from tests.phase2.town import book, grid_town, rows
from tests.service import (
    NEW_DAY,
    OLD_DAY,
    QUICKLY,
    contents,
    holding,
    traces,
    write_bookings,
)

FOR_OWNERS = [
    "DROP VIEW pair",
    "ALTER TABLE request ADD extra text",
    "CREATE TABLE meetride.mine ()",
    "UPDATE alembic_version SET version_num = '0001'",
    "UPDATE login_role SET role = 'planner'",
]
FOR_PLANNERS = [
    "DELETE FROM stop",
    "UPDATE plan SET vehicles = 0",
    "UPDATE assignment SET vehicle_id = 'mine'",
    "DELETE FROM published_plan",
    "SELECT enqueue_plan('tomorrow')",
    "SELECT enqueue_plan(current_date)",
    "SELECT defer_job(1)",
    "SELECT analyze_tables('request')",
    "SELECT * FROM set_aside",
]


def allowed(database, statements):
    """Return the statements that are not refused for lack of a privilege."""
    passed = []
    for statement in statements:
        try:
            rows(database, statement)
            passed.append(statement)
        except NotReadyError as error:
            assert "refused" in str(error)
    return passed


def test_an_analyst_reads_the_network_and_totals_and_nothing_about_a_rider(service, logins):
    analyst = logins.with_role(service, "analyst")
    readable = contents(analyst, kinds="rv")
    for name in ("stop", "edge", "pair_path", "similarity", "plan", "plan_total", "sweep_result"):
        assert readable[name]
    pair = rows(analyst, "SELECT pickup_stop, dropoff_stop FROM pair ORDER BY metres DESC")[0]
    assert rows(analyst, "SELECT * FROM similar_pairs(%s, %s)", *pair)

    personal = traces(service, OLD_DAY)
    assert {"plan_stop", "set_aside", "vehicle_route"} <= holding(service, personal, "rv")
    assert holding(analyst, personal, "rv") == set()
    about_riders = [
        f"SELECT * FROM candidates('rider-{OLD_DAY}-r2')",
        "SELECT * FROM visit",
        "UPDATE request SET note = ''",
    ]
    assert allowed(analyst, about_riders + FOR_PLANNERS + FOR_OWNERS) == []
    assert "refused" in command(analyst, "export", "--format", "csv", exit_code=3).stderr


def test_a_booking_system_writes_requests_and_reads_their_rides(service, logins):
    booking = logins.with_role(service, "booking")
    book(booking, ("late", (100, 0), (1500, 900), f"{NEW_DAY} 09:00"))
    rows(booking, f"UPDATE request SET cancelled_at = now() WHERE request_id ~ '{NEW_DAY}-r2'")
    stale = rows(booking, "SELECT kind FROM stale_request WHERE plan_id = 2 ORDER BY 1")
    assert stale == [("cancelled",), ("new",)]
    readable = contents(booking, kinds="rv")
    for name in ("assignment", "published_trip", "published_visit", "publication_change", "job"):
        assert readable[name]
    assert allowed(booking, ["SELECT * FROM similarity", *FOR_PLANNERS, *FOR_OWNERS]) == []
    command(booking, "publish", 3, exit_code=3)
    command(booking, "forget", "--before", NEW_DAY, exit_code=3)


def test_a_booking_system_keeps_riders_and_orders_that_an_analyst_cannot_read(service, logins):
    booking, analyst = (logins.with_role(service, role) for role in ("booking", "analyst"))
    rows(booking, "INSERT INTO rider (rider_id, name, wheelchairs) VALUES ('R', 'A Rider', 1)")
    book(
        booking,
        ("out", (100, 0), (1500, 900), "2035-02-01 09:00"),
        ("back", (1500, 900), (100, 0), "2035-02-01 12:00"),
        rider_id="R",
    )
    rows(booking, "UPDATE rider SET companions = 1")
    booked = (
        "SELECT party_size, wheelchairs, return_of FROM request "
        "WHERE rider_id = 'R' ORDER BY arrive_by"
    )
    assert rows(booking, booked) == [(2, 1, None), (2, 1, "out")]
    rows(
        booking,
        """INSERT INTO standing_order (standing_order_id, origin, destination, weekdays, arrive_by)
           SELECT 'o', origin, destination, '{1}', '09:00' FROM request WHERE request_id = 'out'""",
    )
    assert rows(booking, "SELECT book_standing_orders('2035-01-01', '2035-01-08')") == [(1,)]
    closed = [
        f"SELECT * FROM {name}" for name in ("rider", "standing_order", "will_call", "address")
    ]
    assert allowed(analyst, closed) == []


def test_a_planner_does_all_the_work_on_a_server_where_nobody_may_create_roles(
    logins, copy_database, tmp_path
):
    owner_name, planner_name = logins.create("owner"), logins.create("planner")
    with copy_database() as area:
        owner, planner = logins.connect(area, owner_name), logins.connect(area, planner_name)
        assert "CREATE EXTENSION" in command(owner, "db", "upgrade", exit_code=3).stderr
        logins.hand_over(area, owner_name)
        command(owner, "db", "grant", "planner", planner_name)
        create = ("db", "grant", "analyst", logins.name("new"), "--create")
        assert "CREATE ROLE" in command(owner, *create, stdin="word\n", exit_code=3).stderr

        town = grid_town()
        command(planner, "import", "roads", town.write_roads(tmp_path / "roads.osm"))
        command(planner, "import", "stops", town.write_stops(tmp_path / "stops.csv"))
        command(planner, "import", "requests", write_bookings(tmp_path, OLD_DAY))
        for shortest_ride in ("900m", "800m"):  # the second clears away the first
            command(planner, "phase1", "--iterations", 1, "--min-ride", shortest_ride)
        without_statistics = """
            SELECT relname FROM pg_class
            WHERE relname IN ('link', 'edge', 'request', 'run_pair') AND reltuples < 0
        """
        assert rows(area, without_statistics) == []
        options = '{"search": "0", "min-served": "50%"}'
        rows(planner, "SELECT enqueue_plan(%s::date, %s)", OLD_DAY, options)
        command(planner, "worker", "--until-empty")
        command(planner, "status", "--day", OLD_DAY)
        command(planner, "plan", "--day", OLD_DAY, *QUICKLY)
        command(planner, "verify")
        assert command(planner, "forget", "--before", NEW_DAY, "--json").json["plans"] == 2

        assert allowed(planner, FOR_OWNERS) == []
        assert owner_name in command(planner, "db", "revoke", planner_name, exit_code=3).stderr
        rows(area, "UPDATE applied_api SET sha256 = 'older'")
        assert "db upgrade" in command(planner, "plans", exit_code=3).stderr


def test_a_role_holds_in_one_area_and_until_it_is_replaced_or_revoked(
    logins, service, copy_database, empty_area
):
    name = logins.name('Ann "the" planner; --')
    assert "--create" in command(service, "db", "grant", "planner", name, exit_code=2).stderr
    created = command(service, "db", "grant", "planner", name, "--create", stdin=logins.PASSWORD)
    assert "s3cret" not in created.output
    login = logins.connect(service, name)
    statements = ["SELECT * FROM meetride.request", "SELECT enqueue_plan()", "TABLE meetride.edge"]
    assert allowed(login, statements) == statements
    with copy_database(empty_area) as other:
        assert allowed(logins.connect(other, name), statements[::2]) == []

    command(service, "db", "grant", "analyst", name)
    assert allowed(login, statements) == statements[2:]
    assert command(service, "db", "roles", "--json").json["roles"] == [
        {"login": name, "role": "analyst", "in_force": True}
    ]
    command(service, "db", "revoke", name)
    assert allowed(login, statements[::2]) == []
    rows(service, sql.SQL("DROP ROLE {}").format(sql.Identifier(name)))  # fails if a right is left


def test_an_upgrade_extends_rights_but_not_to_a_login_that_has_lost_its_role(logins, service):
    staying, gone = logins.with_role(service, "analyst"), logins.with_role(service, "analyst")
    names = [sql.Identifier(name) for name in logins.names]
    rows(service, sql.SQL("REVOKE SELECT ON pair FROM {}; DROP OWNED BY {}").format(*names))
    rows(service, "UPDATE applied_api SET sha256 = 'older'")
    command(service, "db", "upgrade")
    assert allowed(staying, ["TABLE meetride.pair"])
    assert not allowed(gone, ["TABLE meetride.pair"])
    assert "not in force" in command(service, "db", "roles").stdout


@pytest.mark.parametrize("name", ["public", "pg_monitor", "", "x" * 64, None])
def test_a_name_that_no_role_can_be_given_to_is_refused(meetride, query, name):
    name = query("SELECT current_user::text AS name")[0].name if name is None else name
    meetride("db", "grant", "analyst", name, exit_code=2)
    assert query("TABLE login_role") == []


def test_a_refusal_names_the_role_and_no_internal_object(logins, service):
    for role in ("analyst", "booking"):
        login = logins.with_role(service, role)
        for words in (["plan", "--day", NEW_DAY], ["phase1"], ["forget", "--before", NEW_DAY]):
            said = command(login, *words, exit_code=3).stderr
            assert f"has the role {role}" in said and "the role planner" in said
            assert "profile_run" not in said
    stranger = logins.connect(service, logins.create("stranger"))
    said = command(stranger, "plans", exit_code=3).stderr
    assert "has no role" in said and "meetride_internal" not in said


def test_no_function_that_sets_its_path_lets_a_temporary_view_come_first(empty_area):
    """Under a function that runs as the owner, such a view would run as the owner too."""
    paths = rows(
        empty_area,
        "SELECT proname, (SELECT setting FROM unnest(proconfig) setting "
        "                 WHERE setting LIKE 'search_path=%%') AS path, prosecdef "
        "FROM pg_proc WHERE pronamespace::regnamespace::text LIKE 'meetride%%'",
    )
    checked = [(name, path or "") for name, path, is_owners in paths if path or is_owners]
    assert len(checked) > 30
    assert [name for name, path in checked if not path.endswith("pg_temp")] == []
