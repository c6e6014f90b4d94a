"""The agency's list, the user's answers, and the imports that look addresses up."""

import csv

import pytest

from meetride_db.errors import NotReadyError
from meetride_db.ingest.addresses import look_up
from meetride_db.ingest.addresses.splitting import split_line
from tests.db.conftest import logins  # noqa: F401 (a fixture)
from tests.ingest.addresses.towns import at, two_towns

TOWNS = two_towns()
TRIPS = "Trip #,Pickup Address,Dropoff Address,Appt Time"
GOOD = [f"g{n},{n} Mill Ln,Ashby General Hospital,2030-05-17 09:00" for n in (1, 3, 5, 7, 9)]


def position(*point):
    return "{},{}".format(*TOWNS.lon_lat(*point))


def is_at(database, text, point, source):
    match = look_up(database, text).match
    return match and match.source == source and TOWNS.metres_from(point, match.lon, match.lat) < 2


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ("Flat 2, 12A High St, Ashby AB1 2CD", ("", "12A", "High St", "Ashby", "AB1 2CD")),
        ("Clinic, 40 N Elm St Dover 03820", ("Clinic", "40", "N Elm St", "Dover", "03820")),
        ("Hauptstr. 5, 69115 Heidelberg", ("", "5", "Hauptstr", "Heidelberg", "69115")),
        ("Rua 7 de Setembro, 100, Canoas", ("", "100", "Rua 7 de Setembro", "Canoas", "")),
        ("8 Route 7, Salisbury, VT 05769", ("", "8", "Route 7", "Salisbury", "05769")),
        ("475 Purinton Rd West", ("", "475", "Purinton Rd West", "", "")),
        ("Day Centre, Ashby", ("Day Centre", "", "", "Ashby", "")),
    ],
)
def test_a_listed_line_is_split_into_its_parts(line, parts):
    found = split_line(line, set())
    fields = ("name", "house_number", "street", "town", "postcode")
    assert tuple(found.get(field, "") for field in fields) == parts


def test_a_list_with_towns_keeps_its_streets_whole_and_may_be_added_to(meetride, database, write):
    listed = write("Address,Town,X,Y", f"661 POST RD HILL,Ashby,{position(80, 100)}")
    meetride("import", "addresses", listed)
    assert is_at(database, "661 Post Road Hill (rear)", (80, 100), "list")
    names = write("Name,Address", "Clinic,661 Post Rd Hill", name="names.csv")
    assert "give --add" in meetride("import", "addresses", names, exit_code=2).stderr


def test_the_list_wins_over_the_map_however_it_is_typed(meetride, database, write, tmp_path):
    listed = write(
        "Name,Address,Longitude,Latitude",
        f",12 High Street,{position(900, 20)}",
        f"Pricewise,,{position(70, 700)}",
        f',"8 Quarry Road, Ashby",{position(80, 100)}',
        f',"12 Quarry Road, Ashby",{position(120, 100)}',
        "Renal Unit,4 St Marys Rd,,",
        "Day Centre,4 High St,,",
        f",8 quarry rd ashby,{position(80, 900)}",
    )
    result = meetride("import", "addresses", listed, "--json").json
    assert result["addresses"] == 5
    reasons = {each["reason"] for each in result["set_aside"]["reasons"]}
    assert reasons == {"with an unknown address", "with a repeated address"}
    meetride("import", "roads", TOWNS.write_roads(tmp_path / "again.osm"), "--traffic-side", "left")
    assert is_at(database, "Flat 1, 12 HIGH ST, Ashby", (900, 20), "list")
    assert is_at(database, "12 High St, Barton", (6120, 10), "map")
    assert is_at(database, "pricewize", (70, 700), "list")
    assert is_at(database, "10 Quary Road, Ashby", (100, 100), "list") is None  # two doubts
    assert is_at(database, "10 Quarry Rd", (100, 100), "list")
    assert is_at(database, "the renal unit", at("St Mary's Road", 4), "list")

    parts = write("Number,Street,Town,X,Y", f"2,Tan Yard,Ashby,{position(5, 5)}", name="more.csv")
    meetride("import", "addresses", parts, "--add")
    assert is_at(database, "2 Tan Yd", (5, 5), "list") and look_up(database, "Renal Unit").sure
    meetride("import", "addresses", parts)
    assert not look_up(database, "Renal Unit").sure
    assert meetride("import", "addresses", "--remove", "--json").json == {"removed": 1}
    assert not look_up(database, "2 Tan Yard").matches


def test_a_bad_list_leaves_the_earlier_one(meetride, database, write):
    meetride("import", "addresses", write("address,lon,lat", f"Depot,{position(5, 5)}"))
    swapped = write("address,lat,lon", f"Yard,{position(5, 5)}")
    assert "swapped" in meetride("import", "addresses", swapped, exit_code=2).stderr
    assert (
        "no column for lon"
        in meetride("import", "addresses", write("address", "Yard"), exit_code=2).stderr
    )
    assert is_at(database, "depot", (5, 5), "list")


