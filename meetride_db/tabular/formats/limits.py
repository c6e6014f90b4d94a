"""Limits on the size of a table. docs/scheduler/files.md states the same figures."""

from meetride_db.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_LINE_CHARACTERS = 100_000
MAX_CELL_CHARACTERS = 100_000
MAX_ID_CHARACTERS = 200
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
# These two are lower, because all of a file's stops are held in memory at once.
MAX_STOP_ROWS = 500_000
MAX_GEOJSON_BYTES = 200_000_000


def past_limit(file: object, limit: int, unit: str) -> InputError:
    """Return the error for a file that is past a limit. A limit in "bytes" is shown in MB."""
    amount = f"{limit // 1_000_000:,} MB" if unit == "bytes" else f"{limit:,} {unit}"
    return InputError(
        f"{file} is past the limit of {amount}{' unpacked' if unit == 'bytes' else ''}. "
        "Split it, or leave out what is not needed."
    )


def cell_too_long(place: object) -> InputError:
    """Return the error for a cell that is past the limit. `place` is its file, row or column."""
    return InputError(
        f"{place} has a cell that is past the limit of {MAX_CELL_CHARACTERS:,} characters. "
        "Shorten it, or remove its column from the file."
    )
