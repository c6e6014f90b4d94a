"""However a table was saved, it reads as the clean file does, or the message names the cause."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest

from meetride_db.errors import InputError
from meetride_db.tabular.formats import limits
from tests.ingest.files.samples import GOOD, HEADER, PLACE_COLUMNS, PLACES, read, row

CLEAN = """\
request_id,origin_lon,origin_lat,destination_lon,destination_lat,arrive_by,note
007,-74.999,40.001,-74.991,40.008,2025-03-21 08:00,Café Zoë
NA,-74.995,40.002,-74.992,40.007,2025-03-21 17:45,back door
"""
TOP, BODY = CLEAN.split("\n", 1)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for cells in rows:
            sheet.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def typed_frame():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"request_id": str}, keep_default_na=False)
    return frame.assign(arrive_by=pd.to_datetime(frame["arrive_by"]))


def typed_rows():
    return [TOP.split(","), *typed_frame().to_numpy().tolist()]


def zoned_parquet():
    frame = typed_frame()
    frame["arrive_by"] = frame["arrive_by"].dt.tz_localize("America/New_York").dt.tz_convert("UTC")
    return frame.to_parquet()


FORMS = {
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators on rows only": TOP + "\n" + BODY.replace("\n", ",,,\n"),
    "blank line after the header": f"{TOP}\n\n{BODY}",
    "rows of bare separators": f"{CLEAN},,,,,,\n   \n",
    "byte order mark": "\ufeff" + CLEAN,
    "byte order mark before a quote": '\ufeff"request_id"' + CLEAN.removeprefix("request_id"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's line for the separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "capitals and words": TOP.upper().replace("_", " ") + "\n" + BODY,
    "title rows": f"Bookings, week 12; draft\nExported,2025-03-20\n\n{CLEAN}",
    "group names above": f",Pickup,,Drop-off,,,\nid,lon,lat,lon,lat,arrive by,note\n{BODY}",
    "units below": f"{TOP}\n,deg,deg,deg,deg,local,\n{BODY}",
    "totals": f"{CLEAN}Total,-149.994,80.003,-149.983,80.015,,\n",
    "two files joined": TOP + "\n" + BODY.replace("\n", f"\n{TOP}\n", 1),
    "typographic minus": CLEAN.replace(",-", ",\N{MINUS SIGN}"),
    "hemispheres": CLEAN.replace("-74.999", "74.999° W").replace("40.001", "40°0'3.6''N"),
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(trips=CLEAN),
    "xlsx": workbook(About=[["Read me"]], Trips=[["Bookings"], [], *typed_rows()]),
    "Parquet": typed_frame().to_parquet(),
    "Parquet in UTC": zoned_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(write, form):
    content = FORMS[form]
    path = write(content if isinstance(content, bytes) else content.encode(), name="other")
    requests, _ = read(path, strict=True)
    assert [each._replace(row=0) for each in requests] == [
        each._replace(row=0) for each in read(write(CLEAN))[0]
    ]
    assert requests[0][:12] == (
        "007",
        -74.999,
        40.001,
        -74.991,
        40.008,
        1742558400,
        None,
        1,
        0,
        None,
        None,
        "Café Zoë",
    )


@pytest.mark.parametrize(
    ("header", "arrival"),
    [
        ("Trip ID,PickupLng,PickupLat,DropoffLng,DropoffLat,Appointment Time", "Appointment Time"),
        ("id,o_lon,o_lat,d_lon,d_lat,arrival", "arrival"),
        ("ride_id,start_lng,start_lat,end_lng,end_lat,ended_at", "ended_at"),
        ("Booking #,From X,From Y,To X,To Y,Arrive by (local)", "Arrive by (local)"),
        ("ref,Lon (pick-up),Lat (pick-up),Lon (drop-off),Lat (drop-off),DO time", "DO time"),
    ],
)
def test_common_column_names_are_recognised(write, header, arrival):
    requests, file = read(write(header, row("a")))
    assert requests == read(write(HEADER, row("a")))[0]
    assert file.table.columns()["arrive_by"] == arrival


def test_a_vendors_or_riders_id_is_not_the_requests(write):
    requests, _ = read(write(f"VendorID,rider_id,{PLACE_COLUMNS},arrive_by", row("1,2")))
    assert requests[0].request_id == ""


def test_an_appointment_comes_before_a_dropoff_time(write):
    _, file = read(
        write(f"{PLACE_COLUMNS},dropoff_time,appt_time", row(None) + ",2025-03-21 09:00")
    )
    assert file.table.columns()["arrive_by"] == "appt_time"


def test_a_tie_between_columns_names_the_option_that_settles_it(write):
    header = f"{PLACE_COLUMNS},Planned dropoff time,Actual dropoff time"
    path = write(header, row(None) + ",2025-03-21 09:00")
    with pytest.raises(InputError, match="--column 'arrive_by=Actual dropoff time'"):
        read(path)
    (request,), _ = read(path, column="arrive_by=actual dropoff time")
    assert request.arrive_by == 1742558400 + 3600


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("arrive_by=arive_by", "Did you mean 'arrive_by'"),
        ("when=arrive_by", "not one of our names"),
    ],
)
def test_a_wrong_column_option_is_explained(write, column, message):
    with pytest.raises(InputError, match=message):
        read(write(CLEAN), column=column)


def test_a_workbooks_dates_and_times_in_cells_of_their_own_are_joined(write):
    header = [*PLACE_COLUMNS.split(","), "Date", "Arrival time"]
    rows = [header, [*map(float, PLACES.split(",")), date(2025, 3, 21), time(8)]]
    assert read(write(workbook(Trips=rows)))[0][0].arrive_by == 1742558400


def test_a_workbook_with_a_table_on_two_sheets_asks_which(write):
    second = [TOP.split(","), ["b", *PLACES.split(","), datetime(2025, 3, 22, 8)]]
    path = write(workbook(Friday=typed_rows(), Saturday=second))
    with pytest.raises(InputError, match=r"Friday, Saturday\. Choose one with --sheet"):
        read(path)
    assert [request.request_id for request in read(path, sheet="saturday")[0]] == ["b"]


def test_a_guess_at_the_encoding_is_said_aloud(write):
    (warning,) = read(write(CLEAN.encode("cp1252")))[1].warnings
    assert "Windows-1252. If 'Café Zoë' looks wrong" in warning


@pytest.mark.parametrize(("encoding", "note"), [("cp1251", "Москва"), ("cp1250", "Wrocław")])
def test_another_legacy_encoding_warns_and_is_read_when_named(write, encoding, note):
    path = write(CLEAN.replace("Café Zoë", note).encode(encoding))
    (warning,) = read(path)[1].warnings
    assert f"If '{note.encode(encoding).decode('cp1252')}' looks wrong" in warning
    requests, file = read(path, encoding=encoding)
    assert (requests[0].note, file.warnings) == (note, [])


@pytest.mark.parametrize("note", ["Müller", "São João", "Tromsø", "ring \N{EN DASH} £4", "Nº 5"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("plain_rows", [0, 200])
def test_one_accent_is_read_right_in_a_small_or_large_file(write, note, encoding, plain_rows):
    rows = [f"{row(number)}," for number in range(plain_rows)]
    text = "\r\n".join([f"{HEADER},note", *rows, f"{row('last')},{note}"])
    requests, file = read(write(text.encode(encoding)))
    assert requests[-1].note == note
    assert [note in warning for warning in file.warnings] == [True] * (encoding == "cp1252")


def test_a_wrong_encoding_option_names_the_line(write):
    with pytest.raises(InputError, match="line 2, is not in the encoding utf-8"):
        read(write(CLEAN.encode("cp1252")), encoding="utf-8")


def test_a_quote_that_is_never_closed_does_not_swallow_rows(write):
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        read(write(CLEAN.replace("Café", '"Café')))


def test_a_quoted_cell_may_hold_separators_and_line_breaks(write):
    requests, _ = read(write(CLEAN.replace("Café Zoë", '"ring, then\nwait"')))
    assert [request.note for request in requests] == ["ring, then wait", "back door"]


def test_a_row_with_shifted_cells_is_not_read(write):
    _, file = read(write(HEADER, *GOOD, row("a", places="-74,999,40.001,-74.991,40.008")))
    (reason,) = file.table.set_aside.reasons()
    assert (reason.reason, reason.first_rows) == ("with more cells than the header", [9])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (TOP.encode(), "a header and no rows"),
        (FORMS["gzip"][:-20], "damaged or cut short"),
        (FORMS["xlsx"][:2000], "damaged or cut short"),
        (FORMS["Parquet"][:-20], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel file"),
        (b"<!DOCTYPE html>", "web page"),
        (bytes(range(256)), "is not a table"),
        (zipped(a=CLEAN, b=CLEAN), "archive of 2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused_by_name(write, content, message):
    with pytest.raises(InputError, match=f"trips.csv.*{message}"):
        read(write(content))


@pytest.mark.parametrize(
    ("limit", "form", "message"),
    [
        ("MAX_ROWS", "gzip", "1 rows"),
        ("MAX_ROWS", "xlsx", "1 rows"),
        ("MAX_ROWS", "Parquet", "1 rows"),
        ("MAX_COLUMNS", "gzip", "1 columns"),
        ("MAX_LINE_CHARACTERS", "gzip", "1 characters"),
        ("MAX_UNPACKED_BYTES", "zip", "MB unpacked"),
        ("MAX_UNPACKED_BYTES", "Parquet", "MB unpacked"),
        ("MAX_WORKBOOK_BYTES", "xlsx", "MB unpacked"),
    ],
)
def test_a_file_past_a_limit_is_refused(write, monkeypatch, limit, form, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=f"past the limit of .*{message}"):
        read(write(FORMS[form]))


def test_rows_and_repeated_ids_are_followed_from_batch_to_batch(write):
    requests, file = read(write(HEADER, *(row(number) for number in range(40_000)), row(0)))
    assert len(requests) == 40_000
    assert "row 40002: request_id '0' is also in row 2" in str(file.table.set_aside.reasons()[0])


def test_a_file_of_places_that_is_not_unicode_warns_too(write):
    places = "address,lon,lat\nCafé Zoë,-74.999,40.001\nMill,-74.991,40.008"
    places = write(places.encode("cp1252"), name="places.csv")
    trips = write("origin_address,destination_address,arrive_by", "Café Zoë,Mill,2025-03-21 08:00")
    (request,), file = read(trips, places=places)
    assert request.origin_lon == -74.999
    assert "places.csv was read as Windows-1252. If 'Café Zoë'" in file.warnings[0]


@pytest.mark.parametrize("note", ["\u2212 5", "\u5ba2\u77aa\u70d8\u62f1" * 2, "40\xb045\u2032"])
def test_valid_utf8_with_symbols_is_not_taken_for_windows_1252(write, note):
    line = row("a").replace(",-", ",\u2212")
    (request,), file = read(write(f"{HEADER},note", f"{line},{note}"))
    assert (request.origin_lon, request.note, file.warnings) == (-74.999, note, [])