def test_doubtful_bookings_go_to_the_places_file_and_answers_are_remembered(meetride, query, write):
    doubtful = ["x,12 High St,3 Hill Ln,2030-05-17 09:00", "y,=Old Barn,3 Hill Ln,2030-05-17 09:00"]
    trips = write(TRIPS, *GOOD, *doubtful)
    result = meetride("import", "requests", trips, "--json").json
    assert (result["added"], result["interpolated"]) == (5, ["7 Mill Ln"])
    assert (
        "12 High Street, Barton"
        in query("SELECT detail FROM set_aside ORDER BY row_number")[0].detail
    )

    with open(result["places_file"], encoding="utf-8-sig") as file:  # noqa: PTH123
        street, barn = rows = list(csv.DictReader(file))
    assert barn["address"] == "'=Old Barn"
    barn["lon"], barn["lat"] = TOWNS.lon_lat(200, 200)
    street["choice"] = next(n for n in "12" if "Barton" in street[f"match_{n}"])
    answers = trips.with_name("answers.csv")

    def save():
        with answers.open("w", newline="") as file:
            csv.writer(file).writerows([street, *(row.values() for row in rows)])

    save()
    assert meetride("import", "requests", trips, "--places", answers, "--json").json["added"] == 2
    street["choice"] = "7"
    save()
    assert (
        "choice '7'"
        in meetride("import", "requests", trips, "--places", answers, exit_code=2).stderr
    )

    meetride("import", "requests", write(TRIPS, "z,12 HIGH STREET,old barn,2030-05-20 09:00"))
    (booked,) = query("SELECT ST_X(origin), ST_Y(origin) FROM request WHERE request_id = 'z'")
    assert TOWNS.metres_from((6120, 10), *booked) < 2


def test_a_rows_own_coordinates_win_and_its_address_stands_in_for_none(meetride, query, write):
    trips = write(
        "id,origin_address,origin_lon,origin_lat,destination_address,arrive_by",
        f"own,3 Mill Lane,{position(200, 5)},3 Hill Lane,2030-05-17 09:00",
        "typed,3 Mill Lane,,,3 Hill Lane,2030-05-17 09:00",
    )
    meetride("import", "requests", trips)
    own, typed = query("SELECT ST_X(origin), ST_Y(origin) FROM request ORDER BY request_id")
    assert TOWNS.metres_from((200, 5), *own) < 2
    assert TOWNS.metres_from(at("Mill Lane", 3), *typed) < 2


def test_a_depot_may_be_an_address(meetride, query, write):
    for column in ("depot_address", "Garage"):
        meetride("import", "fleet", write(f"count,seats,{column}", "2,8,3 Mill Ln"))
        (depot,) = query("SELECT ST_X(depot), ST_Y(depot) FROM fleet")
        assert TOWNS.metres_from(at("Mill Lane", 3), *depot) < 2
    doubtful = write("count,seats,depot_address", "2,8,12 High St")
    assert "more than one" in meetride("import", "fleet", doubtful, exit_code=2).stderr
    meetride("import", "fleet", write("count,seats,Garage", "2,8,North"))
    assert query("SELECT depot FROM fleet") == [(None,)]


def test_forget_removes_answers_and_on_request_the_list_once_they_are_unused(
    meetride, query, write
):
    listed = write(
        "address,lon,lat", f"Zebedee House,{position(5, 5)}", f"Yew Lodge,{position(9, 9)}"
    )
    meetride("import", "addresses", listed)
    meetride("address", "Quince Barn", "--at", position(50, 50))
    meetride("address", "Old Mill", "--at", position(60, 60))
    meetride("import", "requests", write(TRIPS, "a,Old Mill,Yew Lodge,2040-05-17 09:00"))
    own = "SELECT array_agg(label ORDER BY label) FROM address WHERE source <> 'map'"
    assert meetride("forget", "--before", "2040-01-01", "--json").json["addresses"] == 1
    assert query(own) == [(["Old Mill", "Yew Lodge", "Zebedee House"],)]
    meetride("forget", "--before", "2040-01-01", "--addresses")
    assert query(own) == [(["Old Mill", "Yew Lodge"],)]
    for table in ("address_spelling", "address_word", "pg_stats"):
        assert not query(f"SELECT FROM {table} each WHERE each::text ~* 'zebedee|quince'")


def test_forget_keeps_an_address_that_a_later_trip_uses_and_drops_the_lists_bad_rows(
    meetride, query, write
):
    lines = [f"House {n},{position(n, n)}" for n in range(20)]
    meetride("import", "addresses", write("address,lon,lat", *lines, "Secret Lodge,west,north"))
    query(
        "INSERT INTO request (request_id, origin, destination, arrive_by) "
        "SELECT 'by-sql', geom, geom, '2040-05-17 09:00' FROM address WHERE label = 'House 7'"
    )
    assert query("SELECT kind FROM set_aside") == [("addresses",)]
    meetride("forget", "--before", "2040-01-01", "--addresses")
    assert query("SELECT label FROM address WHERE source <> 'map'") == [("House 7",)]
    assert query("TABLE set_aside") == []


def test_an_answer_must_be_on_the_map(meetride):
    for typed, remedy in (("40.0,-75.0", "longitude first"), ("here", "like"), ("nan,1", "Earth")):
        assert remedy in meetride("address", "Old Mill", "--at", typed, exit_code=2).stderr


def test_a_booking_system_finds_addresses_and_an_analyst_does_not(logins, database):  # noqa: F811
    booking, analyst = (logins.with_role(database, role) for role in ("booking", "analyst"))
    assert look_up(booking, "3 Mill Ln").sure and not look_up(booking, "12 High St").sure
    with booking.connect() as connection:
        connection.execute("RESET search_path")
        assert connection.execute("SELECT * FROM meetride.suggest_address('3 Mi')").fetchall()
    for statement in ("SELECT * FROM address", "SELECT * FROM find_address('3 Mill Ln')"):
        with pytest.raises(NotReadyError, match="refused"), analyst.connect() as connection:
            connection.execute(statement)
