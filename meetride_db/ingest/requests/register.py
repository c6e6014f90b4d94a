"""Holds each row's rider against the register, whose names and needs a slip must not lose."""

import re
import unicodedata
from collections import defaultdict

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import run_step
from meetride_db.tabular.reader import Batch
from meetride_db.tabular.values.cells import folded, is_blank, quoted
from meetride_db.units import count

_PHONE_DIGITS = 7  # the rest may be written in several ways


class Register:
    def __init__(self, connection: Connection | None) -> None:
        rows = run_step(connection, "ingest/service", "register").fetchall() if connection else []
        self._by_id = {row.rider_id: row for row in rows}
        self._by_name = defaultdict(list)
        for row in rows:
            self._by_name[_words(row.name or "")].append(row)
        self._found_by_name = 0
        self._strangers: dict[str, str] = {}  # by id, the first row of each, for a message
        self._namesakes: list[str] = []
        self._mismatches: list[str] = []

    def settle(self, batch: Batch, riders: dict[str, list[str]]) -> None:
        """Amend the columns rider_id, name and phone. An empty cell leaves the record as it is."""
        if not self._by_id:
            return
        ids, names, phones = riders["rider_id"], riders["name"], riders["phone"]
        typed_ids = batch.texts("rider_id")
        for index in batch.usable_where(batch.usable):
            name, row = names[index], f"row {batch.numbers[index]}"
            if is_blank(typed_ids[index]) and name and ids[index] not in self._by_id:
                fitting = self._called(name, phones[index])
                if len(fitting) == 1:
                    ids[index] = fitting[0]
                    self._found_by_name += 1
                elif fitting:
                    self._namesakes.append(f"{quoted(name)} in {row}")
                    continue
            known = self._by_id.get(ids[index])
            if known is None and ids[index]:
                self._strangers.setdefault(ids[index], f"{quoted(name or ids[index])} in {row}")
            elif known and known.name:
                if name and not _words(name) & _words(known.name):
                    self._mismatches.append(
                        f"{row} has {quoted(name)}, but {ids[index]} is {quoted(known.name)}"
                    )
                    phones[index] = ""
                names[index] = ""

    def _called(self, name: str, phone: str) -> list[str]:
        """Return the ids of the riders of this name, except those who have another phone."""
        return [
            each.rider_id
            for each in self._by_name.get(_words(name) or frozenset([name]), [])
            if not (phone and each.phone) or _digits(phone) == _digits(each.phone)
        ]

    def notes(self) -> list[str]:
        notes = []
        if self._found_by_name:
            rows = count(self._found_by_name, "row")
            notes.append(f"Found the rider in the register by name: {rows}.")
        if self._strangers:
            notes.append(
                "Not in the register, so with only the needs that their rows state: "
                f"{count(len(self._strangers), 'rider')}, such as "
                f"{next(iter(self._strangers.values()))}."
            )
        return notes

    def warnings(self) -> list[str]:
        warnings = []
        if self._mismatches:
            warnings.append(
                f"In {count(len(self._mismatches), 'row')}, the name is not that of the rider's "
                f"id: {self._mismatches[0]}. The id counts. Mend it, or import the register again."
            )
        if self._namesakes:
            warnings.append(
                f"In {count(len(self._namesakes), 'row')}, the name is that of several riders, "
                f"such as {self._namesakes[0]}, so no record's needs apply. Give the rider's id."
            )
        return warnings


def _words(name: str) -> frozenset[str]:
    """Return a form in which 'García, José' and 'Jose Garcia' are the same."""
    bare = re.sub("[\u0300-\u036f'\u2019]", "", unicodedata.normalize("NFKD", folded(name)))
    return frozenset(re.findall(r"\w+", bare))


def _digits(phone: str) -> str:
    return "".join(filter(str.isdecimal, phone))[-_PHONE_DIGITS:]
