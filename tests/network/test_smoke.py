from tests.maps import Map


def test_a_grid_with_stops_loads(database, tmp_path, query):
    Map().grid(3, 3).stop("a", 100, -5).stop("b", 100, 5).load(database, tmp_path)
    assert query("SELECT count(*) FROM edge") == [(26,)]
    assert query("SELECT count(DISTINCT edge_id) FROM stop") == [(2,)]
