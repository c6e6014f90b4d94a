"""Sends rows to the database in bulk, each as a dict of its columns."""

import json
from functools import partial
from typing import Any

from psycopg import sql
from psycopg.types.json import Jsonb

from meetride_db.db.connection import Connection

Row = dict[str, Any]

# Times and dates go as text, which PostgreSQL reads back.
as_jsonb = partial(Jsonb, dumps=partial(json.dumps, default=str))


def copy_rows(connection: Connection, table: str, rows: list[Row]) -> None:
    if not rows:
        return
    columns = list(rows[0])
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with connection.cursor().copy(statement) as copy:
        for row in rows:
            copy.write_row([row[column] for column in columns])
