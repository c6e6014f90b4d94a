-- Reads the stops, drives and similarities of one run of Phase I.

-- name: stops
SELECT stop_id, edge_id FROM run_stop WHERE run_id = %(run_id)s ORDER BY stop_index;

-- name: drive_seconds
SELECT seconds FROM run_travel
WHERE run_id = %(run_id)s AND from_index = ANY (%(stops)s::integer[])
ORDER BY from_index;

-- name: drive_metres
SELECT metres FROM run_travel
WHERE run_id = %(run_id)s AND from_index = ANY (%(stops)s::integer[])
ORDER BY from_index;

-- name: similarities
-- NumPy reads so many rows much faster when they are packed into one string of bytes.
SELECT string_agg(int8send(a::bigint << 32 | b) || float4send(similarity), '') AS packed
FROM similarities_among(%(run_id)s::integer, %(pickups)s::integer[], %(dropoffs)s::integer[]);
