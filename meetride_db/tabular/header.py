"""Finds the header: the separator or sheet, and the row, with the most known column names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from meetride_db.errors import InputError
from meetride_db.parameters.tables import TableOptions
from meetride_db.tabular.columns import Field, places_named
from meetride_db.tabular.formats import limits
from meetride_db.tabular.formats.grids import Grid
from meetride_db.tabular.values.cells import tidy

_SURELY_A_HEADER = 4  # a row with this many known column names is certainly a header


@dataclass(frozen=True)
class Header:
    """A row that may be the table's header."""

    grid: Grid
    rows_above: int
    cells: list[str]  # as in the file
    names: list[str]  # the cells, with any group name from the row above in front
    known: int  # how many columns match a field

    @property
    def merit(self) -> tuple[int, int, int]:
        """Rank by known columns, then by how much the row looks like a header, then by height."""
        filled = sum(bool(re.search(r"[^\W\d]", name)) for name in self.cells)
        return self.known, filled if not self.known else len(self.names) > 1, -self.rows_above


def find_header(grids: Sequence[Grid], fields: Sequence[Field], options: TableOptions) -> Header:
    """Return the best header of all the grids. Raises InputError if several sheets qualify."""
    headers, failures = [], []
    for grid in grids:
        try:
            found = list(_candidates(grid, fields, options))
        except InputError as error:
            failures.append(error)  # a wrong separator can make valid quoting look broken
        else:
            headers += [max(found, key=lambda header: header.merit)] if found else []
    headers.sort(key=lambda header: header.merit, reverse=True)
    if failures and not (headers and headers[0].known > 1 and len(headers[0].names) > 1):
        raise failures[0]
    if not headers:
        raise InputError(f"{grids[0].source} is empty. Export it again.")
    best = headers[0]
    alike = [h.grid.sheet for h in headers if h.grid.sheet and h.known >= max(best.known - 1, 2)]
    if len(alike) > 1:
        raise InputError(
            f"{best.grid.source} has such a table on several sheets: {', '.join(alike)}. "
            "Choose one with --sheet."
        )
    return best


def _candidates(grid: Grid, fields: Sequence[Field], options: TableOptions) -> Iterator[Header]:
    """Yield each top row as a header: alone, and joined to any group names in the row above."""
    above: list[str] = []
    found = False
    for place, row in enumerate(grid.top()):
        cells = [tidy(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > limits.MAX_COLUMNS and not found:
            raise limits.past_limit(grid.source, limits.MAX_COLUMNS, "columns")
        if cells:
            known = _count_known(cells, fields, options)
            if found and not known:
                break
            found |= known >= _SURELY_A_HEADER
            yield Header(grid, place, cells, cells, known)
            if above and not any(re.match(r"-?\d", cell) for cell in cells):
                names = _under_groups(above, cells, fields)
                yield Header(grid, place, cells, names, _count_known(names, fields, options))
        above = cells
        if grid.first_row == 0:
            break


def _under_groups(groups: list[str], cells: list[str], fields: Sequence[Field]) -> list[str]:
    """Return the column names with their group's name in front, such as 'Pickup lat'.

    A group's name is a merged cell, so it covers the columns up to the next name. A column whose
    own name is unique and known keeps that name.
    """
    names, latest = [], ""
    for group, cell in zip_longest(groups, cells, fillvalue=""):
        latest = group or latest
        suffices = cells.count(cell) == 1 and any(field.best_places([cell]) for field in fields)
        names.append(cell if suffices else f"{latest} {cell}".strip())
    return names


def _count_known(names: list[str], fields: Sequence[Field], options: TableOptions) -> int:
    if len(names) < 2:
        return 0
    given = dict(options.column)
    places = {tuple(field.best_places(names)[:1]) for field in fields}
    places |= {tuple(places_named(names, name)[:1]) for name in given.values()}
    return len(places - {()})
