"""Merged cells, and the limit on a cell in every format."""

import json
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from meetride_db.errors import InputError
from meetride_db.ingest.stops.reading import read_stops
from meetride_db.parameters.tables import StopFileOptions
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.formats.parquet import checked_batch_size
from meetride_db.tabular.formats.source import Source
from tests.ingest.files.samples import GOOD, HEADER, PLACE_COLUMNS, PLACES, read

LIMIT = limits.MAX_CELL_CHARACTERS
TOO_LONG = "has a cell that is past the limit of 100,000 characters"


def saved(path, rows, merges=()):
    book = openpyxl.Workbook()
    for cells in rows:
        book.active.append(cells)
    for cells in merges:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_a_merged_cell_holds_in_every_row_that_it_spans(tmp_path):
    places = PLACES.split(",")
    rows = [
        ["Week 12"],
        ["Day", *PLACE_COLUMNS.split(","), "arrive_by", "Wheelchair"],
        ["2025-03-21", *places, "08:00", "no"],
        [None, *places, "09:00", "yes"],
        [],
        [None, *places, "10:00"],
        ["2025-03-22", *places, "08:00"],
        [None, *places, "09:00"],
        [None, *places, "10:00"],
    ]
    merges = ["A1:G1", "A3:A6", "A7:A8", "G4:G6"]
    requests, file = read(saved(tmp_path / "week.xlsx", rows, merges))
    hours = [(request.arrive_by - requests[0].arrive_by) // 3600 for request in requests]
    assert hours == [0, 1, 2, 24, 25]
    assert [request.wheelchairs for request in requests] == [0, 1, 1, 0, 0]
    assert file.table.set_aside.counts == {"without a date": 1}


def as_parquet(path, notes, **settings):
    rows = [line.split(",") for line in GOOD]
    columns = dict(zip(HEADER.split(","), zip(*rows, strict=True), strict=True))
    parquet.write_table(pa.table(columns | {"note": notes}), path, compression="zstd", **settings)
    return path


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"use_dictionary": False},
        {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}},
        {"row_group_size": 2},
    ],
)
def test_parquet_is_measured_before_it_is_unpacked(tmp_path, settings):
    longest = "\xe9" * LIMIT
    path = as_parquet(tmp_path / "a.parquet", [None, *[longest] * 6], **settings)
    assert read(path)[0][-1].note == longest
    path = as_parquet(tmp_path / "b.parquet", [None, *[longest] * 5, f"{longest}!"], **settings)
    with pytest.raises(InputError, match=f"column 'note', {TOO_LONG}"):
        checked_batch_size(Source(path))


@pytest.mark.parametrize(
    "nest",
    [
        lambda text: [text, text],
        lambda text: {"first": 1, "second": [text, text]},
        lambda text: (text + text).encode(),
    ],
)
def test_lists_records_and_bytes_in_parquet_have_the_same_limit(tmp_path, nest):
    assert len(read(as_parquet(tmp_path / "a.parquet", [None] + [nest("ab")] * 6))[0]) == 7
    path = as_parquet(tmp_path / "b.parquet", [None] * 6 + [nest("a" * (LIMIT // 2 + 1))])
    with pytest.raises(InputError, match=TOO_LONG):
        checked_batch_size(Source(path))


def test_a_value_that_many_rows_share_counts_in_each_of_them(tmp_path):
    notes = pa.DictionaryArray.from_arrays([0] * 30_000, ["n" * 90_000])
    parquet.write_table(pa.table({"note": notes}), tmp_path / "a.parquet", store_schema=False)
    with pytest.raises(InputError, match="2,000 MB unpacked"):
        checked_batch_size(Source(tmp_path / "a.parquet"))


@pytest.mark.parametrize("length", [LIMIT + 1, 30 * LIMIT])
def test_a_workbook_has_the_limit(tmp_path, length):
    rows = [[*HEADER.split(","), "note"], [*GOOD[0].split(","), "LONG"]]
    with (
        zipfile.ZipFile(saved(tmp_path / "short.xlsx", rows)) as short,
        zipfile.ZipFile(tmp_path / "long.xlsx", "w", zipfile.ZIP_DEFLATED) as long,
    ):
        for name in short.namelist():
            long.writestr(name, short.read(name).replace(b"LONG", b"n" * length))
    with pytest.raises(InputError, match=TOO_LONG):
        read(tmp_path / "long.xlsx")


@pytest.mark.parametrize("lines", [11, 30])
def test_a_csv_cell_of_many_lines_has_the_limit(write, lines):
    note = "\n".join(["n" * 10_000] * lines)
    with pytest.raises(InputError, match=TOO_LONG):
        read(write(f"{HEADER},note", f'{GOOD[0]},"{note}"'))


def test_a_dataframe_and_geojson_have_the_limit(write):
    name = "n" * (LIMIT + 1)
    point = {"type": "Point", "coordinates": [-75, 40]}
    feature = {"type": "Feature", "geometry": point, "properties": {"name": name}}
    text = json.dumps({"type": "FeatureCollection", "features": [feature]})
    frame = Frame(pd.DataFrame({"lon": [-75], "lat": [40], "name": [name]}))
    for source in (write(text, name="stops.geojson"), frame):
        with pytest.raises(InputError, match=f"row 1, {TOO_LONG}"):
            read_stops(source, StopFileOptions())
