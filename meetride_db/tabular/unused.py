"""Names the columns that an import does not read, and warns of those that look important."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from meetride_db.tabular.columns import column_option, some_names, words
from meetride_db.tabular.reader import Batch, Table
from meetride_db.tabular.values.cells import folded, is_blank, quoted, yes_or_no

_MOST_CODES = 50  # a column with more distinct values holds free text or measurements
_LONGEST_CODE = 40


@dataclass(frozen=True)
class Topic:
    """Something that must not be lost in silence, and how a column about it is recognised."""

    about: str
    field: str | None  # the field that could read such a column, if there is one
    name: str  # a regular expression for whole words of the column's name
    value: str | None = None  # one for whole words of a cell, in lower case
    even_if_read: bool = True  # whether to warn although another column gives the field


class UnusedColumns:
    """Watches the values of the unused columns. Call `look_at` with every batch."""

    def __init__(self, table: Table, topics: Sequence[Topic]) -> None:
        self._table = table
        self._topics = [
            topic for topic in topics if not (topic.field and table.was_told_to_ignore(topic.field))
        ]
        self._values: dict[int, set[str]] = {place: set() for place in table.unused_places()}

    def look_at(self, batch: Batch) -> None:
        for place, values in self._values.items():
            if len(values) <= _MOST_CODES:
                values.update(row[place][: _LONGEST_CODE + 1] for row in batch.rows)

    def notes(self) -> list[str]:
        names = [self._table.header[place] for place in self._table.unused_places()]
        return [f"Not used: {some_names(names, len(names))}"] if names else []

    def warnings(self) -> list[str]:
        found = []
        for place, values in self._values.items():
            said = sorted(v for v in values if not is_blank(v) and yes_or_no(v) is not False)
            name = self._table.header[place]
            fitting = (topic for topic in self._topics if self._fits(topic, name, said))
            if said and (topic := next(fitting, None)):
                remedy = "See to these by other means."
                if topic.field:
                    remedy = f"If so, give {column_option(topic.field, name)}."
                found.append(
                    f"The column {quoted(name)} was not read, and may be about {topic.about}. "
                    + remedy
                )
        return found

    def _fits(self, topic: Topic, name: str, values: list[str]) -> bool:
        if not topic.even_if_read and topic.field in self._table.places:
            return False
        if re.search(rf"\b({topic.name.replace('_', ' ?')})\b", words(name)):
            return True
        codes = [folded(value) for value in values if len(value) <= _LONGEST_CODE]
        return (
            topic.value is not None
            and len(values) <= _MOST_CODES
            and any(re.search(rf"\b({topic.value})\b", code) for code in codes)
        )
