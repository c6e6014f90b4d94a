"""Turns a file's bytes into text, with charset-normalizer."""

import re
from typing import NamedTuple

import charset_normalizer

from meetride_db.errors import InputError
from meetride_db.tabular.values.cells import quoted

# Given a free choice, charset-normalizer takes small Western files for other code pages.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# Its default threshold of 0.2 suits prose, and rejects some tables of digits and separators.
_MESS_THRESHOLD = 10.0
# Every byte must decode, but only the start of the header is judged by its looks. In the cells,
# symbols and foreign names can make valid UTF-8 look messier than its misreading as Windows-1252.
_SAMPLE_BYTES = 16
_ACCENTED_CELL = re.compile(r'[^,;|\t"\r\n]{0,20}[^\x00-\x7f][^,;|\t"\r\n]{0,30}')
_ACCENT = re.compile(r"[^\x00-\x7f]")


class Encoding(NamedTuple):
    name: str
    warning: str | None = None  # for the user, if the file was found not to be Unicode


def detect_encoding(file: object, content: bytes) -> Encoding:
    """Return the encoding of a whole file's `content`. `file` names it in messages."""
    match = charset_normalizer.from_bytes(
        content,
        steps=1,
        chunk_size=_SAMPLE_BYTES,
        cp_isolation=_ENCODINGS,
        threshold=_MESS_THRESHOLD,
        preemptive_behaviour=False,
    ).best()
    if match is None:
        raise InputError(
            f"{file} is not a table, or is text in neither Unicode nor Windows-1252. Give a CSV, "
            "TSV, xlsx or Parquet file. Save text as UTF-8, or name its encoding with --encoding."
        )
    if match.encoding != "cp1252":
        return Encoding(match.encoding)
    return Encoding(
        match.encoding,
        f"{file} was read as Windows-1252. If {quoted(_accented_sample(str(match)))} looks wrong, "
        "name the encoding with --encoding, such as utf-8, cp1250, cp1251 or mac-roman.",
    )


def _accented_sample(text: str) -> str:
    """Return the first cell that holds a character outside ASCII, or else the text's start."""
    accent = _ACCENT.search(text)
    cell = accent and _ACCENTED_CELL.search(text, max(accent.start() - 20, 0))
    return cell[0] if cell else text[:50]
