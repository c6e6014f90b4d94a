-- Reads the street graph, to route on it in memory.

-- name: edges
SELECT array_agg(edge_id) AS ids, array_agg((seconds * 16384)::bigint) AS ticks,
       array_agg(metres::float8) AS metres
FROM run_edge WHERE run_id = %(run_id)s;

-- name: turns
SELECT array_agg(from_edge) AS sources, array_agg(to_edge) AS targets,
       array_agg(is_entry) AS are_entries, entry_penalty(true) AS penalty_seconds
FROM turn;
