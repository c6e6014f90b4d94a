-- Finds the riders who go a similar way to one rider, at a similar time.

CREATE OR REPLACE FUNCTION meetride_internal.requests_like(
    own_id text, within interval, max_walk_metres float8, profile_name text)
RETURNS TABLE (other_id text, alike float8, pickup_id text, dropoff_id text, later_seconds integer)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    run integer := current_run(profile_name);
    own request;
    -- One rider may book by arrival and another by departure, so their times lie a ride apart.
    reach interval := within + interval '2 hours';
BEGIN
    SELECT * INTO own FROM request WHERE request_id = own_id;
    IF NOT FOUND THEN
        RAISE 'There is no request %.', quote_literal(own_id)
            USING HINT = 'Their ids are in meetride.request.', ERRCODE = 'no_data_found';
    END IF;
    RETURN QUERY
    WITH near AS MATERIALIZED (
        SELECT row_number() OVER ()::integer AS trip, r.*
        FROM request r, coalesce(own.arrive_by, own.depart_after) own_time,
             coalesce(r.arrive_by, r.depart_after) booked_for
        WHERE coalesce(r.arrive_by, r.depart_after) BETWEEN own_time - reach AND own_time + reach
          AND (r.request_id = own_id
               OR r.cancelled_at IS NULL AND (r.rider_id = own.rider_id) IS NOT TRUE
                  AND ((r.arrive_by IS NULL) <> (own.arrive_by IS NULL)
                       OR booked_for BETWEEN own_time - within AND own_time + within)
                  -- Two drives can only share a street if they pass near each other.
                  AND ST_DWithin(ST_MakeLine(r.origin, r.destination)::geography,
                                 ST_MakeLine(own.origin, own.destination)::geography,
                                 2000 + ST_DistanceSphere(own.origin, own.destination) / 4, false))
    ), quickest AS MATERIALIZED (
        SELECT request_id, a.stop_id AS pickup, b.stop_id AS dropoff,
               coalesce(arrive_by, depart_after + best.seconds * interval '1 s') AS arrives
        FROM (SELECT array_agg(origin ORDER BY trip) AS origins,
                     array_agg(destination ORDER BY trip) AS destinations,
                     array_agg(coalesce(max_walk_m, max_walk_metres) ORDER BY trip) AS walks,
                     array_agg(coalesce(walk_speed_mps, 1.4) ORDER BY trip) AS speeds
              FROM near HAVING count(*) > 0) given
        CROSS JOIN stop_choices(run, origins, destinations, walks, true, speeds) c
        JOIN near USING (trip)
        CROSS JOIN LATERAL (
            SELECT c.pickups[p] AS pickup, c.dropoffs[d] AS dropoff, c.journey_seconds[p][d] AS seconds
            FROM generate_subscripts(c.pickups, 1) p, generate_subscripts(c.dropoffs, 1) d
            WHERE c.journey_seconds[p][d] >= 0 ORDER BY 3, 1, 2 LIMIT 1) best
        JOIN run_stop a ON (a.run_id, a.stop_index) = (run, best.pickup)
        JOIN run_stop b ON (b.run_id, b.stop_index) = (run, best.dropoff)
    ), in_time AS MATERIALIZED (
        SELECT other.*, extract(epoch FROM other.arrives - self.arrives)::integer AS later,
               self.pickup AS own_pickup, self.dropoff AS own_dropoff
        FROM quickest self JOIN quickest other ON other.request_id <> own_id
        WHERE self.request_id = own_id
          AND other.arrives BETWEEN self.arrives - within AND self.arrives + within
    )
    SELECT request_id, weight, pickup, dropoff, later
    FROM in_time, pair_similarity(own_pickup, own_dropoff, pickup, dropoff, profile_name) weight
    WHERE weight IS NOT NULL
    ORDER BY weight DESC, abs(later), request_id;
END $$;

CREATE OR REPLACE FUNCTION meetride.similar_requests(
    request_id text, within interval DEFAULT '15 min', max_walk_metres float8 DEFAULT 400,
    profile text DEFAULT 'default')
RETURNS TABLE (request_id text, similarity float8, pickup_stop text, dropoff_stop text,
               later_seconds integer)
LANGUAGE sql STABLE STRICT
BEGIN ATOMIC
    SELECT * FROM meetride_internal.requests_like($1, $2, $3, $4);
END;

COMMENT ON FUNCTION meetride.similar_requests IS
    'The other riders who go a similar way and arrive within this time of the request, the most '
    'similar first. Each is taken by the quickest pair of stops, and later_seconds may be negative.';
