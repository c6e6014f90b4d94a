"""Reads whether a rider in a wheelchair can use each stop: true, false, or None if unknown."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from meetride_db.tabular.columns import Field, column_option, words
from meetride_db.tabular.reader import Table, tally
from meetride_db.tabular.values.cells import is_blank, number, plain, tidy
from meetride_db.units import count

_WHEELCHAIR = "(wheel_chairs?|w_c|ada|dda|disabled|disability|handicap(ped)?|pmr|ufr|rollstuhl)"
_ACCESSIBLE = (
    "(access?[ia]ble|accessibil(ity|ite|ita)?|acc?ess?ibilidade?|acessivel|toegankelijk(heid)?)"
)
_OF_STOP = "(is_|has_|(bus_)?stop_)?(is_)?"
_FLAG = "(_(stop|flag|status|ind(icator)?|yn|y_n|yes_no|1_0|0_1))?"
_NEGATED = "(not_|non_|no_|in)"
_SPELLINGS = (
    "wheelchair_boarding",
    f"{_WHEELCHAIR}_({_ACCESSIBLE}|access?|boarding|friendly|complian(t|ce)|ok|gerecht)",
    f"({_ACCESSIBLE}|access?)_(for_|by_|to_)?{_WHEELCHAIR}",
    f"{_ACCESSIBLE}|step_free(_access)?|barrier_free|barrierefrei(heit)?",
    # Not WC, which alone is a toilet, nor "disabled", which may mean out of use.
    "wheel_chairs?|ada|dda|pmr|ufr|rollstuhl",
)
# Patterns for a column in which "yes" means that the stop is not accessible.
_NEGATED_SPELLING = (
    f"{_OF_STOP}({_WHEELCHAIR}_)?{_NEGATED}"
    f"(({_WHEELCHAIR}_)?({_ACCESSIBLE}|access|compliant)|wheel_chairs?|ada|step_free){_FLAG}"
)
FIELD = Field(
    "accessible",
    (
        *(f"{_OF_STOP}({spelling}){_FLAG}" for spelling in _SPELLINGS),
        "*(acc|access|accessibility)_rating",
        _NEGATED_SPELLING,
    ),
    essential=False,
)
_NEGATED_FIELD = Field("inaccessible", (_NEGATED_SPELLING,))
_LOOKS_RELATED = re.compile(r"wheel ?ch|acc?ess?ib|step ?free|barrierefrei|\b(ada|dda|pmr)\b")

_QUALITY = (
    r"(fully |wheelchair |ada |dda )*"
    r"(access?ible|access|compliant|step free|barrier free|barrierefrei|possible|wheelchair|ada)"
)
_YES = re.compile(rf"y|yes|t|true|ok|designated|j|ja|o|oui|s|si|sim|{_QUALITY}")
_NO = re.compile(
    rf"n|no|f|false|nein|nee|non|nao|steps|stairs|(not|non|no|nicht|in) ?{_QUALITY}"
    r"|(wheelchair|ada) (inaccessible|non ?compliant)"
)
# A stop that is partly accessible suits some wheelchairs and not others.
_UNKNOWN = re.compile(
    r"u|unk|unknown|tbd|tbc|no (data|info|information)|not (known|surveyed|assessed|checked)"
    r"|limited|partial|(partly|partially)( accessible)?"
)
_TICKS = "\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{WHITE HEAVY CHECK MARK}\N{WHEELCHAIR SYMBOL}"
_CROSSES = "\N{BALLOT X}\N{HEAVY BALLOT X}\N{CROSS MARK}\N{MULTIPLICATION SIGN}"
_GTFS_CODES = {0: None, 1: True, 2: False}
_FLAG_CODES = {0: False, 1: True}


def read_words(cells: Iterable[str]) -> dict[str, bool | None]:
    """Return the meaning of each cell that is in words or symbols. Others get no entry."""
    meanings: dict[str, bool | None] = {}
    for cell in cells:
        text = plain(cell)
        # A remark may follow the answer, as in "Yes (ramp)" and "No - two steps".
        answer = words(re.split(r"[(,;:]| -", text)[0])
        if is_blank(cell) or _UNKNOWN.fullmatch(answer):
            meanings[cell] = None
        elif text.startswith(tuple(_TICKS)) or _YES.fullmatch(answer):
            meanings[cell] = True
        elif text.startswith(tuple(_CROSSES)) or _NO.fullmatch(answer):
            meanings[cell] = False
    return meanings


def read_column(table: Table, cells: Collection[str]) -> dict[str, bool | None]:
    """Return the meaning of each value in the table's column, and warn of any that is in doubt.

    A value that cannot be read means unknown. It is no reason to lose the stop.
    """
    name, counts = table.name_of(FIELD.name), Counter(cells)
    meanings = read_words(counts)
    # An x is a tick, unless the column has another way to say yes.
    meanings |= {cell: True not in meanings.values() for cell in counts if plain(cell) == "x"}
    numbers = {cell: value for cell in counts if (value := number(cell)) == value}
    codes = _codes(table, set(numbers.values()))
    meanings |= {cell: codes[int(value)] for cell, value in numbers.items() if value in codes}
    if _NEGATED_FIELD.best_places([name]):
        meanings = {cell: None if said is None else not said for cell, said in meanings.items()}
    if unread := Counter({cell: rows for cell, rows in counts.items() if cell not in meanings}):
        table.warnings.append(
            f"{name} holds {tally(unread)}, which cannot be read as yes or no. Those stops' "
            "accessibility is unknown, so riders in wheelchairs may be sent there. Write yes or no."
        )
    return dict.fromkeys(counts) | meanings


def _codes(table: Table, numbers: set[float]) -> dict[int, bool | None]:
    """Choose what numbers mean. In GTFS, 0 is unknown and 2 is no; elsewhere, 0 is no."""
    name = table.name_of(FIELD.name)
    # A shapefile cuts the name wheelchair_boarding to ten letters.
    is_from_gtfs = "location_type" in table or "parent_station" in table
    if words(name).endswith("wheelchair boarding") or (is_from_gtfs and tidy(name) == "wheelchair"):
        return dict(_GTFS_CODES)
    if numbers <= _FLAG_CODES.keys():
        return dict(_FLAG_CODES)
    if numbers <= _GTFS_CODES.keys():
        table.warnings.append(
            f"{name} was read as in GTFS: 1 is accessible, 2 is not, and 0 is unknown. "
            "If it means something else, write yes or no."
        )
        return dict(_GTFS_CODES)
    return {}  # a scale of the agency's own


def warn_of_unused_columns(table: Table) -> None:
    """Name any column that seems to be about accessibility, when none was recognised."""
    unused = (table.header[place] for place in table.unused_places())
    related = [name for name in unused if _LOOKS_RELATED.search(words(name))]
    if related:
        table.warnings.append(
            f"No stop's accessibility was read. If {' or '.join(related[:5])} says whether a "
            f"wheelchair can board, name it, as in {column_option(FIELD.name, related[0])}."
        )


def most_cautious(one: bool | None, other: bool | None) -> bool | None:
    """Merge two statements about one stop. No outweighs yes, which outweighs unknown."""
    return other if one is None or other is False else one


def describe(accessible: Sequence[bool | None]) -> list[str]:
    """Return a line for the import's summary, unless nothing is known of any stop."""
    counts = Counter(accessible)
    if counts[None] == len(accessible):
        return []
    return [
        f"For wheelchairs: {count(counts[True], 'stop')} accessible, {counts[False]:,} not "
        f"accessible, {counts[None]:,} unknown or only partly accessible."
    ]
