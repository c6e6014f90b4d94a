"""Writes the files that these tests compare with. The Makefile has a target for each."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import click

from meetride_db.db.schema import revisions, upgrade
from tests.promises import reference, sample, stored, surface
from tests.servers import database_copy, running_server


@contextmanager
def new_area():
    with running_server() as server, database_copy(server) as database:
        upgrade(database)
        yield database


@click.group()
def record():
    pass


@record.command(name="surface")
@click.option("--force", is_flag=True, help="Also drop promises. Only for those never released.")
def record_surface(force):
    with new_area() as database:
        before, now = surface.recorded(), surface.present(database)
    if before - now and not force:
        raise click.ClickException(
            surface.difference(before, before & now)
            + "\nIf they were never released, run `make surface ARGS=--force`."
        )
    surface.SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(now)), encoding="utf-8")
    click.echo(f"Recorded {len(now - before)} new promises, and dropped {len(before - now)}.")


@record.command(name="reference")
def record_reference():
    with new_area() as database:
        for path, text in reference.pages(database).items():
            path.write_text(text, encoding="utf-8")
            click.echo(f"Wrote {os.path.relpath(path)}.")


@record.command(name="dump")
@click.option("--again", is_flag=True, help="Replace the newest. Only if it was never released.")
def record_dump(again):
    version = max(max(stored.versions(), default=0) + (not again), 1)
    if not again and version > 1 and stored.record_of(version - 1)["revision"] == revisions()[-1]:
        raise click.ClickException(
            f"There is no new migration since version {version - 1}. If that version was never "
            "released, replace it with `make schema-dump ARGS=--again`."
        )
    with new_area() as database, tempfile.TemporaryDirectory() as folder:
        sample.fill(database, Path(folder))
        stored.record(database, version)
    click.echo(f"Recorded version {version} of the schema in {os.path.relpath(stored.DUMPS)}.")


record()
