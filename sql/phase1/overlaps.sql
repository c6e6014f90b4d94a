-- Finds the similarities whose anchors lie in one grid cell: one batch of the self-join. Each
-- pair's path is compared with the longer paths that use its anchor edge.

-- name: join_on_anchors
WITH anchor AS MATERIALIZED (
    SELECT edge_id, array_agg(pair_key) AS anchored
    FROM work_anchor
    WHERE (run_id, iteration, cell_id) = (%(run_id)s, %(iteration)s, %(number)s)
    GROUP BY edge_id
), tree AS MATERIALIZED (
    -- Appending nothing reads an array from storage once, rather than on every subscript.
    SELECT from_index AS pickup, edges || '{}' AS edges, first_ranks || '{}' AS first_ranks,
           last_ranks || '{}' AS last_ranks, ranked_stops || '{}' AS ranked_stops,
           stop_metres || '{}' AS stop_metres,
           (SELECT metres || '{}' FROM run_travel d
            WHERE (d.run_id, d.from_index) = (t.run_id, t.from_index)) AS drive_metres,
           (SELECT is_unchanged FROM work_change c
            WHERE (c.run_id, c.iteration, c.from_index) = (t.run_id, t.iteration, t.from_index))
    FROM run_tree t
    WHERE (run_id, iteration) = (%(run_id)s, %(iteration)s)
), found AS MATERIALIZED (
    SELECT through.*
    FROM anchor
    CROSS JOIN LATERAL (
        SELECT array_agg(ordered_key) AS crossings, array_agg(metres) AS crossing_metres,
               array_agg(is_new) AS are_new
        FROM (
            SELECT ((drive_metres[dropoff + 1] * 100)::bigint << 32) | pair_key(pickup, dropoff)
                       AS ordered_key,
                   stop_metres[dropoff + 1] AS metres, is_unchanged[dropoff + 1] IS NOT TRUE AS is_new
            FROM (
                SELECT pickup, stop_metres, drive_metres, is_unchanged,
                       unnest(ranked_stops[first_ranks[node]:last_ranks[node]]) AS dropoff
                FROM tree, LATERAL (SELECT width_bucket(edge_id, edges)) AS nearest (node)
                WHERE edges[node] = edge_id
            ) AS beyond
            ORDER BY metres, ordered_key
        ) AS shortest_first
    ) AS crossing
    CROSS JOIN entries_through(%(run_id)s, %(iteration)s, edge_id, anchored, crossings,
                               crossing_metres, are_new, %(weight)s, %(min_similarity)s) AS through
)
INSERT INTO work_overlap (run_id, pair_key, entries)
SELECT %(run_id)s, pair_key, own_entries FROM found WHERE own_entries IS NOT NULL
UNION ALL
SELECT %(run_id)s, key_of(entry), array_agg(entry(pair_key, score_of(entry)))
FROM (SELECT pair_key, unnest(others_entries) AS entry FROM found) AS handed_over
GROUP BY key_of(entry);
