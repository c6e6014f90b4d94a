-- Finds, creates and describes runs.

-- name: network_size
SELECT (SELECT count(*) FROM stop WHERE edge_id IS NOT NULL) AS stops,
       (SELECT count(*) FROM edge) AS edges,
       (SELECT md5(string_agg(xy::text, '' ORDER BY signal_id)) FROM traffic_signal) AS signals;

-- name: usage_digest
SELECT md5(string_agg(used::text, ',' ORDER BY used::text COLLATE "C")) AS digest
FROM used_pair used
JOIN stop p ON p.stop_id = used.pickup_stop AND p.edge_id IS NOT NULL
JOIN stop d ON d.stop_id = used.dropoff_stop AND d.edge_id IS NOT NULL;

-- name: find
-- Finds a run with these inputs: the profile's current run, or else its unfinished one.
SELECT run_id, finished_at IS NOT NULL AS is_whole
FROM phase1_run
WHERE profile = %(profile)s AND fingerprint = %(fingerprint)s
  AND (finished_at IS NULL OR (NOT %(force)s AND run_id IN (SELECT run_id FROM traffic_profile)))
ORDER BY is_whole DESC
LIMIT 1;

-- name: create
WITH given_up AS (
    UPDATE phase1_run SET finished_at = now() WHERE profile = %(profile)s AND finished_at IS NULL
)
INSERT INTO phase1_run (profile, network_version, min_ride_metres, min_similarity,
                        iteration_weights, has_matrix, parameters, fingerprint)
VALUES (%(profile)s, %(network_version)s, %(min_ride_metres)s, %(min_similarity)s,
        %(iteration_weights)s, %(has_matrix)s, %(parameters)s, %(fingerprint)s)
RETURNING run_id;

-- name: stored_speeds
SELECT osm_way_id, along_way, speed_mps FROM run_speed WHERE run_id = %(run_id)s;

-- name: mark_batch
INSERT INTO work_segment (run_id, step, iteration, number)
VALUES (%(run_id)s, %(step)s, %(iteration)s, %(number)s)
ON CONFLICT DO NOTHING;

-- name: counts
SELECT pairs, similarities FROM phase1_run WHERE run_id = %(run_id)s;

-- name: count_results
UPDATE phase1_run r
SET pairs = (SELECT count(*) FROM run_pair WHERE run_id = r.run_id),
    similarities = CASE WHEN has_matrix THEN (
        SELECT coalesce(2 * sum(size), 0) FROM run_similarity
        WHERE run_id = r.run_id AND NOT is_mirror) END
WHERE run_id = %(run_id)s;

-- name: dead_runs
-- Lists the runs that were replaced or abandoned, or were started on other roads or stops.
SELECT run_id FROM phase1_run
WHERE run_id NOT IN (SELECT run_id FROM traffic_profile)
  AND (finished_at IS NOT NULL OR network_version <> (SELECT network_version FROM area));

-- name: unfinished_runs
SELECT run_id FROM phase1_run WHERE finished_at IS NULL;

-- name: anchor_cells
-- The busiest cells come first, so that all connections finish at about the same time.
SELECT cell_id FROM work_anchor
WHERE run_id = %(run_id)s AND iteration = %(iteration)s
GROUP BY cell_id
ORDER BY count(*) DESC, cell_id;

-- name: count_known_ways
SELECT count(DISTINCT osm_way_id) AS ways
FROM edge JOIN unnest(%(way_ids)s::bigint[]) AS listed (osm_way_id) USING (osm_way_id);

-- name: count_finished_batches
SELECT count(*) AS batches FROM work_segment WHERE run_id = %(run_id)s;
