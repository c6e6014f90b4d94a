"""The commands `import roads`, `import stops`, `stops thin` and `stops generate`."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, configured, declared, invoked, keywords
from meetride_db.parameters.network import GenerateOptions, RoadOptions, StopOptions, ThinOptions

_FILE = click.argument("file", type=click.Path(path_type=Path))


@click.command(name="roads")
@_FILE
@declared(RoadOptions)
@configured
@invoked
def import_roads(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Read an OpenStreetMap extract (.osm.pbf or .osm, packed or not).

    It replaces the area's roads. Stops are kept, and matched to the new roads.
    """
    result = invocation.api.import_roads(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.command(name="stops")
@_FILE
@declared(StopOptions)
@configured
@invoked
def import_stops(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Read stops from GTFS, a table, GeoJSON, or the bus stops of a map.

    They replace the area's stops. Platforms that only trains, trams or ferries serve are left out.
    """
    result = invocation.api.import_stops(file, **keywords(typed))
    invocation.show(result, result.summary())


@click.group(name="stops")
def stop_commands() -> None:
    """Choose among the area's stops, thin them, or generate some."""


@stop_commands.command()
@declared(ThinOptions)
@invoked
def thin(invocation: Invocation, **typed: Any) -> None:
    """Keep an even subset of the stops. Those that face each other stay or go together.

    Within each neighbourhood, stops that are accessible by wheelchair are preferred.
    """
    from meetride_db.ingest.stops import thin_stops

    options = ThinOptions.from_text(typed)
    result = thin_stops(invocation.database, options, invocation.progress)
    invocation.show(result, result.summary())


@stop_commands.command()
@declared(GenerateOptions)
@invoked
def generate(invocation: Invocation, **typed: Any) -> None:
    """Replace the stops with new ones at safe kerbs, about one for each block and direction."""
    from meetride_db.ingest.stops import generate_stops

    options = GenerateOptions.from_text(typed)
    result = generate_stops(invocation.database, options, invocation.progress)
    invocation.show(result, result.summary())


IMPORTS: list[click.Command] = [import_roads, import_stops]
COMMANDS: list[click.Command] = [stop_commands]
