-- Builds the shortest-path trees of a range of stops, and counts their edges towards commonness.
-- The first iteration uses true driving times, so it also stores the drives and the pairs.
--
-- pgRouting spends most of its time returning whole paths, which mostly repeat each other. So there
-- are two passes. The first routes to a sample of the stops, which gives each tree's main branches
-- ("boughs"). The second routes to all stops from a virtual root (root << 32), which has a shortcut
-- at the exact cost to every edge on the boughs. A shortcut is found first and so wins its tie, and
-- pgRouting returns only the short remainder of each path (a "twig").

-- name: trees
WITH network AS MATERIALIZED (
    SELECT array_agg(metres) AS edge_metres, array_agg(seconds) AS edge_seconds,
           ARRAY(SELECT edge_id FROM run_stop WHERE run_id = %(run_id)s ORDER BY stop_index)
               AS stop_edges
    FROM (SELECT * FROM run_edge WHERE run_id = %(run_id)s ORDER BY edge_id) AS e
), origin AS MATERIALIZED (
    SELECT stop_index, edge_id FROM run_stop
    WHERE run_id = %(run_id)s AND stop_index BETWEEN %(first_stop)s AND %(last_stop)s
), turns AS MATERIALIZED (
    -- An arc's id encodes both of its ends, which saves a join on every row of the result.
    SELECT format('(SELECT (from_edge::bigint << 32) | to_edge AS id, from_edge::bigint AS source,
                           to_edge AS target,
                           routing_cost(cost_seconds + entry_penalty(is_entry), edge_id) AS cost
                    FROM turn JOIN run_cost ON edge_id = to_edge
                    WHERE run_id = %%s AND iteration = %%s ORDER BY id)',
                  %(run_id)s::integer, %(iteration)s::integer) AS query
), bough AS MATERIALIZED (
    SELECT start_vid AS root, edge AS id, min(agg_cost + cost) AS reached_at
    FROM pgr_dijkstra(
        (SELECT query FROM turns),
        ARRAY(SELECT DISTINCT edge_id FROM origin),
        ARRAY(SELECT edge_id FROM run_stop WHERE run_id = %(run_id)s
              ORDER BY hashint4(stop_index) LIMIT %(sampled_stops)s))
    WHERE edge > 0
    GROUP BY start_vid, edge
), shortcuts AS (
    SELECT format('SELECT 0, unnest(%%L::bigint[]), unnest(%%L::integer[]), unnest(%%L::bigint[])',
                  array_agg(root << 32), array_agg(edge_id), array_agg(reached_at::bigint)) AS query
    FROM (SELECT root, id & 2147483647 AS edge_id, reached_at FROM bough
          UNION ALL
          SELECT DISTINCT edge_id::bigint, edge_id, 0 FROM origin) AS known
), twig AS (
    SELECT start_vid >> 32 AS root, edge AS id, agg_cost + cost AS reached_at
    FROM pgr_dijkstra(
        (SELECT turns.query || ' UNION ALL ' || shortcuts.query FROM turns, shortcuts),
        ARRAY(SELECT DISTINCT edge_id::bigint << 32 FROM origin),
        (SELECT stop_edges::bigint[] FROM network))
    WHERE edge > 0
), arcs AS (
    SELECT root AS edge_id, array_agg(from_edge) AS starts, array_agg(to_edge) AS ends
    FROM (
        SELECT root, (min(id) >> 32)::integer AS from_edge, (id & 2147483647)::integer AS to_edge
        FROM (SELECT * FROM bough UNION ALL SELECT * FROM twig) AS arc
        GROUP BY root, to_edge
        ORDER BY root, min(reached_at)
    ) AS parents_first
    GROUP BY root
), tree AS MATERIALIZED (
    SELECT o.stop_index, grown.*
    FROM network n
    CROSS JOIN origin o
    LEFT JOIN arcs USING (edge_id)
    CROSS JOIN grow_tree(
        o.edge_id, coalesce(arcs.starts, '{}'), coalesce(arcs.ends, '{}'),
        n.edge_metres, n.edge_seconds, n.stop_edges,
        (SELECT ARRAY(SELECT m > 0 AND m >= %(min_ride_metres)s::float8 FROM unnest(metres) AS m)
         FROM run_travel WHERE run_id = %(run_id)s AND from_index = o.stop_index),
        CASE WHEN %(learn)s THEN ARRAY(
            SELECT coalesce(rides, 0)
            FROM generate_subscripts(n.stop_edges, 1) AS stop
            LEFT JOIN run_usage
              ON (run_id, pickup_index, dropoff_index) = (%(run_id)s, o.stop_index, stop - 1)
            ORDER BY stop) END,
        %(min_ride_metres)s) AS grown
), stored_trees AS (
    INSERT INTO run_tree (run_id, iteration, from_index, edges, parents, first_ranks, last_ranks,
                          ranked_stops, stop_metres, shortest_metres)
    SELECT %(run_id)s, %(iteration)s, stop_index, edges, parents, first_ranks, last_ranks,
           ranked_stops, stop_metres,
           (SELECT coalesce(min(stop_metres[dropoff + 1]), 0) FROM unnest(ranked_stops) AS dropoff)
    FROM tree
), stored_drives AS (
    INSERT INTO run_travel (run_id, from_index, seconds, metres)
    SELECT %(run_id)s, stop_index, stop_seconds, stop_metres FROM tree WHERE %(iteration)s = 1
)
INSERT INTO work_commonness (run_id, iteration, edges, counts)
SELECT %(run_id)s, %(iteration)s, array_agg(edge_id), array_agg(total)
FROM (
    SELECT edge_id, sum(uses) AS total
    FROM (SELECT unnest(edges) AS edge_id, unnest(commonness) AS uses FROM tree) AS node
    GROUP BY edge_id
) AS used
HAVING count(*) > 0;

-- name: pairs
WITH stops AS MATERIALIZED (
    SELECT stop_numbers(%(run_id)s) AS numbers,
           ARRAY(SELECT stop_id FROM run_stop WHERE run_id = %(run_id)s ORDER BY stop_index) AS ids
), drive AS (
    SELECT from_index, origin.number AS from_number, origin.stop_id AS from_stop,
           generate_series(0, cardinality(numbers) - 1) AS to_index, unnest(numbers) AS to_number,
           unnest(ids) AS to_stop, unnest(metres) AS metres
    FROM stops, run_travel t
    JOIN run_stop origin ON (origin.run_id, origin.stop_index) = (t.run_id, t.from_index)
    WHERE t.run_id = %(run_id)s AND from_index BETWEEN %(first_stop)s AND %(last_stop)s
      AND %(iteration)s = 1
)
INSERT INTO run_pair (pair_id, run_id, pickup_index, dropoff_index, metres, profile, pickup_stop,
                      dropoff_stop)
SELECT pair_id(from_number, to_number), %(run_id)s, from_index, to_index, metres, %(profile)s,
       from_stop, to_stop
FROM drive
WHERE metres > 0 AND metres >= %(min_ride_metres)s::float8;
