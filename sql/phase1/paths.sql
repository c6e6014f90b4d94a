-- Stores the paths that start at a range of stops, their anchors, and which of them this iteration has
-- changed, for overlaps.sql to join.

-- name: paths_and_anchors
WITH listed AS MATERIALIZED (
    SELECT ARRAY(SELECT pairs_from(%(run_id)s, %(first_stop)s, %(last_stop)s)) AS pair_keys
), by_edge AS MATERIALIZED (
    SELECT ARRAY(SELECT cell_id FROM run_edge WHERE run_id = %(run_id)s ORDER BY edge_id)
               AS cell_ids,
           edge_traffic(%(run_id)s, %(iteration)s) AS traffic
), path AS (
    INSERT INTO work_path (run_id, iteration, pair_key, edges, marks, forwards, backwards)
    SELECT %(run_id)s, %(iteration)s, pair_keys[item], edges, marks, forwards, backwards
    FROM listed, coded_paths(%(run_id)s, %(iteration)s, pair_keys)
    RETURNING pair_key, edges, marks
), unchanged AS MATERIALIZED (
    SELECT pair_key FROM path
    WHERE %(iteration)s > 1 AND edges = (
        SELECT edges FROM work_path old
        WHERE (old.run_id, old.iteration, old.pair_key) = (%(run_id)s, %(iteration)s - 1, path.pair_key))
), changes AS (
    -- IN hashes the unchanged paths once. A join may go through them again for every pair.
    INSERT INTO work_change (run_id, iteration, from_index, is_unchanged)
    SELECT %(run_id)s, %(iteration)s, a.stop_index,
           array_agg(pair_key(a.stop_index, b.stop_index) IN (TABLE unchanged) ORDER BY b.stop_index)
    FROM run_stop a JOIN run_stop b USING (run_id)
    WHERE run_id = %(run_id)s AND a.stop_index BETWEEN %(first_stop)s AND %(last_stop)s
    GROUP BY a.stop_index
)
INSERT INTO work_anchor (run_id, iteration, cell_id, edge_id, pair_key)
SELECT %(run_id)s, %(iteration)s, cell_ids[edges[seq]], edges[seq], pair_key
FROM by_edge, path, anchors(edges, marks, %(min_similarity)s / %(weight)s::float8, traffic) AS seq;
