-- Looks up the similarities of one pair, or between two pairs, with or without a stored matrix.

CREATE OR REPLACE FUNCTION meetride_internal.current_run_row(profile_name text)
RETURNS phase1_run LANGUAGE plpgsql STABLE AS $$
DECLARE
    id integer := current_run(profile_name);
BEGIN
    RETURN (SELECT run FROM phase1_run run WHERE run_id = id);
END $$;

-- Returns the key of the pair that a user named, or raises an error that says why there is none.
CREATE OR REPLACE FUNCTION meetride_internal.named_pair(run integer, pickup text, dropoff text)
RETURNS integer LANGUAGE plpgsql STABLE AS $$
DECLARE
    p run_stop; d run_stop;
BEGIN
    SELECT * INTO p FROM run_stop WHERE (run_id, stop_id) = (run, pickup);
    SELECT * INTO d FROM run_stop WHERE (run_id, stop_id) = (run, dropoff);
    IF p.stop_id IS NULL OR d.stop_id IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            'There is no usable stop %L. The table stop lists them: those that have an edge_id.',
            CASE WHEN p.stop_id IS NULL THEN pickup ELSE dropoff END);
    ELSIF NOT EXISTS (
        SELECT FROM run_pair WHERE (pair_id, run_id) = (pair_id(p.number, d.number), run)
    ) THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            'Stops %L and %L are not a pair: the drive is %s m, and the shortest ride is %s m.',
            pickup, dropoff,
            (SELECT floor(metres[d.stop_index + 1]) FROM run_travel
             WHERE (run_id, from_index) = (run, p.stop_index)),
            (SELECT ceil(min_ride_metres) FROM phase1_run WHERE run_id = run));
    END IF;
    RETURN pair_key(p.stop_index, d.stop_index);
END $$;

-- Returns the entries of one path with the pairs of one tree. Where the path leaves a branch of the
-- tree, its shared stretch ends for all the stops beyond that branch. Most of the time would go into
-- reading the tree's arrays, so each is read only if a stretch could still be long enough.
CREATE OR REPLACE FUNCTION meetride_internal.entries_in_tree(
    run integer, round integer, pickup integer, own_edges integer[], own_marks float8[],
    enough float8, weight float8, threshold float8)
