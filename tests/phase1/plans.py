"""Stores a made-up plan, with only the columns that Phase I reads filled in sensibly."""

_FILLERS = {
    "integer": "1",
    "bigint": "1",
    "double precision": "1",
    "boolean": "false",
    "text": "default",
    "jsonb": "{}",
    "date": "2027-06-01",
    "timestamp with time zone": "2027-06-01 08:00Z",
    "USER-DEFINED": "SRID=4326;POINT(0 0)",
}


def _insert(query, table, **values):
    required = query(
        "SELECT column_name, data_type FROM information_schema.columns "
        "WHERE table_schema = 'meetride' AND table_name = %s "
        "AND is_nullable = 'NO' AND column_default IS NULL AND is_identity = 'NO'",
        table,
    )
    row = {name: _FILLERS[kind] for name, kind in required} | values
    marks = ", ".join(["%s"] * len(row))
    statement = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks}) RETURNING plan_id"
    return query(statement, *row.values())[0].plan_id


def store_plan(query, rides, source="command"):
    """rides is {request_id: (pickup, dropoff)}, or None for unserved. Each has its own vehicle."""
    plan_id = _insert(query, "plan", source=source)
    for request_id, stops in rides.items():
        key = {"plan_id": plan_id, "request_id": request_id}
        _insert(query, "plan_request", **key)
        if stops is None:
            _insert(query, "unserved", **key)
        else:
            ends = {"pickup_stop": stops[0], "dropoff_stop": stops[1]}
            _insert(query, "assignment", **key, **ends, vehicle_id=request_id)
