-- Step 1 of Phase II: finds the stops that each rider can walk to, and the journeys between them.

-- Returns one row for each trip, with stops given by their index in the run. journey_seconds[p][d]
-- is walk + ride + walk by the p-th pickup and the d-th dropoff, or -1 if those stops are too close
-- or their two walks save less than 1 m on direct_walk_metres. That is the walk from origin to
-- destination, and is null if the two are more than twice the walking limit apart, or have no way.
-- `step_free` leaves out steps, and the stops that are marked as not accessible.
CREATE OR REPLACE FUNCTION meetride_internal.stop_choices(
    run integer, origins geometry[], destinations geometry[], max_walks float8[],
    along_streets boolean, walk_speeds float8[], step_free boolean DEFAULT false)
RETURNS TABLE (
    trip integer, pickups integer[], walk_to_metres float8[], walk_to_seconds integer[],
    dropoffs integer[], walk_from_metres float8[], walk_from_seconds integer[],
    journey_seconds integer[], direct_walk_metres float8)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off SET work_mem = '128MB' AS $$
    WITH walk AS MATERIALIZED (
        SELECT trip, walk.point <= cardinality(origins) AS is_pickup, stop.stop_index,
               walk.metres, ceil(walk.metres / walk_speeds[trip])::integer AS seconds
        FROM walks(origins || destinations, max_walks || max_walks, along_streets, step_free) walk
        JOIN run_stop stop ON stop.run_id = run AND stop.stop_id = walk.stop_id
        CROSS JOIN LATERAL (SELECT (walk.point - 1) % cardinality(origins) + 1 AS trip) whose
        WHERE walk.metres <= max_walks[trip]
          AND NOT (step_free AND walk.stop_id IN (SELECT stop_id FROM meetride.stop WHERE NOT accessible))
    ), direct AS MATERIALIZED (
        -- Two addresses less than 20 m apart are one place, however far the nearest path is.
        SELECT trips[found.walk] AS trip, CASE WHEN straight < 20 THEN straight ELSE metres END AS metres
        FROM (SELECT array_agg(n::integer) AS trips, array_agg(origin) AS starts,
                     array_agg(destination) AS ends, 2 * max(max_walk) AS reach
              FROM unnest(origins, destinations, max_walks)
                  WITH ORDINALITY AS given (origin, destination, max_walk, n)
              WHERE ST_DWithin(origin::geography, destination::geography, 2 * max_walk)
              HAVING count(*) > 0) short,
             walks_between(starts, ends, reach, along_streets, step_free) found,
             ST_Distance(starts[found.walk]::geography, ends[found.walk]::geography) straight
    ), side AS MATERIALIZED (
        SELECT trip, is_pickup, array_agg(stop_index ORDER BY stop_index) AS stops,
               array_agg(metres ORDER BY stop_index) AS metres,
               array_agg(seconds ORDER BY stop_index) AS seconds
        FROM walk GROUP BY trip, is_pickup
    ), travel AS MATERIALIZED (
        -- Appending an empty array decompresses the stored array once, instead of at every subscript.
        SELECT from_index, seconds || '{}' AS seconds, metres || '{}' AS metres, min_ride_metres
        FROM run_travel JOIN phase1_run USING (run_id)
        WHERE run_id = run AND from_index IN (SELECT stop_index FROM walk WHERE is_pickup)
    ), from_pickup AS MATERIALIZED (
        -- This is a step of its own so that the sort below does not carry the long arrays of drives.
        SELECT pickup.trip, pickup.stop_index, ARRAY(
            SELECT CASE WHEN travel.metres[stop + 1] >= travel.min_ride_metres
                         AND travel.metres[stop + 1] > 0
                         AND (pickup.metres + metres_from > direct.metres - 1) IS NOT TRUE
                        THEN pickup.seconds + travel.seconds[stop + 1] + walk_from ELSE -1 END
            FROM unnest(dropoff.stops, dropoff.seconds, dropoff.metres)
                AS d (stop, walk_from, metres_from)
        ) AS seconds
        FROM walk pickup
        JOIN side dropoff ON dropoff.trip = pickup.trip AND NOT dropoff.is_pickup
        JOIN travel ON travel.from_index = pickup.stop_index
        LEFT JOIN direct ON direct.trip = pickup.trip
        WHERE pickup.is_pickup
    ), journeys AS (
        SELECT trip, array_agg(seconds ORDER BY stop_index) AS seconds FROM from_pickup GROUP BY trip
    )
    SELECT trip, coalesce(a.stops, '{}'), coalesce(a.metres, '{}'), coalesce(a.seconds, '{}'),
           coalesce(b.stops, '{}'), coalesce(b.metres, '{}'), coalesce(b.seconds, '{}'),
           coalesce(journeys.seconds, '{}'), direct.metres
    FROM generate_series(1, cardinality(origins)) trip
    LEFT JOIN (SELECT * FROM side WHERE is_pickup) a USING (trip)
    LEFT JOIN (SELECT * FROM side WHERE NOT is_pickup) b USING (trip)
    LEFT JOIN journeys USING (trip)
    LEFT JOIN direct USING (trip)
