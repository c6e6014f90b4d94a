"""The benchmark's readers and its check, on instances small enough to work by hand."""

import gzip

import pytest

from benchmarks.pdptw.instances import read_instance
from benchmarks.pdptw.solving import solve_instance
from meetride_db.errors import InputError
from meetride_db.parameters.solver import SolverOptions

LI_LIM = """2 10 1
0 0 0 0 0 100 0 0 0
1 3 0 6 0 100 1 0 2
2 9 0 -6 0 100 1 1 0
3 5 0 6 0 100 1 0 4
4 7 0 -6 0 20 1 3 0
"""
SARTORI_BURIOL = """NAME: tiny
CAPACITY: 5
NODES
0 0 0 0 0 50 0 0 0
1 0 0 5 0 50 2 0 2
2 0 0 -5 30 40 2 1 0
EDGES
0 4 9
1 0 3
7 1 0
EOF
"""
CORDEAU = """1 4 100 3 6
0 0 0 0 0 0 1440
1 1 0 1 1 0 1440
2 2 0 1 1 0 1440
3 7 0 1 -1 0 1440
4 6 0 1 -1 0 1440
"""


def instance_of(tmp_path, text):
    (tmp_path / "instance.txt.gz").write_bytes(gzip.compress(text.encode()))
    return read_instance(tmp_path / "instance.txt.gz")


@pytest.mark.parametrize(("text", "distance"), [(LI_LIM, 22), (SARTORI_BURIOL, 14), (CORDEAU, 22)])
def test_each_format_is_solved_to_its_optimum(tmp_path, text, distance):
    instance = instance_of(tmp_path, text)
    routes = solve_instance(instance, SolverOptions(search_iterations=500))
    assert (len(routes), instance.distance(routes), instance.faults(routes)) == (1, distance, [])


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        (LI_LIM, [[1, 3, 4, 2]]),  # too full
        (LI_LIM.replace("0 20 1", "0 17 1"), [[1, 2, 3, 4]]),  # too late
        (LI_LIM, [[2, 1], [3, 4]]),
        (LI_LIM, [[1, 4], [3, 2]]),
        (LI_LIM, [[1, 2]]),
        (CORDEAU, [[1, 2, 4, 3]]),  # too long a ride
        (CORDEAU, [[1, 3], [2, 4]]),
    ],
)
def test_the_check_finds_broken_routes(tmp_path, text, routes):
    assert len(instance_of(tmp_path, text).faults(routes)) >= 1


def test_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="Li and Lim"):
        instance_of(tmp_path, "stop_id,name\n")
