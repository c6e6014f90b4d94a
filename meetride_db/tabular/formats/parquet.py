"""Reads a Parquet file as rows of text.

Parquet stores a repeated value once, so a tiny file can unpack to gigabytes. The values are
therefore measured in their stored form first.
"""

from collections.abc import Generator
from typing import IO, Any

from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.source import Source
from meetride_db.tabular.values.cells import as_text

_MOST_ROWS_AT_ONCE = 10_000
_BYTES_AT_ONCE = 20_000_000
_LONGEST_CELL_BYTES = 4 * limits.MAX_CELL_CHARACTERS  # in UTF-8


def checked_batch_size(source: Source) -> int:
    """Return how many rows to read at a time. Raises InputError if the file is past a limit."""
    from pyarrow import parquet

    with source.open() as stream, source.blamed():
        facts = parquet.read_metadata(stream)
        if facts.num_rows > limits.MAX_ROWS:
            raise limits.past_limit(source, limits.MAX_ROWS, "rows")
        if facts.num_columns > limits.MAX_COLUMNS:
            raise limits.past_limit(source, limits.MAX_COLUMNS, "columns")
        total_bytes = row_bytes = 0
        for column in range(facts.num_columns):
            longest, unpacked = _measure(source, stream, facts, column)
            row_bytes, total_bytes = row_bytes + longest, total_bytes + unpacked
            if total_bytes > limits.MAX_UNPACKED_BYTES:
                raise limits.past_limit(source, limits.MAX_UNPACKED_BYTES, "bytes")
    return _rows_at_once(row_bytes)


def _rows_at_once(row_bytes: int) -> int:
    return max(1, min(_MOST_ROWS_AT_ONCE, _BYTES_AT_ONCE // max(row_bytes, 1)))


def _measure(source: Source, stream: IO[bytes], facts: Any, column: int) -> tuple[int, int]:
    """Return about how many bytes the column's longest cell has, and all its cells together."""
    from pyarrow import parquet

    kind = facts.schema.column(column)
    too_long = limits.cell_too_long(f"{source}, column {kind.path[:60]!r},")
    groups = [
        group for group in map(facts.row_group, range(facts.num_row_groups)) if group.num_rows
    ]
    chunks = [group.column(column) for group in groups]
    # The metadata gives the mean size of a cell, which may be a list, without unpacking anything.
    sizes = [max(c.total_uncompressed_size, c.num_values * max(kind.length, 1)) for c in chunks]
    longest = max((size // g.num_rows for size, g in zip(sizes, groups, strict=True)), default=0)
    if longest > _LONGEST_CELL_BYTES:
        raise too_long
    if kind.physical_type != "BYTE_ARRAY" or sum(sizes) > limits.MAX_UNPACKED_BYTES:
        return longest, sum(sizes)
    # pyarrow cannot read the delta encodings as a dictionary, so they go a few rows at a time.
    is_delta = any(name.startswith("DELTA") for chunk in chunks for name in chunk.encodings)
    file = parquet.ParquetFile(stream, metadata=facts, read_dictionary=[] if is_delta else [column])
    size = _rows_at_once(_LONGEST_CELL_BYTES if is_delta else longest)
    unpacked = 0
    for batch in file.reader.iter_batches(size, range(facts.num_row_groups), [column], False):
        characters, most_bytes, all_bytes = _lengths(batch.column(0))
        if characters > limits.MAX_CELL_CHARACTERS:
            raise too_long
        longest, unpacked = max(longest, most_bytes), unpacked + all_bytes
        if unpacked > limits.MAX_UNPACKED_BYTES:
            break
    return longest, unpacked


def _lengths(values: Any) -> tuple[int, int, int]:
    """Return the longest cell's characters and bytes, and all cells' bytes, in an Arrow array."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import compute

    rows = np.arange(len(values))  # the row of each value, as a list has several
    while True:
        if isinstance(values, pa.ExtensionArray):
            values = values.storage
        elif pa.types.is_struct(values.type):
            values = values.flatten()[0]
        elif pa.types.is_nested(values.type):
            rows = rows[compute.list_parent_indices(values).to_numpy()]
            values = values.values.slice(0, len(rows))
        else:
            break
    is_dictionary = pa.types.is_dictionary(values.type)
    distinct = values.dictionary if is_dictionary else values
    if pa.types.is_decimal(distinct.type):
        return 0, 0, 0
    as_bytes = compute.binary_length(distinct.cast(pa.large_binary()))
    is_text = "string" in str(distinct.type)
    as_characters = compute.utf8_length(distinct.cast(pa.large_string())) if is_text else as_bytes
    characters, sizes = (
        np.bincount(rows, (each.take(values.indices) if is_dictionary else each).fill_null(0), 1)
        for each in (as_characters, as_bytes)
    )
    return int(characters.max()), int(sizes.max()), int(sizes.sum())


def parquet_rows(source: Source, batch_size: int) -> Generator[list[str], None, None]:
    """Yield the column names, and then each row."""
    from pyarrow import parquet

    with source.open() as stream, source.blamed():
        file = parquet.ParquetFile(stream)
        yield list(file.schema_arrow.names)
        for batch in file.iter_batches(batch_size=batch_size, use_threads=False):
            yield from map(list, zip(*map(_texts, batch.columns), strict=True))


def _texts(values: Any) -> list[str]:
    import pyarrow as pa

    if not pa.types.is_duration(values.type):
        try:
            texts: list[str] = values.cast(pa.string()).fill_null("").to_pylist()
        except pa.ArrowException:
            pass
        else:
            return texts
    return [as_text(value) for value in values.to_pylist()]
