"""Whatever a file holds, a reader gives a sound result or a clear error."""

import csv
import io
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meetride_db.errors import InputError
from meetride_db.ingest.requests import import_requests
from meetride_db.ingest.stops.reading import read_stops
from meetride_db.parameters.requests import RequestOptions
from meetride_db.parameters.tables import StopFileOptions
from meetride_db.tabular.side_files import inert, without_inert_mark
from meetride_db.tabular.values.cells import BadCell, degrees
from meetride_db.tabular.values.times import TimeReader
from tests.ingest.files.samples import GOOD, HEADER, NEW_YORK, read, row
from tests.ingest.files.test_stop_files import GTFS, collection, feature
from tests.tabular.test_table_forms import CLEAN, FORMS, zipped

PIECES = [*"0123456789-+:/.,; \t\n\0\"'°eTZ٣²", "am", "pm", "Mar", "2025", "1e999", "nan", "UTC"]
cells = st.one_of(st.text(max_size=12), st.lists(st.sampled_from(PIECES), max_size=14).map("".join))


@st.composite
def damaged(draw, samples):
    content = bytearray(draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        # Half are counted from the end, where archives keep their directories.
        start = draw(st.integers(-len(content), len(content))) % (len(content) + 1)
        new = draw(st.binary(max_size=4) | cells.map(str.encode))
        content[start : start + draw(st.sampled_from([0, 1, len(new), len(new), 30]))] = new
    return bytes(content)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


REQUEST_SAMPLES = [
    CLEAN.encode(),
    *(FORMS[n] for n in ("gzip", "xz", "zip", "xlsx", "Parquet", "UTF-16")),
]
STOP_SAMPLES = [
    GTFS.encode(),
    zipped(**{"stops.txt": GTFS}),
    collection(feature([-75, 40], id="a", bearing=3)).encode(),
]


@settings(max_examples=400)
@given(damaged(REQUEST_SAMPLES) | st.binary())
def test_damaged_requests_are_accounted_for_or_refused_by_name(path, content):
    path.write_bytes(content)
    try:
        requests, file = read(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert len(requests) + len(file.table.set_aside) == file.table.rows_read
        assert all(abs(each.origin_lon) <= 180 and abs(each.origin_lat) <= 90 for each in requests)


@settings(max_examples=300)
@given(damaged(STOP_SAMPLES))
def test_damaged_stops_are_accounted_for_or_refused_by_name(path, content):
    path.write_bytes(content)
    try:
        file = read_stops(path, StopFileOptions())
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert len(file.stops) + len(file.set_aside) == file.rows_read
        assert file.stops["stop_id"].is_unique and file.stops["lat"].between(-90, 90).all()


def test_any_cell_is_stored_or_set_aside_without_harm_to_other_rows(database, path):
    @settings(max_examples=25)
    @given(st.integers(0, 9), cells)
    def check(place, cell):
        odd = [*row("odd").split(","), "1", "0", "400", "note"]
        odd[place] = cell
        line = io.StringIO()
        csv.writer(line).writerow(odd)
        header = f"{HEADER},party_size,wheelchairs,max_walk_m,note"
        path.write_text("\n".join([header, *GOOD, line.getvalue()]), "utf-8")
        result = import_requests(database, path, RequestOptions(date_order="dmy"), sole=True)
        assert result.added + result.updated + result.unchanged + result.set_aside.rows == 8
        assert result.set_aside.rows <= 1

    check()


@settings(max_examples=500)
@given(cells, cells)
def test_any_text_is_a_time_of_our_age_or_a_bad_cell(time, day):
    with suppress(BadCell):
        assert 0 < TimeReader(NEW_YORK, lambda: "dmy").instant(time, day) < 4.2e9


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2068, 1, 1), timezones=st.just(NEW_YORK)),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%m/%d/%y %I:%M:%S %p %Z", "%A %d %B %Y, %T %z"]),
)
def test_a_written_time_reads_back(moment, spelling):
    written = moment.replace(microsecond=0)
    assert (
        TimeReader(NEW_YORK, lambda: "mdy").instant(written.strftime(spelling))
        == written.timestamp()
    )


@given(st.floats(-180, 180))
def test_a_written_coordinate_reads_back(value):
    assert degrees(repr(value), "ew") == degrees(repr(value).replace(".", ","), "ew") == value


@given(st.text("'=+-@ \t1a", max_size=5))
def test_the_mark_against_formulas_comes_off_again(cell):
    assert not inert(cell).lstrip().startswith(("=", "@"))
    assert without_inert_mark(inert(cell)) == cell
