import pytest

from meetride_db.ingest.roads import import_roads
from meetride_db.ingest.stops import StopOptions, import_stops
from tests.ingest.network.graphs import assert_sound

MAPS = {
    "andorra.osm.pbf": "right",
    "baltimore.osm.pbf": "right",
    "heidelberg.osm.pbf": "right",
    "helsinki.osm.pbf": "right",
    "london.osm.pbf": "left",
    "lower_manhattan.osm.pbf": "right",
    "manhattan_osmnx_export.osm.gz": "right",
    "midtown.osm.pbf": "right",
    "monaco.osm.pbf": "right",
    "porto_alegre.osm.pbf": "right",
}


@pytest.mark.parametrize("name", MAPS)
def test_a_published_map_gives_a_sound_network_of_most_of_its_roads(
    real_data, database, query, name
):
    result = import_roads(database, real_data / "raw" / "osm" / name)
    assert result.traffic_side == MAPS[name]
    assert result.map.road_metres > 4 * result.map.cut_off_metres
    assert_sound(query)


def test_sorting_a_map_changes_nothing_and_its_citys_stops_are_all_usable(
    real_data, database, query
):
    import_roads(database, real_data / "raw" / "osm" / "dc_unsorted.pbf")
    assert not import_roads(database, real_data / "dc" / "roads.osm.pbf").changed
    result = import_stops(database, real_data / "dc" / "stops.csv", StopOptions(strict=True))
    assert result.stops.usable == 270
    assert_sound(query)
