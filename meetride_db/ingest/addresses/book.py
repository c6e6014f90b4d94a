"""Gives an import the positions of the addresses in its file, and keeps account of them."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from meetride_db.db.connection import Connection
from meetride_db.geometry import Position
from meetride_db.ingest.addresses.finding import AddressFound, AddressStock, find_addresses
from meetride_db.ingest.addresses.records import MAP_MARGIN_METRES
from meetride_db.ingest.addresses.storage import note_use, remember_answers
from meetride_db.ingest.outline import Outline
from meetride_db.tabular.values.cells import folded, quoted

_EXAMPLES = 3
_CORRECTED_BELOW = 0.89  # the score of a match with a slip of a key is lower


class MapNeeded(Exception):
    """Raised by a book with no connection, as in a check that runs before the roads are in."""


class AddressBook:
    """The addresses of one import. Each distinct one is looked up once.

        book = AddressBook(connection, answers)
        book.look_up(texts)             many at a time, and never while the connection is in a COPY
        book.position(text)             (lon, lat), or None if it is doubtful
        book.found(text).problem()      why it is doubtful, with the best matches
        book.save(last_day)             in the import's transaction
        book.notes()                    for the summary

    `answers` are the user's own positions, by `folded` address. They win, and are remembered.
    """

    def __init__(
        self, connection: Connection | None, answers: dict[str, Position] | None = None
    ) -> None:
        self._connection = connection
        self._answers = answers or {}
        self._answered: dict[str, Position] = {}  # those that were needed, as typed
        self._found: dict[str, AddressFound] = {}  # by folded address

    def afresh(self) -> "AddressBook":
        """Return an empty book for the same area, to try texts that may not be addresses."""
        return AddressBook(self._connection, self._answers)

    def look_up(self, texts: Iterable[str]) -> None:
        new: dict[str, str] = {}
        for text in dict.fromkeys(texts):
            key = folded(text)
            if key in self._answers:
                self._answered[text] = self._answers[key]
            elif key not in self._found:
                new.setdefault(key, text)
        if not new:
            return
        if self._connection is None:
            raise MapNeeded
        found = find_addresses(self._connection, new.values())
        self._found |= {key: found[text] for key, text in new.items()}

    def position(self, text: str) -> Position | None:
        if (key := folded(text)) in self._answers:
            return self._answers[key]
        match = self._found[key].match
        return (match.lon, match.lat) if match else None

    def found(self, text: str) -> AddressFound:
        return self._found[folded(text)]

    def doubtful(self) -> list[AddressFound]:
        unsure = (each for each in self._found.values() if not each.sure)
        return sorted(unsure, key=lambda each: each.text)

    def interpolated(self) -> list[str]:
        """Return the addresses that were placed by their neighbours' numbers."""
        return [
            each.text for each in self._found.values() if each.match and each.match.interpolated
        ]

    def shortage(self) -> str | None:
        """Say why this area has few addresses, and what to do, if that is so."""
        return AddressStock.of_area(self._connection).shortage() if self._connection else None

    def save(self, last_day: date) -> None:
        """Remember the answers, and record that the agency's addresses are in use until then."""
        assert self._connection
        # A zone's number means nothing outside its own file.
        answers = {text: at for text, at in self._answered.items() if not text.isdecimal()}
        if answers and (outline := Outline.of_area(self._connection)):
            is_near = outline.metres_outside(*np.array([*answers.values()]).T) <= MAP_MARGIN_METRES
            answers = dict(
                pair for pair, near in zip(answers.items(), is_near, strict=True) if near
            )
        remember_answers(self._connection, answers, last_day)
        matches = filter(None, (each.match for each in self._found.values()))
        own = (each.address_id for each in matches if each.address_id and each.source != "map")
        note_use(self._connection, own, last_day)

    def notes(self) -> list[str]:
        taken = [(each.text, each.match) for each in self._found.values() if each.match]
        notes = []
        if self._found:
            notes.append(f"Addresses found: {len(taken):,} of {len(self._found):,}.")
        corrected = [
            f"{quoted(text)} as {quoted(match.label)}"
            for text, match in taken
            if match.score < _CORRECTED_BELOW and not match.interpolated
        ]
        for what, examples in (
            ("Interpolated from the neighbours' numbers", list(map(quoted, self.interpolated()))),
            ("Taken despite a slip or a missing word", corrected),
        ):
            if examples:
                more = ", ..." if len(examples) > _EXAMPLES else "."
                notes.append(f"{what} ({len(examples):,}): {', '.join(examples[:_EXAMPLES])}{more}")
        return notes
