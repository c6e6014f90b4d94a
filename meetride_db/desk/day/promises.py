"""Gives answers and pages the same reading of what each rider was promised."""

from typing import Any

from psycopg import Cursor
from psycopg.sql import SQL

from meetride_db.db.connection import Connection
from meetride_db.db.sqlfiles import steps


def with_promises(connection: Connection, step: str, values: dict[str, Any]) -> Cursor[Any]:
    """Run a step of sql/desk/board.sql that has the step `promises` as a subquery."""
    query, promises = steps("desk/board")[step], steps("desk/board")["promises"]
    return connection.execute(SQL(query).format(promises=SQL(promises)), values, prepare=False)
