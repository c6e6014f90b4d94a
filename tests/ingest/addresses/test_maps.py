import pytest

from meetride_db.ingest.addresses import look_up
from meetride_db.ingest.reimport import reasons_to_reimport
from tests.ingest.addresses.towns import AddressMap, two_towns


def varied_map():
    town = AddressMap()
    town.street("Elm Street", 0, [1])
    town.square(50, 20, building="yes", addr__housenumber="5;7", addr__street="Elm Street")
    house = town.square(100, 20, building="yes", addr__housenumber="9")
    street = {"type": "associatedStreet", "name": "Elm Street"}
    town.relations.append(([("way", 1, "street"), ("way", house, "house")], street))
    school = {"type": "multipolygon", "amenity": "school", "name": "Elm Academy"}
    town.relations.append(([("way", town.square(200, 80), "outer")], school))
    town.house((0, -20), 20, "Elm Street")
    town.house((300, -20), 40, "Elm Street")
    town.outline((0, -20), (300, -20), addr__interpolation="even")
    town.node((380, 200), addr__housenumber="3", addr__place="Nether Fold")
    town.node((10, 5), highway="bus_stop", name="Town Hall")
    return town


@pytest.mark.parametrize("backwards", [False, True])
def test_each_way_of_mapping_an_address_is_read_in_any_order(
    meetride, database, tmp_path, backwards
):
    town = varied_map()
    elements = list(town.elements())[:: -1 if backwards else 1]
    meetride("import", "roads", town.write_roads(tmp_path / "roads.osm", elements))
    for text, point in {
        "7 Elm St": (50, 20),
        "9 Elm St": (100, 20),
        "Elm Academy": (200, 80),
        "30 Elm St": (150, -20),
        "3 Nether Fold": (380, 200),
    }.items():
        match = look_up(database, text).match
        assert town.metres_from(point, match.lon, match.lat) < 2, text
        assert match.interpolated == (text == "30 Elm St")
    assert not look_up(database, "Town Hall").sure
    assert not look_up(database, "12 Kingfisher Crescent").matches  # it was on the earlier map


def test_a_clipped_map_has_only_the_addresses_inside(meetride, query, tmp_path):
    town = two_towns()
    box = ",".join(map(str, (*town.lon_lat(-50, -50), *town.lon_lat(500, 700))))
    meetride("import", "roads", town.write_roads(tmp_path / "roads.osm"), f"--bbox={box}")
    streets = query("SELECT DISTINCT street, town FROM address WHERE street IS NOT NULL ORDER BY 1")
    assert streets == [("High Street", "Ashby"), ("Hill Lane", "Ashby"), ("Mill Lane", "Ashby")]


def test_a_map_without_addresses_says_so_and_what_to_do(meetride, write, tmp_path):
    roads = AddressMap().grid(3, 3).write_roads(tmp_path / "roads.osm")
    trips = write("id,from,to,arrive_by", "a,1 Elm St,Clinic,2030-05-17 09:00")
    assert "import addresses" in meetride("import", "roads", roads).stdout
    for said in (
        meetride("address", "1 Elm St").stdout,
        meetride("import", "requests", trips, exit_code=2).stderr,
    ):
        assert "The map has no addresses" in said and "meetride import addresses FILE" in said


def test_roads_from_before_addresses_ask_to_be_imported_again(meetride, database, query, tmp_path):
    for table in ("address", "map_name", "address_area", "address_entry", "address_spelling"):
        query(f"DELETE FROM {table}")
    query("UPDATE network_source SET input_sha256 = 'older'")
    assert "import roads FILE` again" in meetride("address", "3 Mill Lane", exit_code=3).stderr
    with database.connect() as connection:
        assert "no addresses" in reasons_to_reimport(connection)[0]
    version = query("SELECT network_version FROM area")
    meetride("import", "roads", two_towns().write_roads(tmp_path / "roads.osm"))
    assert meetride("address", "3", "Mill", "Lane", "--json").json["sure"]
    assert query("SELECT network_version FROM area") == version


def test_a_neighbourhood_that_is_mapped_as_a_city_does_not_part_a_street(database, tmp_path):
    town = AddressMap()
    town.street("Gough Street", 0, [2, 4], "Ashby", addr__postcode="21224")
    town.way((400, 0), (3000, 0))
    town.street("Gough Street", 0, [], east=3000)
    town.house((3100, 10), 7000, "Gough Street", "Highland", addr__postcode="21224")
    town.node((3000, 200), place="neighbourhood", name="Highland")
    town.load(database, tmp_path)
    for text in ("7000 Gough St", "7000 Gough St, Ashby", "7000 Gough St, Highland"):
        match = look_up(database, text).match
        assert match and town.metres_from((3100, 10), match.lon, match.lat) < 2, text
