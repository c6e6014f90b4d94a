"""Repairs CSV lines whose quoted cells hold quotation marks that were not doubled.

Many programs write "Mill Lane, "The Swan"", although CSV requires the inner marks to be doubled.
The csv module would drop some of those marks, or split the cell. Valid lines are never changed.
"""

import re
from collections.abc import Iterable, Iterator

_OPEN_CELL = r' *+"(?:[^"]++|"")*+'
_LONGEST_REPAIR = 2_000  # characters of one cell; it bounds the search for the closing mark


def with_quotes_doubled(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Yield each line, with any bare quotation marks inside its quoted cells doubled."""
    syntax = _Syntax(separator)
    is_in_a_cell = False  # one that an earlier line opened
    for line in lines:
        if '"' in line:
            if is_in_a_cell:
                is_in_a_cell = bool(syntax.open_line.fullmatch(f'"{line}'))
            elif not syntax.whole_line.fullmatch(line):
                line = "".join(syntax.repaired_parts(line))
                is_in_a_cell = bool(syntax.open_line.fullmatch(line))
        yield line


class _Syntax:
    """CSV with one separator, as the csv module reads it with skipinitialspace."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        gap = re.escape(separator)
        end = rf"(?:{gap}|[\r\n]*\Z)"
        cell = rf'(?:{_OPEN_CELL}" *+|(?! *")[^{gap}]*+)'
        self.whole_line = re.compile(rf"(?:{cell}{gap})*+{cell}[\r\n]*")
        self.open_line = re.compile(rf"(?:{cell}{gap})*+{_OPEN_CELL}")
        self._valid_cell = re.compile(rf"{cell}{end}|{_OPEN_CELL}\Z")
        self._closing = re.compile(rf'"(?= *{end})')

    def repaired_parts(self, line: str) -> Iterator[str]:
        position = 0
        while position < len(line):
            if valid := self._valid_cell.match(line, position):
                yield valid[0]
                position = valid.end()
            else:
                text, position = self._meant_cell(line, line.index('"', position))
                yield '"' + text.replace('"', '""') + '"'

    def _meant_cell(self, line: str, opening: int) -> tuple[str, int]:
        """Return the text of the invalid cell that opens here, and the position after it."""
        next_cell = line.find(f'{self._separator}"', opening)
        limit = min(len(line) if next_cell < 0 else next_cell, opening + _LONGEST_REPAIR)
        marks = self._closing.finditer(line, opening + 1, limit + 1)
        texts = [line[opening + 1 : mark.start()] for mark in marks]
        if not texts:  # the cell is not quoted, but starts with a quotation: "The Swan" Inn
            end = line.find(self._separator, line.index('"', opening + 1))
            bare = line[opening:end] if end >= 0 else line[opening:].rstrip("\r\n")
            return bare, opening + len(bare)
        # Quotation marks usually come in pairs. A lone one may stand for inches.
        text = next((text for text in texts if text.count('"') % 2 == 0), texts[0])
        return text.replace('\\"', '"'), opening + len(text) + 2
