import pytest

from meetride_db.errors import InputError
from meetride_db.units import DURATION, LENGTH, SPEED, format_duration


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (DURATION, "10min", 600),
        (DURATION, "1h 30 min", 5400),
        (DURATION, "0", 0),
        (LENGTH, "0.25mi", 402.336),
        (LENGTH, ".4KM", 400),
        (SPEED, "18km/h", 5),
        (SPEED, "11mph", 4.91744),
    ],
)
def test_quantities_are_read_in_si_units(dimension, text, value):
    assert dimension.parse(text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["10", "10m", "-5s", "1,5min", "min", "", "5min 3", "1.5.5s"])
def test_anything_else_gets_an_example(text):
    with pytest.raises(InputError, match="10min or 90s"):
        DURATION.parse(text)


def test_durations_are_written_to_be_read_aloud():
    spoken = [format_duration(seconds) for seconds in (0, 45, 725, 7810)]
    assert spoken == ["0 s", "45 s", "12 min 5 s", "2 h 10 min"]
