-- The self-join that fills the matrix, for one anchor edge at a time.
--
-- The stretch that two paths share up to the anchor's end depends only on their pickups, and the
-- stretch after it only on their dropoffs. Those lengths are computed first, so each joined row
-- costs two array subscripts, and the query planner has no join order to get wrong.

-- For each of own_stops, returns the metres that its path shares with every other stop's path,
-- indexed by stop_index. With is_approach the stops are pickups, and the metres run up to the
-- anchor's end. Otherwise they are dropoffs, and the metres run on from there.
CREATE OR REPLACE FUNCTION meetride_internal.shared_on_one_side(
    run integer, round integer, anchor integer, is_approach boolean,
    crossings integer[], own_stops integer[])
RETURNS TABLE (own_stop integer, shared_metres float8[]) LANGUAGE plpgsql STABLE AS $$
DECLARE
    code_bits integer := (SELECT length(exit_code) FROM run_edge WHERE run_id = run LIMIT 1);
BEGIN
    RETURN QUERY
    WITH sample AS MATERIALIZED (
        -- All of a stop's paths through the anchor agree on this side of it, so take any one.
        SELECT stop, seq, marks,
               CASE WHEN is_approach
                    THEN substring(backwards FROM length(backwards) - (seq - 1) * code_bits + 1)
                    ELSE substring(forwards FROM seq * code_bits + 1) END AS spelling
        FROM (
            SELECT CASE WHEN is_approach THEN pickup_of(key) ELSE dropoff_of(key) END AS stop,
                   min(key) AS key
            FROM (SELECT unnest(crossings)) AS crossing (key)
            GROUP BY 1
        ) AS chosen, LATERAL (
            SELECT *, array_position(edges, anchor) AS seq FROM work_path
            WHERE (run_id, iteration, pair_key) = (run, round, key)
            OFFSET 0
        ) AS path
    ), filler AS MATERIALIZED (
        SELECT repeat('0', max(length(spelling)) + code_bits)::varbit AS zeros FROM sample
    ), others AS MATERIALIZED (
        SELECT array_agg(spelled_from(spelling, 0, zeros) ORDER BY stop) AS spellings
        FROM generate_series(0, (SELECT max(stop) FROM sample)) AS stop
        LEFT JOIN sample USING (stop)
        CROSS JOIN filler
    ), own AS MATERIALIZED (
        SELECT stop, seq, marks, spelled_from(spelling, 0, ~zeros) AS spelling
        FROM sample, filler
        WHERE stop = ANY (own_stops)
    )
    SELECT stop, '[-1:-1]={0}'::float8[] || ARRAY(
        SELECT CASE
            WHEN other IS NULL THEN 0
            WHEN is_approach
                THEN marks[seq + 1] - marks[seq - edges_in_step(spelling, other, code_bits)]
            ELSE marks[seq + 1 + edges_in_step(spelling, other, code_bits)] - marks[seq + 1] END
        FROM (SELECT unnest(spellings)) AS listed (other))
    FROM own, others;
END $$;

-- For each pair anchored on an edge, returns its entries with the longer paths that use the edge.
-- crossings lists all pairs on the edge, shortest path first, and crossing_metres has their
-- lengths. Each crossing packs the length of the pair's quickest drive above its key. An entry
-- belongs to the pair with the shorter quickest drive. This iteration's paths may rank the two the
-- other way round, and such an entry is returned in others_entries. Two paths that are both as
-- they were in the iteration before are not compared, since they scored at least as much then.
CREATE OR REPLACE FUNCTION meetride_internal.entries_through(
    run integer, round integer, anchor integer, anchored integer[],
    crossings bigint[], crossing_metres float8[], are_new boolean[], weight float8, threshold float8)
RETURNS TABLE (pair_key integer, own_entries bigint[], others_entries bigint[])
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    keys integer[] := ARRAY(SELECT unnest(crossings) & 2147483647);
    new_crossings bigint[] := ARRAY(
        SELECT crossing FROM (SELECT unnest(crossings), unnest(are_new)) AS c (crossing, is_new)
        WHERE is_new);
    new_so_far integer[] := ARRAY(
        SELECT sum(is_new::integer) OVER (ROWS UNBOUNDED PRECEDING)
        FROM (SELECT unnest(are_new)) AS c (is_new));
BEGIN
    RETURN QUERY
    WITH approach AS MATERIALIZED (
        SELECT * FROM shared_on_one_side(
            run, round, anchor, true, keys, ARRAY(SELECT pickup_of(unnest(anchored))))
    ), departure AS MATERIALIZED (
        SELECT * FROM shared_on_one_side(
            run, round, anchor, false, keys, ARRAY(SELECT dropoff_of(unnest(anchored))))
    ), own AS (
        SELECT key, crossings[rank] AS self,
               CASE WHEN are_new[rank] THEN crossings[rank + 1:]
                    ELSE new_crossings[new_so_far[rank] + 1:] END AS longer,
               crossing_metres[rank] AS metres,
               crossing_metres[rank] * threshold / weight AS enough,
               (SELECT shared_metres FROM approach WHERE own_stop = pickup_of(key)) AS before,
               (SELECT shared_metres FROM departure WHERE own_stop = dropoff_of(key)) AS after
        FROM (SELECT key, array_position(keys, key) AS rank FROM unnest(anchored) AS key OFFSET 0) a
        OFFSET 0
    )
    SELECT key, found.*
    FROM own, LATERAL (
        SELECT array_agg(entry) FILTER (WHERE other > self),
               array_agg(entry) FILTER (WHERE other < self)
        FROM (SELECT unnest(longer)) AS listed (other),
             LATERAL (SELECT before[(other >> 16) & 65535] + after[other & 65535]) AS s (shared),
             LATERAL (SELECT (other << 32) | score(weight * shared / metres, round)) AS e (entry)
        WHERE shared > enough
    ) AS found;
END $$;
