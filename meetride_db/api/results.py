"""Reads rows into DataFrames. A column's dtype depends only on its SQL type."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import psycopg
import shapely
from pandas.api.extensions import ExtensionArray
from psycopg import sql
from psycopg.rows import tuple_row

from meetride_db.api.base import StrPath
from meetride_db.api.plan import Plan
from meetride_db.db.connection import Connection, Database, first_line, one
from meetride_db.db.sqlfiles import run_step
from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import suggestion

Parameters = Sequence[Any] | Mapping[str, Any] | None

_ONLY_READS = "`query` only reads. To write, use a connection of your own or `meetride db psql`."
_IDS_ARE_TEXT = "The ids of stops, requests and vehicles are text, so give them in quotes."
_DTYPES = {
    **dict.fromkeys(("int2", "int4", "int8"), "Int64"),
    **dict.fromkeys(("float4", "float8", "numeric"), "float64"),
    **dict.fromkeys(("text", "varchar", "bpchar", "name"), "string"),
    "bool": "boolean",
    "date": "datetime64[s]",
    "timestamp": "datetime64[us]",
    "timestamptz": "datetime64[us, UTC]",
    "interval": "timedelta64[us]",
}


def read_table(database: Database, name: str, equal: Mapping[str, Any]) -> pd.DataFrame:
    name, values = name.removeprefix("meetride."), {}
    with database.connect() as connection:
        relations = {row.name: row for row in run_step(connection, "results", "relations")}
        arrays = run_step(connection, "outputs/columns", "arrays", {"name": name}).fetchall()
    if name not in relations:
        raise InputError(f"'{name}' is not a table or view. {suggestion(name, relations)}")
    relation, conditions = relations[name], [sql.SQL("true").format()]
    for column, value in equal.items():
        if column not in relation.columns:
            advice = suggestion(column, relation.columns)
            raise InputError(f"{name} has no column '{column}'. {advice}")
        values[column] = wanted = _as_filter(
            _plain([*value] if isinstance(value, tuple) else value)
        )
        is_any = isinstance(wanted, list) and (column,) not in arrays
        test = "{} IS NULL" if wanted is None else "{} = ANY({})" if is_any else "{} = {}"
        conditions.append(sql.SQL(test).format(sql.Identifier(column), sql.Placeholder(column)))
    statement = sql.SQL("SELECT * FROM {} WHERE {}").format(
        sql.Identifier("meetride", name), sql.SQL(" AND ").join(conditions)
    )
    if relation.key:
        statement += sql.SQL(" ORDER BY ") + sql.SQL(", ").join(map(sql.Identifier, relation.key))
    return read_query(database, statement, values)


def _plain(value: Any) -> Any:
    """Return what pandas, or `plan`, has handed to a notebook as a value that psycopg takes."""
    if isinstance(value, Plan):
        return value.plan_id
    if isinstance(value, list | set | range | np.ndarray | pd.Series | pd.Index | ExtensionArray):
        return [_plain(each) for each in value]
    return None if value is pd.NA or value is pd.NaT else value


def _as_filter(value: Any) -> Any:
    """Turn whole numbers into text, which takes the column's type. So 12 finds the stop '12'."""
    if isinstance(value, list):
        return [_as_filter(each) for each in value]
    return str(value) if pd.api.types.is_integer(value) else value


def _text_of(query: StrPath) -> bytes:
    if isinstance(query, str):
        return query.encode()
    try:
        return Path(query).read_text(encoding="utf-8-sig").encode()
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read {query}: {error}. Name a file of SQL in UTF-8.") from None


def _bound(parameters: Parameters) -> Parameters:
    if parameters is None:
        return None
    if isinstance(parameters, Mapping):
        return {name: _plain(value) for name, value in parameters.items()}
    if not pd.api.types.is_list_like(parameters):
        raise InputError(f"Give the parameters in a list, as in [{parameters!r}], or in a dict.")
    return [_plain(value) for value in parameters]


def read_query(
    database: Database, query: StrPath | sql.Composed, parameters: Parameters
) -> pd.DataFrame:
    statement = query if isinstance(query, sql.Composed) else _text_of(query)
    parameters = _bound(parameters)
    with database.connect() as connection, connection.transaction():
        connection.execute("SET TRANSACTION READ ONLY")
        cursor = connection.cursor(row_factory=tuple_row)
        try:
            rows = cursor.execute(statement, parameters).fetchall()
        except (psycopg.OperationalError, psycopg.errors.InsufficientPrivilege):
            raise  # Database.connect turns these into messages of its own
        except psycopg.Error as error:
            is_write = isinstance(error, psycopg.errors.ReadOnlySqlTransaction)
            hint = _ONLY_READS if is_write else error.diag.message_hint or ""
            if isinstance(error, psycopg.errors.UndefinedFunction) and re.search(
                r"\b(smallint|integer|bigint)\b", first_line(error)
            ):
                hint += f" {_IDS_ARE_TEXT}"
            raise InputError(f"The query failed: {first_line(error)}. {hint}".strip()) from None
        return _frame(connection, cursor.description or [], rows)


def _frame(
    connection: Connection, columns: Sequence[psycopg.Column], rows: list[tuple[Any, ...]]
) -> pd.DataFrame:
    oids = [column.type_code for column in columns]
    facts = one(run_step(connection, "results", "types_and_zone", {"oids": oids}))
    series = {
        place: _series([row[place] for row in rows], type_name, ZoneInfo(facts.time_zone))
        for place, type_name in enumerate(facts.types)
    }
    return pd.DataFrame(series).set_axis([column.name for column in columns], axis="columns")


def _series(values: list[Any], type_name: str, zone: ZoneInfo) -> "pd.Series[Any]":
    if type_name in ("geometry", "geography"):
        values = [value and shapely.from_wkb(value) for value in values]
    series: pd.Series[Any] = pd.Series(values, dtype=_DTYPES.get(type_name, "object"))
    return series.dt.tz_convert(zone) if type_name == "timestamptz" else series
