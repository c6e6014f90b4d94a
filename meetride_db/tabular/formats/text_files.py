"""Reads CSV and similar files as rows of text, within the limits on lines and rows."""

import codecs
import csv
import io
import re
from collections.abc import Generator

from meetride_db.errors import InputError
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.encoding import Encoding, detect_encoding
from meetride_db.tabular.formats.quotes import with_quotes_doubled
from meetride_db.tabular.formats.source import Source


def checked_encoding(source: Source, given: str | None) -> Encoding:
    """Return the `given` encoding or the detected one, once the whole file is known to fit it.

    Raises InputError for a file past the limits on size, line length or rows.
    """
    encoding = Encoding(given) if given else detect_encoding(source, _content(source))
    _check_lines(source, encoding.name)
    return encoding


def _content(source: Source) -> bytes:
    """Return the unpacked bytes. A file that is plainly past a limit is refused before it loads."""
    line_feeds = returns = 0
    for block in source.blocks(limits.MAX_UNPACKED_BYTES):
        feeds_here, returns_here = block.count(b"\n"), block.count(b"\r")
        # No encoding takes more than four bytes for a character.
        if not (feeds_here or returns_here) and len(block) > 4 * limits.MAX_LINE_CHARACTERS:
            raise _line_too_long(source, max(line_feeds, returns) + 1)
        line_feeds, returns = line_feeds + feeds_here, returns + returns_here
        if max(line_feeds, returns) > limits.MAX_ROWS:
            raise limits.past_limit(source, limits.MAX_ROWS, "rows")
    with source.open() as stream:
        return stream.read()


def _check_lines(source: Source, encoding: str) -> None:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines_seen, unfinished = 0, ""
    for block in source.blocks(limits.MAX_UNPACKED_BYTES):
        try:
            text = unfinished + decoder.decode(block)
        except UnicodeError as error:
            before = block[: getattr(error, "start", 0)].count(b"\n")
            raise InputError(
                f"{source}, line {lines_seen + before + 1}, is not in the encoding {encoding}. "
                "Save the file as UTF-8, or name its encoding with --encoding."
            ) from None
        lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if max(map(len, lines)) > limits.MAX_LINE_CHARACTERS:
            raise _line_too_long(source, lines_seen + lines.index(max(lines, key=len)) + 1)
        lines_seen += len(lines) - 1
        unfinished = lines[-1]
        if lines_seen > limits.MAX_ROWS:
            raise limits.past_limit(source, limits.MAX_ROWS, "rows")


def _line_too_long(source: Source, line: int) -> InputError:
    return limits.past_limit(f"{source}, line {line},", limits.MAX_LINE_CHARACTERS, "characters")


def text_rows(source: Source, encoding: str, separator: str) -> Generator[list[str], None, None]:
    """Yield every row, empty ones too. Raises InputError if a quotation mark is never closed."""
    with source.open() as stream:
        text = io.TextIOWrapper(stream, encoding, "replace", newline="")
        if text.read(1) != "\ufeff":
            text.seek(0)
        lines = with_quotes_doubled(text, separator)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = width = 0
        try:
            for row in reader:
                if reader.line_num > line + 1 and _swallows_rows(row, separator, width):
                    raise csv.Error
                line, width = reader.line_num, max(width, len(row))
                yield row
        except csv.Error as error:
            if "field limit" in str(error):
                raise InputError(
                    f"{limits.cell_too_long(f'{source}, line {line + 1},')} If it holds the next "
                    'rows, close the quotation mark (") that opens it.'
                ) from None
            raise InputError(
                f'{source}, line {line + 1}: a quotation mark (") opens a cell and none closes '
                "it, so the next rows would be lost in that cell. Close or remove it."
            ) from None


def _swallows_rows(row: list[str], separator: str, width: int) -> bool:
    """Return whether a cell of several lines holds a line that looks like a row of the table."""
    lines = [line for cell in row for line in cell.splitlines()[1:]]
    least = max(width - 1, 2)
    return any(line.count(separator) >= least and re.search(r"\d[.,]\d", line) for line in lines)
