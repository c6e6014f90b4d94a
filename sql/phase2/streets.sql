-- Reads the street graph, and finds where a trip's direct drive starts and ends.

-- name: edges
SELECT array_agg(edge_id) AS ids, array_agg((seconds * 16384)::bigint) AS ticks,
       array_agg(metres::float8) AS metres
FROM run_edge WHERE run_id = %(run_id)s;

-- name: turns
SELECT array_agg(from_edge) AS sources, array_agg(to_edge) AS targets,
       array_agg(is_entry) AS are_entries, entry_penalty(true) AS penalty_seconds
FROM turn;

-- name: nearest_kerbs
SELECT n::integer AS point, edge_id, fraction
FROM unnest(%(points)s::text[]::geometry[], %(reaches)s::float8[])
         WITH ORDINALITY AS given (geom, reach, n),
     xy_near_area(geom) spot, nearest_kerbs(spot, reach);
