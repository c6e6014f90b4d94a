"""meetride import requests and import demo."""

from pathlib import Path
from typing import Any

import click

from meetride_db.cli.common import Invocation, declared, invoked
from meetride_db.parameters.requests import RequestOptions


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@declared(RequestOptions)
@invoked
def requests(invocation: Invocation, file: Path, **typed: Any) -> None:
    """Book the requests in a CSV, TSV, xlsx or Parquet file.

    A clean file has the columns request_id, origin_lon, origin_lat, destination_lon,
    destination_lat and arrive_by, and may have party_size, wheelchairs, max_walk_m and note.
    Other common names are recognised. Importing a file again changes nothing.
    """
    from meetride_db.ingest.requests import import_requests

    options = RequestOptions.from_text(typed)
    result = import_requests(invocation.database, file, options, invocation.progress)
    invocation.show(result, result.summary())


@click.command()
@click.option("--if-empty", is_flag=True, help="Do nothing, and succeed, if the area has roads.")
@invoked
def demo(invocation: Invocation, if_empty: bool) -> None:
    """Load a generated city into an empty area: roads, stops and a morning's requests."""
    from meetride_db.ingest.demo import import_demo

    result = import_demo(invocation.database, progress=invocation.progress, if_empty=if_empty)
    invocation.show(result, result.summary())


IMPORTS: list[click.Command] = [requests, demo]
