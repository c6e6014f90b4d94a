"""Reads mobility codes, such as WC, AMB, "power chair" or "WH1,AM1", as the room that they need."""

import math
import re
import shlex
from collections.abc import Iterable
from typing import NamedTuple

from meetride_db.ingest.requests import values
from meetride_db.tabular.values.cells import BadCell, folded, is_blank, number, plain, yes_or_no

_WHEELCHAIR = re.compile(
    r"((manual|power(ed)?|electric|motori[sz]ed|folding|standard|std|large|(extra )?wide|xl"
    r"|oversized?|bariatric|transport|own|mobility) ?)*"
    r"(wheel ?chair|w ?c|wchair|chair|scooter)s?( (user|van|bound|lift))?"
    r"|wh|wchr|whc|wcv|wav|[pmex]wc|xw|sc|manual|power(ed)?|electric"
    r"|rollstuhl|rolstoel|fauteuil roulant|silla de ruedas"
)
_WALKS = re.compile(
    r"am|amb|ambi|ambulatory|ambulant|walks|walking|walk on|none|no aids?"
    r"|(rolling |folding )?walker|rollator|(white |quad )?cane|crutch(es)?"
    r"|(walking )?(stick|frame)s?|zimmer( frame)?"
)
# These say nothing about a wheelchair. Alone, they describe a rider who walks.
_EXTRAS = re.compile(
    r"oxygen( tank)?|o2|(service|guide|assistance) (animal|dog)|blind|deaf"
    r"|(visually|hearing) impaired"
)
_STRETCHER = re.compile(r"stretcher|gurney|str")
_SEPARATORS = re.compile(r"[,;+&/|()]| - |\b(?:and|with)\b")
_COUNTED = re.compile(r"(?:(\d{1,3}) ?x? ?)?(\D+?)(?:[ :]?x?(\d{1,3}))?")
_LONGEST_CODE = 200


class Needs(NamedTuple):
    wheelchairs: int = 0
    people: int = 0  # 0 unless the cell counts them, as "WH1,AM1" does

    def __str__(self) -> str:
        chairs = {0: "no wheelchair", 1: "1 wheelchair"}.get(
            self.wheelchairs, f"{self.wheelchairs} wheelchairs"
        )
        return f"{self.people} people, {chairs}" if self.people > 1 else chairs


class MobilityCodes:
    """Knows the common codes. `own` has the user's, each with whether it means a wheelchair."""

    def __init__(self, own: Iterable[tuple[str, bool]] = ()) -> None:
        self._own = {_key(code): is_wheelchair for code, is_wheelchair in own}

    def read_wheelchairs(self, cell: str) -> Needs:
        """Read a cell of a column of wheelchairs: a number, yes or no, or a code."""
        if _key(cell) not in self._own:
            if (answer := yes_or_no(cell)) is not None:
                return Needs(int(answer))
            if not math.isnan(number(cell)):
                return Needs(values.head_count(cell, 0, "with a bad number of wheelchairs"))
        return self.read(cell)

    def read(self, cell: str) -> Needs:
        """Read a cell of codes. Raises BadCell if any is unknown, as it may mean a wheelchair."""
        if (own := self._own.get(_key(cell))) is not None:
            return Needs(int(own))
        if (is_blank(cell) and "?" not in cell) or yes_or_no(cell) is False:
            return Needs()
        text = re.sub(r"\bw/c", "wc", plain(cell[:_LONGEST_CODE]))
        parts = [part.strip() for part in _SEPARATORS.split(text) if part.strip()]
        if not parts or len(cell) > _LONGEST_CODE:
            raise _unknown(cell)
        found = list(map(self._read_part, parts))
        # Codes without counts describe one rider, as in "wheelchair, power".
        counted = [needs for needs in found if needs.people]
        described = any(needs.wheelchairs for needs in found if not needs.people)
        chairs = sum(needs.wheelchairs for needs in counted)
        people = sum(needs.people for needs in counted)
        return (
            Needs(1, people and people + 1) if described and not chairs else Needs(chairs, people)
        )

    def _read_part(self, part: str) -> Needs:
        if (is_wheelchair := self._meaning(part)) is not None:
            return Needs(int(is_wheelchair))
        if _EXTRAS.fullmatch(_key(part)):
            return Needs()
        counted = _COUNTED.fullmatch(part)
        if counted and (is_wheelchair := self._meaning(counted[2])) is not None:
            people = int(counted[1] or counted[3] or 1)
            return Needs(people * is_wheelchair, people)
        if _STRETCHER.fullmatch(_key(counted[2] if counted else part)):
            raise BadCell(
                "with a stretcher",
                "is a stretcher, and plans know only seats and wheelchair spaces; arrange the trip "
                f"apart, or give {_option(part, 'wheelchair')} if such a space will do",
            )
        raise _unknown(part)

    def _meaning(self, code: str) -> bool | None:
        """Return whether the code means a wheelchair, or None if it is unknown."""
        key = _key(code)
        if key in self._own:
            return self._own[key]
        return True if _WHEELCHAIR.fullmatch(key) else False if _WALKS.fullmatch(key) else None


def _key(code: str) -> str:
    return folded(re.sub(r"[-_./]", " ", code))


def _option(code: str, meaning: str) -> str:
    return f"--mobility-code {shlex.quote(f'{folded(code)[:60].upper()}={meaning}')}"


def _unknown(code: str) -> BadCell:
    return BadCell(
        "with an unknown mobility code",
        "is not a code that is known; say what it means with "
        f"{_option(code, 'wheelchair')} or {_option(code, 'walks')}",
    )
