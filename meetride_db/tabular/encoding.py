"""Which encoding a text file has. A guess is made only where it is safe, and is said aloud."""

import codecs
import re

from meetride_db.errors import InputError
from meetride_db.tabular import limits
from meetride_db.tabular.cells import quoted
from meetride_db.tabular.source import Source

# Reads bytes that are not UTF-8 as Windows-1252, which also suits a file pasted together from both.
WESTERN_FALLBACK = "meetride_western"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "gb18030", "cp932", "cp949")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# As Windows-1252: an unassigned byte, a run of accents, or a symbol or capital within a word.
_NOT_WESTERN = re.compile(
    "[\udc81\udc8d\udc8f\udc90\udc9d]|[\udc80-\udcff]{3}"
    "|[a-z][\udc80-\udc8e\udc98\udc9b\udc9f\udca1-\udcac\udcb1-\udcb3\udcb8-\udcde][a-z]"
)
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN_FALLBACK, _as_western)


def unicode_encoding(source: Source) -> str | None:
    """UTF-16 or UTF-32 if the file starts like it. Raises InputError if it is not text at all."""
    start = source.start()
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(_CONTROL_BYTES.findall(start)) > len(start) / 50 or even + odd > len(start) / 2:
        raise InputError(f"{source} is not a table. Give a CSV, TSV, xlsx or Parquet file.")
    return None


def check_text(source: Source, encoding: str, *, may_guess: bool) -> str | None:
    """Go through the file once, for its limits and its encoding. Gives a warning if it guesses."""
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if may_guess else "strict")
    lines_seen, unfinished, example = 0, "", None
    for block in source.blocks(limits.MAX_UNPACKED_BYTES):
        try:
            text = unfinished + decoder.decode(block)
        except UnicodeError as error:
            before = block[: getattr(error, "start", 0)].count(b"\n")
            raise InputError(
                f"{source}, line {lines_seen + before + 1}, is not in the encoding {encoding}. "
                "Save the file as UTF-8, or name its encoding with --encoding."
            ) from None
        text = text.replace("\r\n", "\n")
        lines = text.replace("\r", "\n").split("\n")
        if max(map(len, lines)) > limits.MAX_LINE_CHARACTERS:
            longest = lines_seen + lines.index(max(lines, key=len)) + 1
            place = f"{source}, line {longest},"
            raise limits.past_limit(place, limits.MAX_LINE_CHARACTERS, "characters")
        if not text.isascii() and (stray := _STRAY_BYTE.search(text)):
            if odd := _NOT_WESTERN.search(text):
                raise _unknown_encoding(source, lines_seen, text, odd.start() + 1)
            example = example or _cell_at(text, stray.start()).decode("utf-8", WESTERN_FALLBACK)
        lines_seen += len(lines) - 1
        unfinished = lines[-1]
        if lines_seen > limits.MAX_ROWS:
            raise limits.past_limit(source, limits.MAX_ROWS, "rows")
    return example and (
        f"{source} is not UTF-8, so it was read as Windows-1252. If {quoted(example)} "
        "looks wrong, name the encoding with --encoding."
    )


def _cell_at(text: str, place: int) -> bytes:
    before = re.split(r'[,;\t"\r\n]', text[max(place - 20, 0) : place])[-1]
    after = re.split(r'[,;\t"\r\n]', text[place : place + 30])[0]
    return (before + after).encode("utf-8", "surrogateescape")


def _unknown_encoding(source: Source, lines_seen: int, text: str, place: int) -> InputError:
    cell = _cell_at(text, place)
    readings = "".join(
        f"\n  --encoding {name:<10} {quoted(cell.decode(name, 'replace'))}" for name in _LEGACY
    )
    line = lines_seen + text.count("\n", 0, place) + 1
    return InputError(
        f"{source}, line {line}, is not UTF-8. Save the file as UTF-8, "
        f"or name the encoding that reads right:{readings}"
    )
