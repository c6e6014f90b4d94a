"""Implements `meetride address`."""

from dataclasses import replace

import numpy as np

from meetride_db.db.connection import Connection, Database
from meetride_db.errors import InputError, NotReadyError
from meetride_db.geometry import Position
from meetride_db.ingest.addresses.finding import AddressFound, AddressStock, find_addresses
from meetride_db.ingest.addresses.records import MAP_MARGIN_METRES, MAX_CHARACTERS
from meetride_db.ingest.addresses.storage import remember_answers
from meetride_db.ingest.outline import Outline
from meetride_db.tabular.values.cells import tidy
from meetride_db.units import format_length


def look_up(database: Database, text: str, at: Position | None = None) -> AddressFound:
    """Return the best matches for an address. With `at`, first remember that it is there."""
    line = tidy(text)
    if not any(character.isalnum() for character in line):
        raise InputError("The address is empty. Write it like '12 High Street, Ashby'.")
    if len(line) > MAX_CHARACTERS:
        raise InputError(f"The address has more than {MAX_CHARACTERS} characters. Shorten it.")
    with database.connect() as connection:
        if at is not None:
            _check_answer(connection, *at)
            with connection.transaction():
                remember_answers(connection, {line: at})
        found = find_addresses(connection, [line])[line]
        if found.sure:
            return found
        stock = AddressStock.of_area(connection)
    if not found.matches and (stock.is_unread or not stock.has_roads):
        raise NotReadyError(stock.shortage())
    return replace(found, shortage=stock.shortage())


def _check_answer(connection: Connection, lon: float, lat: float) -> None:
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(f"--at: {lon},{lat} is no place on Earth. Give the longitude first.")
    outline = Outline.of_area(connection)
    if outline is None:
        raise NotReadyError("There are no roads yet. Run `meetride import roads FILE` first.")
    metres = outline.metres_outside(np.array([lon]), np.array([lat]))[0]
    if metres > MAP_MARGIN_METRES:
        raise InputError(
            f"--at: {lon},{lat} lies {format_length(metres)} outside the map. Give the longitude "
            "first, or import roads that reach there."
        )
