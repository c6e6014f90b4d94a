"""Writes addresses to their table, and keeps the search index in step with it."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import shapely

from meetride_db.db.area import read_area
from meetride_db.db.connection import Connection, one
from meetride_db.db.sqlfiles import copy_step, run_file, run_step
from meetride_db.geometry import Position
from meetride_db.ingest.addresses.map_reading import MapAddresses, MapName
from meetride_db.ingest.addresses.records import MAX_CHARACTERS, Address

_SQL = "addresses/store"
# It gives every map that was read a row in map_name, and matches no typed word.
_MARK_OF_READING = MapName("region", "", (), None)


def _rebuild_index(connection: Connection) -> None:
    run_step(connection, _SQL, "analyze")
    run_file(connection, "addresses/index", {"srid": read_area(connection).srid})


def store_map_addresses(connection: Connection, found: MapAddresses) -> None:
    """Replace the map's addresses. Call it in the transaction that stores the roads."""
    run_step(connection, _SQL, "lock")
    run_step(connection, _SQL, "clear_map")
    number_first = found.number_first
    addresses = (each.row("map", each.label(number_first)) for each in found.addresses)
    copy_step(connection, _SQL, "copy_map", addresses)
    names = (
        (kind, name, list(others), shape and f"SRID=4326;{shapely.to_wkt(shape, 7)}")
        for kind, name, others, shape in [*found.names, _MARK_OF_READING]
    )
    copy_step(connection, _SQL, "copy_names", names)
    _rebuild_index(connection)


def keys_of(connection: Connection, lines: Sequence[str]) -> list[str | None]:
    """Return each line in the form in which two lines count as the same. No words give None."""
    return [row.key for row in run_step(connection, _SQL, "keys", {"lines": list(lines)})]


def settlement_names(connection: Connection) -> list[str]:
    return [row.name for row in run_step(connection, _SQL, "settlements")]


def _store_own(
    connection: Connection, source: str, labelled: Mapping[str, Address], day: date | None
) -> int:
    keyed = dict(zip(keys_of(connection, list(labelled)), labelled.items(), strict=True))
    keyed.pop(None, None)
    day = day or one(run_step(connection, _SQL, "today")).day
    run_step(connection, _SQL, "give_way", {"keys": list(keyed), "sources": [source, "answer"]})
    rows = ((*each.row(source, label), key, day) for key, (label, each) in keyed.items())
    copy_step(connection, _SQL, "copy_own", rows)
    return len(keyed)


def clear_list(connection: Connection) -> int:
    """Remove the agency's list, in a transaction. Return how many addresses it held."""
    run_step(connection, _SQL, "lock")
    if removed := run_step(connection, _SQL, "clear_list").rowcount:
        _rebuild_index(connection)
    return removed


def store_list(connection: Connection, labelled: Mapping[str, Address]) -> None:
    """Add addresses, by label, to the agency's list. Call it in a transaction."""
    run_step(connection, _SQL, "lock")
    _store_own(connection, "list", labelled, None)
    _rebuild_index(connection)


def remember_answers(
    connection: Connection, answers: Mapping[str, Position], day: date | None = None
) -> int:
    """Remember where the user says that these texts are, in a transaction. Return how many.

    `day` is the last service day that needs them, from which `forget` counts. By default, today.
    """
    labelled = {
        text: Address(position=position)
        for text, position in answers.items()
        if len(text) <= MAX_CHARACTERS
    }
    if not labelled:
        return 0
    run_step(connection, _SQL, "lock")
    return _store_own(connection, "answer", labelled, day)


def note_use(connection: Connection, address_ids: Iterable[int], day: date) -> None:
    """Record that a service day needs these answers or listed addresses, for `forget`."""
    if ids := list(address_ids):
        run_step(connection, _SQL, "note_use", {"ids": ids, "day": day})


def forget_addresses(connection: Connection, before: date, *, listed_too: bool) -> int:
    """Remove the answers that no day since `before` has needed, and return how many went."""
    sources = ["answer", "list"] if listed_too else ["answer"]
    run_step(connection, _SQL, "lock")
    gone = one(run_step(connection, _SQL, "forget", {"day": before, "sources": sources}))
    if gone.listed:
        _rebuild_index(connection)
    return int(gone.addresses)


def forget_addresses_of(connection: Connection, places: list[str]) -> int:
    """Remove the answers and the lines of the list that lie at these points, given as hex EWKB."""
    run_step(connection, _SQL, "lock")
    gone = one(run_step(connection, _SQL, "forget_at", {"places": places}))
    if gone.listed:
        _rebuild_index(connection)
    return int(gone.addresses)
