"""Reads days of the week as clerks write them. Monday is 1."""

import re

from meetride_db.tabular.values.cells import BadCell, plain

NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EVERY_DAY = [1, 2, 3, 4, 5, 6, 7]

_PHRASES = {
    "daily|every ?day|all( days)?|7 days": "mon-sun",
    "week ?days?|working days": "mon-fri",
    "week ?ends?": "sat-sun",
    "tts|tths|ttsa|trs": "tue thu sat",  # a dialysis pattern, whose S is always Saturday
    "tt": "tue thu",
    "mtwtf": "mon-fri",
    "mtwtfs": "mon-sat",
    "mtwtfss": "mon-sun",
}
_LETTERS = {"m": 1, "t": 2, "w": 3, "r": 4, "h": 4, "f": 5, "s": 6, "u": 7, "weds": 3}
_RUN_TOGETHER = re.compile("mo|tu|we|th|fr|sa|su|[mtwrfs]")


def weekdays(cell: str) -> list[int]:
    """Read forms such as 'Mon, Wed, Fri', 'MWF', 'Mon-Fri', 'weekdays', '1,3,5' and '1010100'."""
    text = plain(cell).replace(".", " ").strip()
    if re.fullmatch("[01]{7}", text) and "1" in text:
        return [day for day, mark in enumerate(text, 1) if mark == "1"]
    for phrase, meaning in _PHRASES.items():
        text = re.sub(rf"\b({phrase})\b", meaning, text)
    text = re.sub(r" *(-|\b(to|through|thru)\b) *", "-", re.sub(r"\b(every|and|only)\b", " ", text))
    days = [day for part in re.findall(r"[^\s,;/&+|\[\]{}]+", text) for day in _part(part)]
    if not days:
        raise _unreadable()
    return sorted(set(days))


def _part(part: str) -> list[int]:
    ends = part.split("-")
    if len(ends) == 2:
        first, last = map(_day, ends)
        return [(first - 1 + n) % 7 + 1 for n in range((last - first) % 7 + 1)]
    if len(ends) > 2:  # as in M-W-F
        return list(map(_day, ends))
    try:
        return [_day(part)]
    except BadCell:
        pieces = list(part) if part.isdecimal() else _RUN_TOGETHER.findall(part)
        days = list(map(_day, pieces))
        if "".join(pieces) != part or days != sorted(set(days)):
            raise
        return days


def _day(word: str) -> int:
    if re.fullmatch("[1-7]", word):
        return int(word)
    if word in _LETTERS:
        return _LETTERS[word]
    for day, name in enumerate(NAMES, 1):
        if len(word) > 1 and f"{name}s".startswith(word):
            return day
    raise _unreadable()


def _unreadable() -> BadCell:
    return BadCell("with bad days", "is not days of the week; write it like Mon,Wed,Fri or Mon-Fri")


def in_words(days: list[int]) -> str:
    return (
        "every day" if days == EVERY_DAY else ", ".join(NAMES[day - 1][:3].title() for day in days)
    )
