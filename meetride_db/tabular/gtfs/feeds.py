"""Finds the files of a GTFS feed, in an archive or a folder, and streams their columns."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePosixPath

import pandas as pd

from meetride_db.errors import InputError
from meetride_db.tabular.formats.source import ZIP_MAGIC, Source
from meetride_db.tabular.values.cells import tidy

STOPS_FILE = "stops.txt"

_ROWS_AT_A_TIME = 200_000


def find_stops_file(path: Path) -> Source | None:
    """Return the stops.txt in a folder or an archive, or None if `path` is no such feed."""
    if path.is_dir():
        for depth in ("*", "*/*"):
            if files := [file for file in path.glob(depth) if file.name.lower() == STOPS_FILE]:
                return Source(Path(_only_feed(path, sorted(map(str, files)))))
        return None
    members = Source(path).members() if Source(path).start().startswith(ZIP_MAGIC) else {}
    names = [name for name in members if PurePosixPath(name).name.lower() == STOPS_FILE]
    return Source(path, _only_feed(path, names)) if names else None


def _only_feed(path: Path, names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(
            f"{path} holds several feeds: {', '.join(names[:5])}. Give one {STOPS_FILE} of them."
        )
    return names[0]


class FeedFiles:
    """The files that lie beside a stops.txt, in its archive or folder."""

    def __init__(self, stops: Source, encoding: str | None) -> None:
        self._encoding = encoding or "utf-8"
        self._files: dict[str, Source] = {}
        if stops.member:
            inside = PurePosixPath(stops.member)
            if inside.name.lower() == STOPS_FILE:
                self._files = {
                    PurePosixPath(member).name.lower(): Source(stops.path, member)
                    for member in Source(stops.path).members()
                    if PurePosixPath(member).parent == inside.parent
                }
        elif stops.path.name.lower() == STOPS_FILE:
            self._files = {path.name.lower(): Source(path) for path in stops.path.parent.glob("*")}

    def __contains__(self, name: str) -> bool:
        return name in self._files

    def chunks(
        self, name: str, *columns: str, optional: Collection[str] = ()
    ) -> Iterator[pd.DataFrame]:
        """Stream some columns of a file, which may be far larger than a table that users bring."""
        if name not in self._files:
            raise InputError(f"The feed has no {name}.")
        source, wanted = self._files[name], [*columns, *optional]
        try:
            with source.open() as stream:
                for rows in pd.read_csv(
                    stream,
                    usecols=lambda column: tidy(str(column)).lower() in wanted,
                    dtype=str,
                    na_filter=False,
                    index_col=False,
                    skipinitialspace=True,
                    encoding=self._encoding,
                    encoding_errors="replace",
                    chunksize=_ROWS_AT_A_TIME,
                ):
                    rows.columns = pd.Index([tidy(column).lower() for column in rows.columns])
                    if not (rows.columns.is_unique and set(columns) <= set(rows.columns)):
                        raise InputError(f"{source} needs the columns {' and '.join(columns)}.")
                    yield rows.reindex(columns=wanted, fill_value="")
        except ValueError as error:  # the base of pandas' errors for empty and malformed files
            raise source.damaged(error) from None

    def table(self, name: str, *columns: str, optional: Collection[str] = ()) -> pd.DataFrame:
        """Return some columns of a whole file, with the spaces around each cell removed."""
        return _stripped(self.chunks(name, *columns, optional=optional))

    def rows_of(
        self,
        name: str,
        key: str,
        among: Collection[str],
        *columns: str,
        optional: Collection[str] = (),
    ) -> pd.DataFrame:
        """Return as `table` does, but only the rows whose `key` is among these."""
        chunks = self.chunks(name, key, *columns, optional=optional)
        return _stripped(rows[rows[key].str.strip().isin(among)] for rows in chunks)


def _stripped(chunks: Iterable[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(chunks, ignore_index=True)
    return pd.DataFrame({name: column.astype(str).str.strip() for name, column in rows.items()})
