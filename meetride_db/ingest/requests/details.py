"""Reads who each trip is for, and what the driver and the scheduler need to know about it."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import Any

from meetride_db.ingest.requests import values
from meetride_db.ingest.requests.fields import NOTE, PHONE
from meetride_db.tabular.columns import Field
from meetride_db.tabular.formats import limits
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values.cells import folded, is_blank, quoted, tidy
from meetride_db.tabular.values.quantities import unit_named_in
from meetride_db.units import DURATION

_LONGEST_NOTE = 100_000
_PRIORITIES_SHOWN = 10


class Details:
    """Reads the columns about the rider, which a register of riders has too."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._note_places = _note_places(table)
        self._further_phones = _further_phones(table)
        self._unit = None
        if "boarding_time" in table:
            # Under such a name a bare number is in minutes, since nobody boards in 5 seconds.
            self._unit = unit_named_in(table.name_of("boarding_time"), DURATION) or "min"
            table.keep_if_readable("boarding_time", self._boarding_seconds)

    def riders(self, batch: Batch) -> dict[str, list[str]]:
        """Return the columns rider_id, name and phone. A rider with only a name is given an id."""
        ids, names = _filled(batch, "rider_id"), _filled(batch, "name")
        if "first_name" in self._table or "last_name" in self._table:
            parts = zip(names, batch.texts("first_name"), batch.texts("last_name"), strict=True)
            names = [whole or f"{first} {last}".strip() for whole, first, last in parts]
        phones = _filled(batch, "phone")
        for place in self._further_phones:
            others = ("" if is_blank(row[place]) else tidy(row[place]) for row in batch.rows)
            phones = [phone or other for phone, other in zip(phones, others, strict=True)]
        for index, text in enumerate(ids if "rider_id" in self._table else ()):
            if len(text) > limits.MAX_ID_CHARACTERS:
                problem = f"has more than {limits.MAX_ID_CHARACTERS} characters; shorten it"
                batch.reject(
                    index, "with too long an id", f"{batch.shown('rider_id', index)} {problem}"
                )
        if any(names) or any(phones):
            ids = [
                given or made_rider_id(*who) for given, *who in zip(ids, names, phones, strict=True)
            ]
        return {"rider_id": ids, "name": names, "phone": phones}

    def notes_in(self, batch: Batch) -> list[str]:
        """Return each row's notes, from all the columns that hold some."""
        if len(self._note_places) < 2:
            return batch.texts("note")
        cells = ([tidy(row[place]) for place in self._note_places] for row in batch.rows)
        return ["; ".join(dict.fromkeys(filter(None, notes)))[:_LONGEST_NOTE] for notes in cells]

    def boarding_seconds(self, batch: Batch) -> list[int | None]:
        return batch.values("boarding_time", self._boarding_seconds)

    def _boarding_seconds(self, cell: str) -> int | None:
        return values.boarding_seconds(cell, self._unit)


class Claims:
    """Reads each trip's purpose and priority, and whether it may be shared."""

    def __init__(self, table: Table, by_purpose: Iterable[tuple[str, int]]) -> None:
        self._table = table
        self._by_purpose = {folded(purpose): level for purpose, level in by_purpose}
        self._seen: Counter[tuple[str, int | None]] = Counter()
        self._has_plain_dialysis = False
        table.keep_if_readable("priority", values.priority)
        table.keep_if_readable("rides_alone", values.yes)

    @property
    def gives_priority(self) -> bool:
        return "priority" in self._table or bool(self._by_purpose and "purpose" in self._table)

    def read(self, batch: Batch) -> dict[str, list[Any]]:
        purposes, levels = _filled(batch, "purpose"), batch.values("priority", values.priority)
        if "priority" in self._table:
            self._seen.update(
                compress(zip(batch.texts("priority"), levels, strict=True), batch.usable)
            )
        if "purpose" in self._table:
            pairs = list(zip(map(folded, purposes), levels, strict=True))
            levels = [self._by_purpose.get(why) if own is None else own for why, own in pairs]
            self._has_plain_dialysis |= any("dialys" in why for why, _ in pairs)
        alone = batch.values("rides_alone", values.yes)
        return {
            "purpose": purposes,
            "priority": [level or 0 for level in levels],
            "rides_alone": alone,
        }

    def notes(self) -> list[str]:
        if read := sorted(
            ((level, text) for text, level in self._seen if level is not None), reverse=True
        ):
            order = ", ".join(
                text if text == str(level) else f"{quoted(text)} as {level}"
                for level, text in read[:_PRIORITIES_SHOWN]
            )
            more = ", ..." * (len(read) > _PRIORITIES_SHOWN)
            return [
                f"In {self._table.name_of('priority')}, read {order}{more}. "
                "Higher goes first, and empty is 0."
            ]
        if self._has_plain_dialysis and not self._by_purpose:
            return [
                "No trip has a priority. To serve dialysis first, give --priority-for dialysis=1."
            ]
        return []


def _filled(batch: Batch, field: str) -> list[str]:
    texts = batch.texts(field)
    return ["" if is_blank(text) else text for text in texts] if field in batch.table else texts


def made_rider_id(name: str, phone: str) -> str:
    if not (name or phone):
        return ""
    digits = "".join(filter(str.isdecimal, phone))
    return "p" + hashlib.sha256(f"{folded(name)} {digits}".encode()).hexdigest()[:12]


def _further_phones(table: Table) -> list[int]:
    """Claim columns such as Cell beside Phone, for the riders who have no number in that."""
    if table.was_told_of("phone"):
        return []
    kinds = (Field("", (spelling,)).best_places(table.header) for spelling in PHONE.spellings)
    places = table.free(place for found in kinds for place in found)
    if places:
        table.places.setdefault("phone", places[0])
        table.also_used.update(places)
    return places


def _note_places(table: Table) -> list[int]:
    """Claim every column of notes, unless --column names one, and return their places."""
    if table.was_told_of("note"):
        return []
    own = [table.places["note"]] if "note" in table else []
    others = table.free(Field("", NOTE.spellings[-1:]).best_places(table.header))
    if places := sorted(own + others):
        table.places.setdefault("note", places[0])
        table.also_used.update(places)
    return places