$$;

CREATE OR REPLACE FUNCTION meetride.candidates(
    request_id text, max_extra interval DEFAULT '10 min', max_walk_metres float8 DEFAULT 400,
    along_streets boolean DEFAULT true, walk_speed_mps float8 DEFAULT 1.4,
    profile text DEFAULT 'default')
RETURNS TABLE (
    pickup_stop text, dropoff_stop text, walk_to_metres float8, walk_to_seconds integer,
    ride_seconds integer, walk_from_metres float8, walk_from_seconds integer,
    direct_seconds integer, spare_seconds integer, earliest_pickup timestamptz,
    latest_dropoff timestamptz)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    run integer := current_run(profile);
    trip record;
    allowed_seconds integer;
BEGIN
    SELECT ARRAY[origin] AS origins, ARRAY[destination] AS destinations,
           ARRAY[coalesce(max_walk_m, max_walk_metres)] AS max_walks,
           ARRAY[coalesce(request.walk_speed_mps, candidates.walk_speed_mps)] AS walk_speeds,
           wheelchairs > 0 AS step_free, date_trunc('second', arrive_by) AS arrive_by,
           to_timestamp(ceil(extract(epoch FROM depart_after))) AS depart_after
    INTO trip FROM request WHERE request.request_id = candidates.request_id;
    IF NOT FOUND THEN
        RAISE 'There is no request %.', quote_literal(request_id)
            USING HINT = 'Their ids are in meetride.request.', ERRCODE = 'no_data_found';
    END IF;
    SELECT seconds INTO direct_seconds
    FROM direct_times(run, trip.origins, trip.destinations, trip.max_walks);
    allowed_seconds := direct_seconds + extract(epoch FROM max_extra);
    trip.arrive_by := coalesce(trip.arrive_by,
                               trip.depart_after + allowed_seconds * interval '1 s');
    RETURN QUERY
    SELECT a.stop_id, b.stop_id, c.walk_to_metres[p], c.walk_to_seconds[p],
           c.journey_seconds[p][d] - c.walk_to_seconds[p] - c.walk_from_seconds[d],
           c.walk_from_metres[d], c.walk_from_seconds[d], direct_seconds,
           allowed_seconds - c.journey_seconds[p][d],
           trip.arrive_by - (allowed_seconds - c.walk_to_seconds[p]) * interval '1 s',
           trip.arrive_by - c.walk_from_seconds[d] * interval '1 s'
    FROM stop_choices(run, trip.origins, trip.destinations, trip.max_walks,
                      along_streets, trip.walk_speeds, trip.step_free) c,
         generate_subscripts(c.pickups, 1) p, generate_subscripts(c.dropoffs, 1) d,
         run_stop a, run_stop b
    WHERE (a.run_id, a.stop_index, b.run_id, b.stop_index) = (run, c.pickups[p], run, c.dropoffs[d])
      AND c.journey_seconds[p][d] BETWEEN 0 AND allowed_seconds
    ORDER BY c.journey_seconds[p][d], a.stop_id, b.stop_id;
END
$$;

COMMENT ON FUNCTION meetride.candidates IS
    'The pairs of stops by which a request can be served, those with most time to spare first. '
    'The defaults are those of meetride plan. Doors, margins and boarding times are left out.';
