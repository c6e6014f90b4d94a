"""The commands `meetride address` and `import addresses`."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.errors import InputError
from meetride_db.parameters.tables import AddressListOptions


def _position(typed: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, typed.replace(",", " ").split())
    except ValueError:
        raise InputError(f"--at: '{typed}' cannot be read. Write it like -2.99,51.58.") from None
    return lon, lat


@click.command()
@click.argument("text", nargs=-1, required=True)
@click.option("--at", metavar="LON,LAT", help="Remember that the address is at this position.")
@invoked
def address(invocation: Invocation, text: tuple[str, ...], at: str | None) -> None:
    """Find an address, a named place or a street corner. Nothing is sent anywhere.

    It prints the best matches, each with a score and a position. An import takes the first if it
    scores 0.8 or more.
    """
    found = invocation.api.address(" ".join(text), None if at is None else _position(at))
    invocation.show(found, found.summary())


@click.command(name="addresses")
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option("--remove", is_flag=True, help="In place of FILE: go back to having no list.")
@declared(AddressListOptions)
@configured
@invoked
def import_addresses(invocation: Invocation, file: Path | None, remove: bool, **typed: Any) -> None:
    """Replace the agency's own list of addresses, which wins over the map.

    A clean file has the columns address, lon and lat. It may have name, house_number, street, town
    and postcode. A row with a name and no coordinates is placed by its address.
    """
    if bool(file) == remove:
        raise InputError("Give either a FILE of addresses, or --remove.")
    if file:
        result = invocation.api.import_addresses(file, **keywords(typed))
        invocation.show(result, result.summary())
    else:
        removed = invocation.api.remove_addresses()
        invocation.show({"removed": removed}, f"Removed the list. Lines in it: {removed:,}.")


IMPORTS: list[click.Command] = [import_addresses]
COMMANDS: list[click.Command] = [address]
