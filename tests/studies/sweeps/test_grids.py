"""From what a user writes to the points of a sweep."""

from pathlib import Path

import pytest

from meetride_db.errors import InputError
from meetride_db.studies.sweeps import Grid, read_grid

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.toml"))


@pytest.fixture
def grid_of(tmp_path):
    def read(text):
        (tmp_path / "grid.toml").write_text(text)
        return read_grid(tmp_path / "grid.toml")

    return read


def test_cases_are_crossed_with_the_axes_that_they_do_not_set(grid_of):
    grid = grid_of("capacity = [4, 8]\n[[case]]\nspeed = '11mph'\n[[case]]\ncapacity = 2")
    assert grid.points() == [
        {"speed": "11mph", "capacity": "4"},
        {"speed": "11mph", "capacity": "8"},
        {"capacity": "2"},
    ]


def test_the_command_line_wins_over_the_file(grid_of):
    grid = grid_of("seed = [1, 2]\n[[case]]\ncapacity = 2\n[[case]]\ncapacity = 3")
    assert grid.overridden({"capacity": ["9"], "seed": ["5"]}).points() == [
        {"seed": "5", "capacity": "9"}
    ]


def test_values_that_mean_the_same_make_one_point():
    assert len(Grid().overridden({"max-extra": "10min,600s,default,5min"}).points()) == 2


def test_an_option_that_is_itself_a_list_is_not_split(grid_of):
    assert grid_of("discount = [[0.1, 0.2], 0.3]").points() == [
        {"discount": "0.1,0.2"},
        {"discount": "0.3"},
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("capacty = 4", "grid.toml: 'capacty' is not a setting .* Did you mean capacity"),
        ("max-walk = [200]", "grid.toml: --max-walk: '200' is not a length"),
        ("max-walk = 200m", "grid.toml is not TOML.*line 1"),
        ("capacity = []", "empty value"),
        ("share = 0.5", "like 50%"),
        ("share = '1500%'", "up to 1000%"),
        ("servable-with = 'seed=1'", "like max-extra=5min"),
        ("[case]\ncapacity = 4", "double brackets"),
        (f"seed = {list(range(101))}\ndemand-seed = {list(range(100))}", "10,100 points"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_before_any_work(grid_of, text, message):
    with pytest.raises(InputError, match=message):
        grid_of(text).points()


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_runs_and_its_points_compare(sweep, example):
    points = sweep(example, "--seed", "1", "--demand-seed", "1")["points"]
    assert len(points) >= 6
    assert all(point["comparable"] and point["vehicles"] for point in points)
