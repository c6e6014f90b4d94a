"""Turns a DataFrame into rows of text, so that it goes through the same checks as a file."""

from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from meetride_db.tabular.values.cells import as_text


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame that is given to an import in place of a file."""

    data: pd.DataFrame
    path = Path("DataFrame")  # names the files that an import writes about it

    def __str__(self) -> str:
        return "the DataFrame"

    def rows(self) -> Generator[list[str], None, None]:
        """Yield the header, then each row. A named index is a column, since it often holds ids."""
        data = self.data
        levels = [name for name in data.index.names if name is not None and name not in data]
        if levels:
            data = data.reset_index(levels)
        yield [_title(name) for name in data.columns]
        for row in data.itertuples(index=False, name=None):
            yield list(map(_text, row))


def _title(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _text(value: object) -> str:
    if value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, list | tuple | np.ndarray):  # as a fleet's vehicle_ids
        return ";".join(map(_text, value))
    return as_text(float(value) if isinstance(value, np.floating) else value)
