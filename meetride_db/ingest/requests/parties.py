"""Reads who travels on each request: how many people, and how many of them in wheelchairs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from meetride_db.ingest.requests import values
from meetride_db.ingest.requests.fields import ACCOMPANYING
from meetride_db.ingest.requests.mobility import MobilityCodes, Needs
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values.cells import is_blank, plain, quoted, tidy
from meetride_db.units import count

_AIDS = ("wheelchairs", "mobility", "space_type")
_CODES_SHOWN = 20

Counts = NDArray[np.int64]


class Parties:
    """Reads the columns of one file that say who travels.

    Where several columns give wheelchairs, the highest number counts, so that none is lost.
    """

    def __init__(self, table: Table, own_codes: Iterable[tuple[str, bool]]) -> None:
        self._table = table
        self._codes = MobilityCodes(own_codes)
        self._seen: dict[str, dict[str, Needs]] = defaultdict(dict)
        self._rows: Counter[str] = Counter()
        table.keep_if_readable("space_type", self._codes.read)

    @property
    def gives_wheelchairs(self) -> bool:
        return any(field in self._table for field in _AIDS)

    @property
    def gives_party_size(self) -> bool:
        """Whether the file says how many travel. It is known once all rows are read."""
        has_column = any(field in self._table for field in ("party_size", *ACCOMPANYING))
        return has_column or any(n.people for seen in self._seen.values() for n in seen.values())

    def read(self, batch: Batch) -> tuple[list[int], list[int]]:
        """Return each row's party size, which includes its wheelchair users, and their number."""
        stated = _counts(batch.values("party_size", values.party_size))
        chairs, coded, others = np.zeros((3, len(batch)), dtype=np.int64)
        for field in filter(self._table.__contains__, _AIDS):
            needs = self._needs(batch, field)
            chairs = np.maximum(chairs, [each.wheelchairs for each in needs])
            coded = np.maximum(coded, [each.people for each in needs])
        for field in filter(self._table.__contains__, ACCOMPANYING):
            others += _counts(batch.values(field, values.accompanying))
        # A stated size includes the companions, unless it is too small for that.
        riders = np.where(stated > 0, stated, np.maximum(chairs, 1))
        sizes = np.where(stated > others, stated, riders + others)
        for index in batch.usable_where(chairs > sizes):
            problem = (
                f"{count(chairs[index], 'wheelchair')}, and {batch.shown('party_size', index)}"
            )
            remedy = "count those in wheelchairs in the party too"
            batch.reject(index, "with more wheelchairs than people", f"it has {problem}; {remedy}")
        sizes = np.maximum(sizes, coded)
        for index in batch.usable_where(sizes > values.LARGEST_PARTY):
            problem = f"its {sizes[index]:,} people are more than {values.LARGEST_PARTY}"
            batch.reject(index, "with a bad party size", f"{problem}; mend the numbers")
        self._rows["accompanied"] += len(batch.usable_where(others > 0))
        self._rows["included"] += len(batch.usable_where((others > 0) & (stated > others)))
        return sizes.tolist(), chairs.tolist()

    def stated(self, batch: Batch) -> tuple[list[bool], list[bool]]:
        """Return which rows say how many travel, and which say whether any uses a wheelchair."""
        return _any_filled(batch, ("party_size", *ACCOMPANYING)), _any_filled(batch, _AIDS)

    def aids(self, batch: Batch) -> list[str]:
        """Return each row's mobility aid as it was typed, for the driver."""
        cells = zip(batch.texts("mobility"), batch.texts("space_type"), strict=True)
        return [mobility or space_type for mobility, space_type in cells]

    def _needs(self, batch: Batch, field: str) -> list[Needs]:
        read = self._codes.read_wheelchairs if field == "wheelchairs" else self._codes.read
        needs = [each or Needs() for each in batch.values(field, read)]
        seen = dict(compress(zip(batch.cells(field), needs, strict=True), batch.usable))
        self._seen[field] |= {tidy(cell): each for cell, each in seen.items() if not is_blank(cell)}
        return needs

    def notes(self) -> list[str]:
        """Return lines that say how the codes and the companions were understood."""
        notes = []
        for field, seen in self._seen.items():
            if field != "wheelchairs" and seen:
                shown = [f"{quoted(code)} as {needs}" for code, needs in seen.items()]
                more = "; ..." * (len(shown) > _CODES_SHOWN)
                readings = "; ".join(shown[:_CODES_SHOWN]) + more
                notes.append(f"In {self._table.name_of(field)}, read {readings}.")
        names = " and ".join(self._table.name_of(f) for f in ACCOMPANYING if f in self._table)
        if added := self._rows["accompanied"] - self._rows["included"]:
            notes.append(f"Added the people in {names} to the party in {count(added, 'row')}.")
        if included := self._rows["included"]:
            notes.append(
                f"Took {self._table.name_of('party_size')} to include the people in {names} in "
                f"{count(included, 'row')}, where it is the larger number."
            )
        return notes


def _any_filled(batch: Batch, fields: tuple[str, ...]) -> list[bool]:
    filled = np.zeros(len(batch), bool)
    for field in filter(batch.table.__contains__, fields):
        filled |= np.array(
            batch.values(field, lambda cell: not is_blank(cell) or plain(cell) == "none")
        )
    return list(filled.tolist())


def _counts(numbers: list[int | None]) -> Counts:
    return np.array([number or 0 for number in numbers], dtype=np.int64)
