"""Cleans the text of a single cell, and reads numbers and coordinates from it."""

import math
import re
import unicodedata
from datetime import timedelta

_NO_VALUE = frozenset(["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"])
_YES = frozenset(
    [
        "yes",
        "y",
        "true",
        "t",
        "x",
        "1",
        "\u2713",
        "\u2714",
        "ja",
        "oui",
        "si",
        "s\xed",
        "wahr",
        "vrai",
    ]
)
_NO = frozenset(["no", "n", "false", "f", "0", "nein", "non", "nee", "falsch", "faux"])
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff]")
_DASHES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}", "---")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SEXAGESIMAL = re.compile(
    r"(-?)(\d+(?:\.\d+)?) *(?:[°o] *(?:(\d+(?:\.\d+)?) *['\u2032\u2019] *"
    r"(?:(\d+(?:\.\d+)?) *(?:[\"\u201d]|['\u2032]{2})?)?)?)?"
)


class BadCell(Exception):
    """Raised for a cell that cannot be read. The cell's row is then set aside.

    `reason` follows a count of rows, as in "3 with a bad speed". `problem` follows the cell's
    value, as in "'fast' is not a speed".
    """

    def __init__(self, reason: str, problem: str) -> None:
        self.reason = reason
        self.problem = problem


def as_text(value: object) -> str:
    """Return a value from a workbook, Parquet or a DataFrame as the text that a CSV would hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def tidy(cell: str) -> str:
    """Return the cell as one trimmed line, with accents composed and no invisible characters."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", re.sub(r"[^\S ]+", " ", _INVISIBLE.sub("", cell)))
    return cell.strip()


def folded(cell: str) -> str:
    """Return the cell in a form for comparing, in which case and spacing do not count."""
    return " ".join(tidy(cell).casefold().split())


def quoted(cell: str) -> str:
    """Return the cell in quotation marks, cut to 60 characters, for a message."""
    text = tidy(cell)
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"


def is_blank(cell: str) -> bool:
    """Return whether the cell is empty, or holds a placeholder such as NA, null or a dash.

    Do not use it on ids and names, where NA is a value like any other.
    """
    return folded(cell) in _NO_VALUE


def plain(cell: str) -> str:
    """Return the cell in lower case, with ASCII digits, spaces and dashes, ready for parsing."""
    text = tidy(cell).lower()
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES)


def yes_or_no(cell: str) -> bool | None:
    """Return the answer in a cell such as Y, TRUE, x or 0, or None if it holds something else."""
    text = plain(cell).removesuffix(".0")
    return True if text in _YES else False if text in _NO else None


def number(cell: str) -> float:
    """Return the cell's number, or NaN if it holds none.

    A comma is read as a decimal comma, so do not use this where thousands may be grouped.
    """
    text = plain(cell).replace(",", ".").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    value = float(text) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan


def degrees(cell: str, hemispheres: str) -> float:
    """Return a coordinate in decimal degrees, or NaN if the cell holds none.

    It also reads 73.98 W and 40°45'30"N. `hemispheres` is 'ns' for a latitude, and 'ew' for a
    longitude.
    """
    try:
        value = float(cell.replace(",", "."))
        if math.isfinite(value) and "_" not in cell:
            return value
    except ValueError:
        pass
    if not math.isnan(value := number(cell)):
        return value
    text = plain(cell).replace(",", ".")
    letters = [end for end in (text[:1], text[-1:]) if end and end in hemispheres]
    parts = _SEXAGESIMAL.fullmatch(text.strip(hemispheres + " "))
    if not parts or len(letters) + len(parts[1]) > 1:
        return math.nan
    whole, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    if max(minutes, seconds) >= 60 or math.isinf(whole):
        return math.nan
    sign = -1 if parts[1] or hemispheres[1] in letters else 1
    return sign * (whole + minutes / 60 + seconds / 3600)
