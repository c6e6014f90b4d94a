"""The desk as a process: its routes, tokens and limits, and what survives a kill."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx
import pytest
from fastapi.testclient import TestClient

from meetride_db.db.connection import Database
from meetride_db.db.schema import upgrade
from meetride_db.desk.http import guards
from meetride_db.desk.http.server import make_app
from meetride_db.desk.http.shapes import Problem
from meetride_db.desk.refusals import CODES
from meetride_db.desk.tokens import create_token
from meetride_db.parameters.phase1 import Phase1Options
from meetride_db.phase1 import run_phase1
from tests.desk.days import (
    EAST,
    WINDOWS,
    assert_verifies,
    desk_at,
    publish_day,
    published,
    trip_body,
)
from tests.maps import lon_lat
from tests.phase2.town import DAY, SPEED_MPS, add_vehicles, book, main_street, rows
from tests.publishing.bookings import wait_until
from tests.service import holding


@pytest.fixture
def client(database):
    """A function that gives a client with a token of some role, or with none, to one desk."""
    app, numbers = make_app(desk_at(database, "07:00")), count()

    def with_role(role=None, vehicle_id=None):
        token = role and create_token(database, f"{role} {next(numbers)}", role, vehicle_id)
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return TestClient(app, "http://desk/api", headers=headers)

    return with_role


def book_over_http(client, request_id, *trip, **fields):
    offer = client.post("offers", json=trip_body(*trip, **fields)).json()["offers"][0]
    return client.post("bookings", json={"offer_id": offer["offer_id"], "request_id": request_id})


def test_every_route_but_health_needs_a_token(client):
    stranger, paths = (
        client(),
        client("driver", "A").get("http://desk/openapi.json").json()["paths"],
    )
    assert len(paths) > 10 and stranger.get("http://desk/openapi.json").status_code == 401
    for path, methods in paths.items():
        for method in methods:
            response = stranger.request(method, f"http://desk{path}", content="{not json")
            assert response.status_code == (200 if path == "/api/health" else 401), path
    assert stranger.get("session", headers={"Authorization": "Bearer mr_guess"}).status_code == 401


def test_a_token_is_shown_once_stored_hashed_and_revoked_at_once(database, meetride, client):
    token = meetride("token", "create", "web site", "--role", "booking", "--json").json["token"]
    headers = {"Authorization": f"Bearer {token}"}
    assert holding(database, [token]) == set() and token not in meetride("token", "list").stdout
    assert client().get("session", headers=headers).json()["name"] == "web site"
    meetride("token", "create", "web site", "--role", "planner", exit_code=2)
    meetride("token", "revoke", "web site")
    assert client().get("session", headers=headers).status_code == 401


def test_each_role_may_do_only_its_own_work(client):
    calls = {
        "offer": ("POST", "offers", trip_body(EAST, "10:00")),
        "cancel": ("DELETE", "bookings/nobody", None),
        "move": ("POST", "moves", {"request_id": "bob", "vehicle_id": "A"}),
        "tap": ("POST", "events", {"kind": "picked_up", "request_id": "ann", "vehicle_id": "A"}),
        "stop B": ("POST", "events", {"kind": "back_in_service", "vehicle_id": "B"}),
        "riders": ("GET", "riders?text=ann", None),
        "undo": ("POST", "actions/1/undo", None),
    }
    allowed = {}
    for role in ("planner", "booking", "driver"):
        own = client(role, "A" if role == "driver" else None)
        statuses = {
            name: own.request(*call[:2], json=call[2]).status_code for name, call in calls.items()
        }
        allowed[role] = [name for name, status in statuses.items() if status != 403]
    assert allowed == {
        "planner": list(calls),
        "booking": ["offer", "cancel", "riders"],
        "driver": ["tap"],
    }


def test_a_drivers_token_opens_one_vehicle_only(client):
    planner, driver = client("planner"), client("driver", "B")
    book_over_http(planner, "pair", EAST, "08:00", party_size=2, name="Cy")
    day = driver.get(f"days/{DAY}")
    assert [each["vehicle_id"] for each in day.json()["vehicles"]] == ["B"]
    assert [trip["name"] for trip in day.json()["trips"]] == ["Cy"] and '"ann"' not in day.text
    assert driver.post("events", json={"kind": "no_show", "request_id": "ann"}).status_code == 409
    out = driver.post("events", json={"kind": "out_of_service"})
    assert out.status_code == 200 and out.json()["changed"] == []


def test_a_booking_its_repetition_and_its_cancellation(client, database):
    site, request_id = client("booking"), "a/b'; DROP TABLE request --"
    first = book_over_http(site, request_id, EAST, "10:00", return_time=f"{DAY}T12:00")
    again = site.post(
        "bookings", content=first.request.content, headers={"Content-Type": "application/json"}
    )
    assert (first.status_code, again.status_code) == (201, 201)
    assert again.json() == first.json() | {"action_id": None} and first.json()[
        "window_start"
    ].endswith("-04:00")
    assert site.get(f"bookings/{request_id}").json()["pickup_at"] == first.json()["pickup_at"]
    undecided = site.delete(f"bookings/{request_id}")
    assert (undecided.status_code, undecided.json()["later_legs"]) == (
        409,
        [f"{request_id}-return"],
    )
    assert site.delete(f"bookings/{request_id}", params={"with_return": True}).status_code == 200
    assert (
        sorted(published(database)) == ["ann", "bob"]
        and site.delete("bookings/x").status_code == 404
    )


def test_a_site_can_show_a_trip_whatever_has_become_of_it(client, database):
    site, driver = client("booking"), client("driver", "A")
    booked = book_over_http(site, "cy", EAST, "10:00", return_time="will_call").json()
    assert (booked["status"], booked["return_trip"]["status"]) == ("served", "will_call")
    driver.post("events", json={"kind": "picked_up", "request_id": "ann"})
    driver.post("events", json={"kind": "no_show", "request_id": "bob"})
    site.delete("bookings/cy", params={"with_return": False})
    book(database, ("di", *EAST, "11:00"))
    trips = {each: site.get(f"bookings/{each}").json() for each in ("ann", "bob", "cy", "di")}
    assert [each["status"] for each in trips.values()] == [
        "served",
        "no_show",
        "cancelled",
        "waiting",
    ]
    assert trips["ann"]["picked_up_at"] == f"{DAY}T07:00:00-04:00"
    assert trips["cy"]["return_trip"]["request_id"] == "cy-return" and not trips["cy"]["pickup_at"]


def test_each_refusal_has_a_code_and_the_shape_that_openapi_gives(client):
    site = client("booking")
    pair = trip_body(EAST, "08:00", party_size=2, earliest_pickup=f"{DAY}T07:55")
    offer = {"offer_id": site.post("offers", json=pair).json()["offers"][0]["offer_id"]}
    site.post("bookings", json=offer | {"request_id": "first"})
    book_over_http(site, "cy", EAST, "10:00", return_time="will_call")
    client("driver", "A").post("events", json={"kind": "picked_up", "request_id": "ann"})
    refusals = {
        "address_unsure": site.post("offers", json=pair | {"origin": {"address": "Nowhere"}}),
        "offer_gone": site.post("bookings", json=offer | {"request_id": "second"}),
        "id_in_use": site.post("bookings", json=offer | {"request_id": "bob"}),
        "return_undecided": site.delete("bookings/cy"),
        "ride_begun": site.delete("bookings/ann"),
        "invalid": site.post("offers", json={}),
        "forbidden": site.delete("attention/ann"),
        "unknown": site.get("bookings/nobody"),
    }
    for code, response in refusals.items():
        assert Problem.model_validate(response.json()).code == code and code in CODES
    paths = site.get("http://desk/openapi.json").json()["paths"]
    answers = paths["/api/bookings"]["post"]["responses"]
    shapes = {n: each["content"]["application/json"]["schema"] for n, each in answers.items()}
    assert shapes["201"]["$ref"].endswith("/BookedTrip")
    assert shapes["409"] == shapes["422"] == {"$ref": "#/components/schemas/Problem"}


def test_a_rider_is_found_without_accents_and_in_any_order(client, database):
    rows(database, "INSERT INTO rider (rider_id, name) VALUES ('C1', 'Özlem Müller-Weiß')")
    site = client("booking")
    for text in ("özlem", "Mueller, Ozlem", "muller-weiss"):
        assert [each["rider_id"] for each in site.get("riders", params={"text": text}).json()] == [
            "C1"
        ]
    assert site.get("riders", params={"text": "Ozlem Meier"}).json() == []


def test_a_suggestion_with_another_house_number_is_doubtful(client, meetride, tmp_path):
    (tmp_path / "list.csv").write_text(
        "address,lon,lat\nMill Lane 52,{},{}".format(*lon_lat(500, -5))
    )
    meetride("import", "addresses", tmp_path / "list.csv")
    site, doubts = client("booking"), {}
    for text in ("Mill La", "Mill Lane 5"):
        places = site.get("places", params={"text": text}).json()
        doubts[text] = [bool(each["doubt"]) for each in places if each["label"] == "Mill Lane 52"]
    assert doubts == {"Mill La": [False], "Mill Lane 5": [True]}


def test_a_day_is_sent_again_only_when_it_has_changed(client):
    planner = client("planner")
    seen = {"If-None-Match": planner.get(f"days/{DAY}").headers["ETag"]}
    assert planner.get(f"days/{DAY}", headers=seen).status_code == 304
    planner.delete("bookings/bob")
    assert [
        trip["request_id"] for trip in planner.get(f"days/{DAY}", headers=seen).json()["trips"]
    ] == ["ann"]
    assert planner.get("days/2027-06-02").status_code == 404


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"wheelchair": 1}, "wheelchair: there is no such field"),
        ({"depart_after": f"{DAY}T07:00"}, "either arrive_by or depart_after"),
        ({"arrive_by": DAY}, "arrive_by: give a date and a time"),
        ({"return_time": "17:00"}, "return_time: give a date and a time"),
        ({"return_time": f"{DAY}T09:00"}, "earlier time than the trip out"),
        ({"origin": "1 Mill Lane"}, "origin: give a JSON object"),
        ({"arrive_by": "0001-01-01T00:00"}, "give a year"),
        ({"origin": {"lon": 200, "lat": 0}}, "origin.lon"),
        ({"origin": {"lon": 2}}, "both lon and lat"),
        ({"origin": {"address": "1 Nowhere Road"}}, "is like no known address"),
        ({"note": "a\0b"}, "NUL"),
        ({"party_size": 1, "wheelchairs": 2}, "party_size counts"),
        ({"mobility": "hoverboard"}, "how many wheelchairs"),
        ({"return_time": "2027-06-03T12:00"}, "same service day"),
    ],
)
def test_a_faulty_call_is_told_what_is_wrong(client, fields, words):
    response = client("booking").post("offers", json=trip_body(EAST, "10:00") | fields)
    assert response.status_code == 422 and words in response.json()["detail"]


def test_size_and_rate_are_limited_for_each_token(client, monkeypatch):
    monkeypatch.setattr(guards, "MOST_CALLS", type(guards.MOST_CALLS)(3, 3600))
    busy, other = client("booking"), client("booking")
    assert busy.post("offers", json={"note": "x" * guards.MOST_BYTES}).status_code == 413
    answers = [busy.get("session") for _ in range(3)]
    assert [each.status_code for each in answers] == [200, 200, 429] and "Retry-After" in answers[
        2
    ].headers
    assert other.get("session").status_code == 200


def test_two_desks_never_sell_the_last_seats_twice(database, start_desk):
    clients = [start_desk(database, "07:00", "--no-search").client("booking") for _ in range(2)]
    body = trip_body(EAST, "08:00", earliest_pickup=f"{DAY}T07:55")
    offer_id = clients[0].post("offers", json=body).json()["offers"][0]["offer_id"]

    def status(number):
        booking = {"offer_id": offer_id, "request_id": f"caller-{number}"}
        return clients[number % 2].post("bookings", json=booking).status_code

    with ThreadPoolExecutor(10) as pool:
        assert sorted(pool.map(status, range(10))) == [201] * 3 + [409] * 7
    assert len(published(database)) == 5
    assert_verifies(database)


def test_a_running_desk_takes_in_sql_follows_jobs_and_saves_a_vehicle(
    database, start_desk, meetride
):
    planner = start_desk(database).client()
    book(database, ("cy", *EAST, "10:00"))
    wait_until(lambda: "cy" in published(database))
    meetride("plan", "--day", DAY, "--publish", "--search", "0")
    assert book_over_http(planner, "pair", EAST, "08:00", party_size=2).json()["vehicle_id"] == "B"
    assert planner.delete("bookings/ann").status_code == 200
    wait_until(lambda: len({trip.vehicle_id for trip in published(database).values()}) == 1)
    assert_verifies(database)


def keep_booking(client, acknowledged, prefix):
    for number in count():
        clock = f"{10 + number // 4 % 12}:{number % 4 * 15:02}"
        try:
            response = book_over_http(client, f"{prefix}{number}", EAST, clock)
        except (httpx.TransportError, KeyError):
            return
        if response.status_code != 201:
            return
        acknowledged.append(f"{prefix}{number}")


def test_what_was_acknowledged_survives_a_kill_of_the_desk_or_of_the_server(
    own_server, start_desk, tmp_path
):
    settings = {"listen_addresses": "", "unix_socket_directories": str(own_server.folder)}
    own_server.start(settings | {"wal_writer_delay": "10s"})
    database = Database(f"postgresql://postgres@/postgres?host={own_server.folder}")
    upgrade(database)
    main_street().load(database, tmp_path)
    run_phase1(database, Phase1Options(speed_mps=SPEED_MPS))
    add_vehicles(database, count=9)
    book(database, ("ann", *EAST, "08:00"))
    publish_day(database, **WINDOWS)
    rows(database, "CHECKPOINT")
    rows(database, "ALTER DATABASE postgres SET synchronous_commit = off")  # as some hosts do
    acknowledged = []
    with ThreadPoolExecutor(1) as pool:
        for victim in ("desk", "server"):
            desk = start_desk(database)
            client, enough = desk.client(), len(acknowledged) + 5
            calls = pool.submit(keep_booking, client, acknowledged, victim)
            wait_until(lambda: len(acknowledged) >= enough)  # noqa: B023
            if victim == "desk":
                desk.kill()
            else:
                own_server.stop("immediate")
            calls.result()
    assert client.get("health").status_code == 503
    own_server.start(settings)
    wait_until(lambda: client.get("health").status_code == 200)
    assert book_over_http(client, "after", EAST, "23:00").status_code == 201
    trips = published(database)
    assert all(trips[each].status == "served" for each in acknowledged)
    assert len(trips) == len(rows(database, "TABLE request"))
    assert_verifies(database)
