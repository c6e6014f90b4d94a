"""Measures how well and how fast a map's own addresses are found, when typed as a clerk would."""

import csv
import re
import time
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

import click
import numpy as np

from benchmarks.commands import new_area
from meetride_db.db.connection import Connection
from meetride_db.db.locate import locate
from meetride_db.geometry import Position, metres_between
from meetride_db.ingest.addresses import AddressFound, find_addresses, store_map_addresses
from meetride_db.ingest.addresses.map_reading import MapAddresses, read_map_addresses
from meetride_db.ingest.addresses.records import Address
from meetride_db.ingest.roads import import_roads
from meetride_db.ingest.roads.osm_file import open_osm

_RIGHT_METRES, _WRONG_METRES = 60, 200
_SHORT = (
    "Street=St Road=Rd Avenue=Ave Lane=Ln Close=Cl Drive=Dr Crescent=Cres Place=Pl Square=Sq "
    "Court=Ct Terrace=Terr Gardens=Gdns Boulevard=Blvd North=N South=S East=E West=W Saint=St. "
    "Straße=Str. straße=str. Avenida=Av. Rua=R. Professor=Prof. General=Gen. Route=Rte"
)


class Case(NamedTuple):
    text: str
    positions: list[Position]  # a map may have one address on several shops or entrances


@click.command()
@click.argument("maps", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--truth", type=click.Path(exists=True, path_type=Path), help="address,lon,lat")
@click.option("--lookups", default=1000, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--show", default=0, help="Print so many of each kind of miss.")
def addresses(maps: list[Path], truth: Path | None, lookups: int, seed: int, show: int) -> None:
    """Look up houses of each of the MAPS, typed with seeded abbreviations, flats and slips.

    "held out" houses are first taken off the map, so they have to be interpolated. For "no street"
    whole streets are taken off, so any answer that is far away is another street's house.
    """
    for path in maps:
        with new_area() as area:
            database = locate(None, area).open()
            import_roads(database, path)
            with open_osm(path) as file:
                mapped = read_map_addresses(file, None)
            click.echo(f"{path}: {len(mapped.addresses):,} addresses and places")
            with database.connect() as connection:
                if truth:
                    _score(connection, truth.name, _read_truth(truth), show)
                _try_map(connection, mapped, Random(seed), lookups, show)


def _read_truth(path: Path) -> list[Case]:
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    return [Case(row["address"], [(float(row["lon"]), float(row["lat"]))]) for row in rows]


def _try_map(
    connection: Connection, mapped: MapAddresses, random: Random, lookups: int, show: int
) -> None:
    houses: dict[tuple[str, str, str], list[Address]] = {}
    for each in mapped.addresses:
        if re.fullmatch(r"\d+[A-Za-z]?", each.house_number) and not each.interpolated:
            houses.setdefault((each.street, each.house_number, each.town), []).append(each)
    if not houses:
        return
    number_first = mapped.number_first

    def cases(chosen: Sequence[list[Address]]) -> list[Case]:
        return [
            Case(_as_typed(same[0], number_first, random), [each.position for each in same])
            for same in chosen
        ]

    every = list(houses.values())
    typed = cases(random.choices(every, k=lookups))
    _score(connection, "mapped", typed, show)
    _time_suggestions(connection, [case.text[: random.randint(2, 16)] for case in typed[:200]])

    held = random.sample(every, min(lookups, len(every) // 10 + 1))
    gone = {(same[0].street, same[0].house_number) for same in held}
    kept = [each for each in mapped.addresses if (each.street, each.house_number) not in gone]
    with connection.transaction():
        store_map_addresses(connection, MapAddresses(kept, mapped.names))
    _score(connection, "held out", cases(held), show)

    names = sorted({street for street, _, _ in houses})
    streets = set(random.sample(names, len(names) // 5 + 1))
    kept = [each for each in mapped.addresses if each.street not in streets]
    with connection.transaction():
        others = [each for each in mapped.names if each.name not in streets]
        store_map_addresses(connection, MapAddresses(kept, others))
    lost = [same for same in every if same[0].street in streets]
    _score(connection, "no street", cases(random.sample(lost, min(lookups, len(lost)))), show)


def _as_typed(house: Address, number_first: bool, random: Random) -> str:
    street = house.street
    if random.random() < 0.15 and (words := re.findall(r"[^\W\d]{5,}", street)):
        word = random.choice(words)
        street = street.replace(word, _with_slip(word, random), 1)
    if random.random() < 0.5:
        for long, short in (pair.split("=") for pair in _SHORT.split()):
            street = re.sub(rf"{long}\b", short, street)
    if random.random() < 0.3:
        plain = unicodedata.normalize("NFKD", street.replace("ß", "ss").replace("'", ""))
        street = plain.encode("ascii", "ignore").decode() or street
    if number_first != (random.random() < 0.05):
        line = random.choice(["", "", "", "Flat 2, ", "Apt 4B "]) + f"{house.house_number} {street}"
    else:
        line = street + random.choice([" ", " ", ", "]) + house.house_number
    town = house.town if random.random() < 0.4 else ""
    postcode = house.postcode if random.random() < 0.3 else ""
    where = f"{town} {postcode}" if number_first else f"{postcode} {town}"
    line = (line + random.choice([", ", ", ", " "]) + where.strip()).strip(", ")
    return random.choice([line, line, line.upper(), line.lower()])


def _with_slip(word: str, random: Random) -> str:
    at = random.randrange(1, len(word) - 1)
    before, letter, following, after = word[:at], word[at], word[at + 1], word[at + 2 :]
    other = random.choice("abcdefghijklmnopqrstuvwxyz")
    middles = (following + letter, following, letter * 2 + following, other + following)
    return before + random.choice(middles) + after


def _outcome(case: Case, found: AddressFound) -> str:
    if not (match := found.match):
        return "set aside"
    metres = min(metres_between((match.lon, match.lat), each) for each in case.positions)
    return "right" if metres <= _RIGHT_METRES else "near" if metres <= _WRONG_METRES else "wrong"


def _score(connection: Connection, title: str, cases: list[Case], show: int) -> None:
    start = time.perf_counter()
    answers = [find_addresses(connection, [case.text])[case.text] for case in cases]
    seconds = time.perf_counter() - start
    tally: Counter[str] = Counter()
    for case, found in zip(cases, answers, strict=True):
        tally[outcome := _outcome(case, found)] += 1
        if outcome != "right" and tally[outcome] <= show:
            click.echo(f"      {outcome}: {case.text} -> {found.match or found.problem()}")
    shares = ", ".join(
        f"{outcome} {tally[outcome] / len(cases):.1%}"
        for outcome in ("right", "near", "set aside", "wrong")
    )
    click.echo(f"  {title}: {len(cases):,} look-ups in {seconds:.1f} s; {shares}")


def _time_suggestions(connection: Connection, beginnings: list[str]) -> None:
    milliseconds = []
    for text in beginnings:
        start = time.perf_counter()
        connection.execute("SELECT * FROM suggest_address(%s)", (text,)).fetchall()
        milliseconds.append(1000 * (time.perf_counter() - start))
    median, high = np.percentile(milliseconds, [50, 99])
    click.echo(f"  suggestions: median {median:.0f} ms, 99th percentile {high:.0f} ms")
