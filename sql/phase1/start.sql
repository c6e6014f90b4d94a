-- Stores a new run's inputs: its stops, each edge's true cost, and the rides that it learns from.

-- name: number_new_stops
INSERT INTO stop_number (stop_id, number)
SELECT stop_id,
       (SELECT coalesce(max(number), 0) FROM stop_number)
       + row_number() OVER (ORDER BY stop_id COLLATE "C")
FROM stop
WHERE edge_id IS NOT NULL AND NOT EXISTS (SELECT FROM stop_number n WHERE n.stop_id = stop.stop_id);

-- name: stops
INSERT INTO run_stop (run_id, stop_index, stop_id, edge_id, number)
SELECT %(run_id)s, row_number() OVER (ORDER BY stop_id COLLATE "C") - 1, stop_id, edge_id, number
FROM stop JOIN stop_number USING (stop_id)
WHERE edge_id IS NOT NULL;

-- name: usage
INSERT INTO run_usage (run_id, pickup_index, dropoff_index, rides)
SELECT %(run_id)s, p.stop_index, d.stop_index, used.rides
FROM used_pair used
JOIN run_stop p ON p.run_id = %(run_id)s AND p.stop_id = used.pickup_stop
JOIN run_stop d ON d.run_id = %(run_id)s AND d.stop_id = used.dropoff_stop
WHERE %(learn)s;

-- name: measured_speeds
INSERT INTO run_speed (run_id, osm_way_id, along_way, speed_mps)
SELECT %(run_id)s, *
FROM unnest(%(way_ids)s::bigint[], %(along_ways)s::boolean[], %(way_speeds_mps)s::float8[]);

-- name: edges
-- Numbers the edges that leave and enter each junction, for the path codes in 4_stretches.sql. A
-- junction is a set of edge ends that turns connect. Node 2 × edge_id is an edge's start, and the
-- next number is its end.
WITH edge_end AS MATERIALIZED (
    SELECT node / 2 AS edge_id, node %% 2 = 0 AS is_start,
           row_number() OVER (PARTITION BY component, node %% 2 ORDER BY node) AS code
    FROM pgr_connectedComponents('
        SELECT turn_id AS id, 2 * from_edge + 1 AS source, 2 * to_edge AS target, 1 AS cost
        FROM meetride_internal.turn')
), coded AS (
    SELECT edge_id,
           min(code) FILTER (WHERE is_start)::bit(32) AS exit_code,
           min(code) FILTER (WHERE NOT is_start)::bit(32) AS entry_code
    FROM edge_end
    GROUP BY edge_id
), delay AS MATERIALIZED (
    SELECT * FROM junction_delay WHERE %(junction_delays)s
), width AS MATERIALIZED (
    -- Use enough bits that no code is all ones.
    SELECT length(ltrim((max(code) + 1)::bit(32)::text, '0')) AS bits FROM edge_end
)
INSERT INTO run_edge (run_id, edge_id, metres, seconds, cell_id, exit_code, entry_code)
SELECT %(run_id)s, edge_id,
       greatest(round(e.metres * 1048576), 1) / 1048576,
       in_ticks(coalesce(
           e.metres / measured.speed_mps,
           e.metres / coalesce(%(speed_mps)s::float8,
                               class_speed(%(class_speeds_mps)s, e.road_class, e.speed_limit_mps))
               + e.metres * coalesce(delay.seconds_per_metre, 0))),
       floor(ST_X(midpoint) / %(cell_size_metres)s)::bigint * 1000000
           + floor(ST_Y(midpoint) / %(cell_size_metres)s)::bigint,
       substring(exit_code FROM 33 - bits), substring(entry_code FROM 33 - bits)
FROM edge e
JOIN coded USING (edge_id)
CROSS JOIN width
CROSS JOIN ST_LineInterpolatePoint(e.xy, 0.5) AS midpoint
LEFT JOIN delay ON (delay.osm_way_id, delay.along_way) = (e.osm_way_id, e.along_way)
LEFT JOIN run_speed measured
  ON (measured.run_id, measured.osm_way_id, measured.along_way)
   = (%(run_id)s, e.osm_way_id, e.along_way)
ORDER BY edge_id;

-- name: first_costs
INSERT INTO run_cost (run_id, iteration, edge_id, cost_seconds)
SELECT run_id, 1, edge_id, seconds FROM run_edge WHERE run_id = %(run_id)s;