RETURNS bigint[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    own_metres float8 := own_marks[cardinality(own_marks)];
    -- These have an element for each edge of the path, which is null if the tree lacks that edge.
    nodes integer[]; nodes_before integer[];
    last_nodes integer[]; next_nodes integer[]; shares float8[];
    began float8 := 0; longest float8 := 0;
BEGIN
    -- Appending nothing reads an array from storage once, rather than on every subscript.
    SELECT ARRAY(SELECT CASE WHEN edges[width_bucket(edge, edges)] = edge
                             THEN width_bucket(edge, edges) END
                 FROM (SELECT unnest(own_edges)) AS own (edge))
    INTO nodes
    FROM (SELECT edges || '{}' AS edges FROM run_tree
          WHERE (run_id, iteration, from_index) = (run, round, pickup) OFFSET 0) AS tree;
    FOR seq IN 1 .. cardinality(nodes) LOOP
        began := CASE WHEN nodes[seq] IS NULL THEN own_marks[seq + 1] ELSE began END;
        longest := greatest(longest, own_marks[seq + 1] - began);
    END LOOP;
    IF longest <= enough THEN
        RETURN NULL;
    END IF;

    SELECT ARRAY(SELECT parents[unnest(nodes)]) INTO nodes_before
    FROM (SELECT parents || '{}' AS parents FROM run_tree
          WHERE (run_id, iteration, from_index) = (run, round, pickup) OFFSET 0) AS tree;
    FOR seq IN 1 .. cardinality(nodes) LOOP
        began := CASE WHEN nodes_before[seq] = nodes[seq - 1] THEN began ELSE own_marks[seq] END;
        CONTINUE WHEN nodes[seq] IS NULL OR own_marks[seq + 1] - began <= enough;
        last_nodes := last_nodes || nodes[seq];
        next_nodes := next_nodes || CASE nodes_before[seq + 1] WHEN nodes[seq] THEN nodes[seq + 1] END;
        shares := shares || (own_marks[seq + 1] - began);
    END LOOP;
    IF last_nodes IS NULL THEN
        RETURN NULL;
    END IF;

    RETURN (
        SELECT ARRAY(
            SELECT entry(pair_key(pickup, dropoff), score)
            FROM (SELECT shared, unnest(
                      CASE WHEN next IS NULL THEN ranked_stops[first_ranks[last]:last_ranks[last]]
                           ELSE ranked_stops[first_ranks[last]:first_ranks[next] - 1]
                                || ranked_stops[last_ranks[next] + 1:last_ranks[last]] END) AS dropoff
                  FROM (SELECT unnest(last_nodes), unnest(next_nodes), unnest(shares))
                      AS stretch (last, next, shared)) AS parted,
                 LATERAL (SELECT score(weight * shared / least(own_metres, stop_metres[dropoff + 1]),
                                       round)) AS scored (score)
            WHERE score > score_floor(threshold))
        FROM (SELECT first_ranks || '{}' AS first_ranks, last_ranks || '{}' AS last_ranks,
                     ranked_stops || '{}' AS ranked_stops, stop_metres || '{}' AS stop_metres
              FROM run_tree
              WHERE (run_id, iteration, from_index) = (run, round, pickup) OFFSET 0) AS tree);
END $$;

-- Returns one pair's entries for one iteration.
CREATE OR REPLACE FUNCTION meetride_internal.entries_from_trees(
    run integer, round integer, own_key integer, weight float8, threshold float8)
RETURNS SETOF bigint LANGUAGE plpgsql STABLE AS $$
DECLARE
    own_edges integer[]; own_marks float8[]; own_metres float8;
BEGIN
    SELECT edges, marks, marks[cardinality(marks)] INTO own_edges, own_marks, own_metres
    FROM coded_paths(run, round, ARRAY[own_key]);
    RETURN QUERY
    SELECT entry
    FROM (SELECT unnest(entries_in_tree(
              run, round, from_index, own_edges, own_marks,
              threshold / weight * least(own_metres, shortest_metres), weight, threshold)) AS entry
          FROM run_tree WHERE (run_id, iteration) = (run, round)) AS found
    WHERE key_of(entry) <> own_key;
END $$;

-- Returns one row of the matrix, and derives it from the trees if the matrix is not stored.
CREATE OR REPLACE FUNCTION meetride_internal.entries_of(run phase1_run, own_key integer)
RETURNS SETOF bigint LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF run.has_matrix THEN
        RETURN QUERY
        SELECT unnest(entries) FROM run_similarity
        WHERE run_id = run.run_id AND pair_id = (SELECT id_of(stop_numbers(run.run_id), own_key));
    ELSE
        RETURN QUERY
        SELECT max(entry)
        FROM unnest(run.iteration_weights) WITH ORDINALITY AS iteration (weight, round),
             entries_from_trees(run.run_id, round::integer, own_key, weight, run.min_similarity)
                 AS entry
        WHERE weight > run.min_similarity
        GROUP BY key_of(entry);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION meetride_internal.ranked_entries(
    profile_name text, own_pickup text, own_dropoff text)
RETURNS TABLE (pickup_stop text, dropoff_stop text, similarity float8, shared_metres float8,
               pair_id bigint, metres real, iteration integer)
-- A custom plan would copy the array of ids in a form whose subscripts take linear time.
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
    run phase1_run := current_run_row(profile_name);
    own_key integer := named_pair(run.run_id, own_pickup, own_dropoff);
    own_metres float8[] := ARRAY(
        SELECT stop_metres[dropoff_of(own_key) + 1] FROM run_tree
        WHERE (run_id, from_index) = (run.run_id, pickup_of(own_key)) ORDER BY iteration);
    stop_ids text[] := ARRAY(
        SELECT stop_id FROM run_stop WHERE run_id = run.run_id ORDER BY stop_index);
    numbers integer[] := stop_numbers(run.run_id);
BEGIN
    RETURN QUERY
    WITH by_tree AS (
        SELECT pickup_of(key_of(entry)) AS pickup, iteration_of(score_of(entry)) AS round,
               array_agg(entry) AS entries
        FROM entries_of(run, own_key) AS entry
        GROUP BY 1, 2
    ), with_lengths AS (
        SELECT *,
               (SELECT stop_metres || '{}' FROM run_tree
                WHERE (run_id, iteration, from_index) = (run.run_id, round, pickup)) AS path_metres,
               (SELECT metres || '{}' FROM run_travel
                WHERE (run_id, from_index) = (run.run_id, pickup)) AS drive_metres
        FROM by_tree
        OFFSET 0
    ), other AS (
        SELECT pickup + 1 AS p, dropoff_of(key_of(entry)) + 1 AS d, round, path_metres,
               drive_metres, similarity_of(score_of(entry)) AS similarity
        FROM with_lengths, LATERAL (SELECT unnest(entries)) AS listed (entry)
    )
    SELECT stop_ids[p], stop_ids[d], similarity,
           round(100 * similarity / run.iteration_weights[round]
                 * least(own_metres[round], path_metres[d])) / 100,
           pair_id(numbers[p], numbers[d]), drive_metres[d], round
    FROM other
    ORDER BY similarity DESC, abs(drive_metres[d] - own_metres[1]), p, d;
END $$;

-- The public functions run with their owner's rights, as views do, so that a reader needs no
-- rights in meetride_internal. They also set the search path for the functions above.
CREATE OR REPLACE FUNCTION meetride.similar_pairs(
    pickup_stop text, dropoff_stop text, profile text DEFAULT 'default')
RETURNS TABLE (pickup_stop text, dropoff_stop text, similarity float8, shared_metres float8,
               pair_id bigint, metres real, iteration integer)
LANGUAGE sql STABLE STRICT SECURITY DEFINER
SET search_path = meetride_internal, pg_temp SET work_mem = '64MB' SET jit = off
BEGIN ATOMIC
    SELECT * FROM meetride_internal.ranked_entries($3, $1, $2);
END;

COMMENT ON FUNCTION meetride.similar_pairs IS
    'The pairs that are similar to one, best first. A path inside another scores 1, so ties go to '
    'the closer match in length. shared_metres is the stretch that gave the similarity.';

CREATE OR REPLACE FUNCTION meetride.pair_similarity(
    pickup_a text, dropoff_a text, pickup_b text, dropoff_b text, profile text DEFAULT 'default')
RETURNS float8 LANGUAGE plpgsql STABLE STRICT SECURITY DEFINER
SET search_path = meetride_internal, pg_temp SET jit = off AS $$
DECLARE
    run phase1_run := current_run_row(profile);
    key_a integer := named_pair(run.run_id, pickup_a, dropoff_a);
    key_b integer := named_pair(run.run_id, pickup_b, dropoff_b);
    best integer;
BEGIN
    WITH path AS MATERIALIZED (
        SELECT key, iteration, stop_metres[stop_index + 1] AS metres,
               tree_path(edges, parents, edge_id) AS edges
        FROM (VALUES (key_a), (key_b)) AS pair (key)
        JOIN run_tree t ON (t.run_id, from_index) = (run.run_id, pickup_of(key))
        JOIN run_stop s ON (s.run_id, stop_index) = (run.run_id, dropoff_of(key))
    )
    SELECT max(score(
        run.iteration_weights[iteration] * shared / least(a.metres, b.metres), iteration))
    INTO best
    FROM path a JOIN path b USING (iteration), LATERAL (
        SELECT sum((SELECT metres FROM run_edge WHERE (run_id, edge_id) = (run.run_id, edge)))
        FROM unnest(a.edges) WITH ORDINALITY AS step (edge, seq)
        WHERE edge = ANY (b.edges)
        GROUP BY seq - array_position(b.edges, edge)
    ) AS stretch (shared)
    WHERE a.key = key_a AND b.key = key_b;
    RETURN CASE WHEN best > score_floor(run.min_similarity) THEN similarity_of(best) END;
END $$;

COMMENT ON FUNCTION meetride.pair_similarity IS
    'The similarity of two pairs: 1 for a pair with itself, and null if it is at most '
    'profile.min_similarity.';
