-- Amends a live plan. Each step writes only the rows that differ.

-- name: copy_plan
SELECT copy_as_live_plan(%(plan_id)s, %(parameters)s, %(eve)s) AS plan_id;

-- name: periods
WITH gone AS (DELETE FROM plan_period WHERE plan_id = %(plan_id)s AND starts_at <> ALL (%(starts)s))
INSERT INTO plan_period (plan_id, starts_at, profile)
SELECT %(plan_id)s, * FROM unnest(%(starts)s::timestamptz[], %(profiles)s::text[])
ON CONFLICT (plan_id, starts_at) DO UPDATE SET profile = excluded.profile;

-- name: depots
UPDATE plan_fleet SET depot_stop = %(start)s, end_depot_stop = %(end)s
WHERE plan_id = %(plan_id)s AND type = %(type)s;

-- name: go_live
UPDATE published_plan SET plan_id = %(plan_id)s WHERE service_day = %(service_day)s;

-- name: open
SELECT set_config('meetride.amending', %(plan_id)s::text, true) AS plan_id;

-- name: action
-- A draft that keeps the live plan can no longer be checked against it.
WITH amended AS (
    UPDATE live_plan SET revision = revision + 1 WHERE plan_id = %(plan_id)s RETURNING revision
), drafts AS (
    UPDATE plan SET kept_plan_id = NULL WHERE kept_plan_id = %(plan_id)s
), undone AS (
    UPDATE desk_action SET is_undone = true WHERE action_id = %(undone)s::bigint
), events AS (
    DELETE FROM vehicle_event WHERE action_id = %(undone)s::bigint
)
INSERT INTO desk_action (service_day, plan_id, revision, kind, actor, acted_at, vehicle_ids)
SELECT %(service_day)s, %(plan_id)s, revision, %(kind)s, %(actor)s, %(at)s, %(vehicle_ids)s::text[]
FROM amended RETURNING action_id;

-- name: told
SELECT request_id, told FROM unnest(%(request_ids)s::text[]) request_id,
LATERAL (SELECT md5(trip::text) AS told FROM plan_trip trip
         WHERE plan_id = %(plan_id)s AND trip.request_id = request_id.request_id OFFSET 0) found;

-- name: remove_requests
WITH walks AS (DELETE FROM plan_walk WHERE plan_id = %(plan_id)s AND request_id = ANY (%(ids)s::text[])),
     requests AS (DELETE FROM plan_request
                  WHERE plan_id = %(plan_id)s AND request_id = ANY (%(ids)s::text[]))
DELETE FROM interrupted_ride WHERE plan_id = %(plan_id)s AND request_id = ANY (%(ids)s::text[])
RETURNING vehicle_id;

-- name: resume
DELETE FROM interrupted_ride WHERE (plan_id, request_id, vehicle_id, dropoff_seq)
                                 = (%(plan_id)s, %(request_id)s, %(vehicle_id)s, %(dropoff_seq)s);

-- name: remove_outcomes
WITH refusals AS (DELETE FROM unserved WHERE plan_id = %(plan_id)s AND request_id = ANY (%(ids)s::text[]))
DELETE FROM assignment WHERE plan_id = %(plan_id)s AND request_id = ANY (%(without_ride)s::text[]);

-- name: stops
INSERT INTO plan_stop (plan_id, stop_id, name, bearing, geom, kind, accessible)
SELECT %(plan_id)s, stop_id, name, bearing, geom, 'stop', accessible FROM stop
WHERE stop_id = ANY (%(stop_ids)s::text[])
UNION ALL
SELECT %(plan_id)s, stop_id, name, bearing, geom, kind, NULL
FROM jsonb_populate_recordset(NULL::plan_stop, %(kerbs)s)
ON CONFLICT DO NOTHING;

-- name: assignments
INSERT INTO assignment AS old SELECT * FROM jsonb_populate_recordset(NULL::assignment, %(rows)s)
ON CONFLICT (plan_id, request_id) DO UPDATE SET
    (vehicle_id, pickup_stop, pickup_at, pickup_seq, dropoff_stop, dropoff_at, dropoff_seq,
     walk_to_metres, walk_to_seconds, walk_from_metres, walk_from_seconds, direct_seconds,
     boarding_seconds, promised_pickup_at, is_kept, window_start, window_end, is_pinned, late_seconds,
     on_time_chance)
  = (excluded.vehicle_id, excluded.pickup_stop, excluded.pickup_at, excluded.pickup_seq,
     excluded.dropoff_stop, excluded.dropoff_at, excluded.dropoff_seq, excluded.walk_to_metres,
     excluded.walk_to_seconds, excluded.walk_from_metres, excluded.walk_from_seconds,
     excluded.direct_seconds, excluded.boarding_seconds, excluded.promised_pickup_at,
     excluded.is_kept, excluded.window_start, excluded.window_end, excluded.is_pinned,
     excluded.late_seconds, excluded.on_time_chance)
WHERE old IS DISTINCT FROM excluded;

-- name: visits
-- Each row comes with the people of its own rides. Those of interrupted rides are added here.
WITH given AS MATERIALIZED (
    SELECT * FROM jsonb_populate_recordset(NULL::visit, %(rows)s)
), cut AS MATERIALIZED (
    SELECT vehicle_id, pickup_seq, dropoff_seq, party_size, wheelchairs
    FROM interrupted_ride JOIN plan_request USING (plan_id, request_id) WHERE plan_id = %(plan_id)s
), surplus AS (
    DELETE FROM visit WHERE plan_id = %(plan_id)s AND vehicle_id = ANY (%(vehicle_ids)s::text[])
       AND (vehicle_id, seq) NOT IN (SELECT vehicle_id, seq FROM given)
)
INSERT INTO visit AS old (plan_id, vehicle_id, seq, kind, stop_id, arrive_at, depart_at, load, wheelchairs)
SELECT %(plan_id)s, vehicle_id, seq, kind, stop_id, arrive_at, depart_at, load + people,
       wheelchairs + chairs
FROM given, LATERAL (
    SELECT coalesce(sum(party_size), 0) AS people, coalesce(sum(cut.wheelchairs), 0) AS chairs FROM cut
    WHERE cut.vehicle_id = given.vehicle_id AND seq >= pickup_seq AND seq < dropoff_seq) aboard
ON CONFLICT (plan_id, vehicle_id, seq) DO UPDATE SET (kind, stop_id, arrive_at, depart_at, load, wheelchairs)
  = (excluded.kind, excluded.stop_id, excluded.arrive_at, excluded.depart_at, excluded.load,
     excluded.wheelchairs)
WHERE old IS DISTINCT FROM excluded;

-- name: missing_drives
-- A leg needs its time in every profile, and its course in the one that it is driven in.
WITH needed AS (
    SELECT stop_id AS from_stop, lead(stop_id) OVER (PARTITION BY vehicle_id ORDER BY seq) AS to_stop,
           depart_at
    FROM visit WHERE plan_id = %(plan_id)s AND vehicle_id = ANY (%(vehicle_ids)s::text[])
    UNION ALL
    SELECT pickup_stop, dropoff_stop, NULL FROM assignment
    WHERE plan_id = %(plan_id)s AND request_id = ANY (%(request_ids)s::text[]) AND (
        SELECT kind FROM plan_stop WHERE (plan_id, stop_id) = (%(plan_id)s, pickup_stop)) = 'stop'
)
SELECT profile, from_stop, to_stop, bool_or(is_driven) AS is_driven
FROM needed, unnest(%(profiles)s::text[]) profile,
     LATERAL (SELECT depart_at IS NOT NULL AND (cardinality(%(profiles)s::text[]) = 1
                     OR plan_profile_at(%(plan_id)s, depart_at) = profile) AS is_driven) leg
WHERE from_stop <> to_stop AND NOT coalesce((
    SELECT geom IS NOT NULL OR NOT is_driven OR metres = 0 FROM plan_drive d
    WHERE (d.plan_id, d.profile, d.from_stop, d.to_stop)
        = (%(plan_id)s, profile.profile, needed.from_stop, needed.to_stop)), false)
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- name: stop_drives
INSERT INTO plan_drive (plan_id, profile, from_stop, to_stop, seconds, metres, geom)
SELECT %(plan_id)s, profile, from_stop, to_stop, travel.seconds, travel.metres,
       CASE WHEN is_driven THEN (
           SELECT geom FROM drive_courses(run_id, ARRAY[from_index], ARRAY[to_index])) END
FROM jsonb_to_recordset(%(rows)s) AS drive (profile text, run_id integer, from_stop text, to_stop text,
                                            from_index integer, to_index integer, is_driven boolean),
     LATERAL (SELECT seconds[to_index + 1] AS seconds, metres[to_index + 1] AS metres FROM run_travel t
              WHERE (t.run_id, t.from_index) = (drive.run_id, drive.from_index) OFFSET 0) travel
ON CONFLICT (plan_id, profile, from_stop, to_stop) DO UPDATE SET geom = excluded.geom;

-- name: kerb_drives
INSERT INTO plan_drive (plan_id, profile, from_stop, to_stop, seconds, metres, geom)
SELECT %(plan_id)s, profile, from_stop, to_stop, seconds, metres, geom
FROM jsonb_to_recordset(%(rows)s) AS drive (profile text, run_id integer, from_stop text, to_stop text,
                                            path integer[], fractions float8[]),
     kerb_course(run_id, path, fractions[1], fractions[2])
ON CONFLICT (plan_id, profile, from_stop, to_stop) DO UPDATE SET geom = excluded.geom
WHERE NOT EXISTS (SELECT FROM plan_stop WHERE plan_id = %(plan_id)s AND name = 'Forgotten address'
                     AND stop_id IN (excluded.from_stop, excluded.to_stop));

-- name: unused_places
-- A door is personal data, so it leaves the plan with its last visit.
WITH leg AS MATERIALIZED (
    SELECT stop_id AS from_stop, lead(stop_id) OVER (PARTITION BY vehicle_id ORDER BY seq) AS to_stop
    FROM visit WHERE plan_id = %(plan_id)s
    UNION ALL SELECT pickup_stop, dropoff_stop FROM assignment WHERE plan_id = %(plan_id)s
    UNION ALL SELECT bound_for_stop, NULL FROM interrupted_ride WHERE plan_id = %(plan_id)s
), doors AS (
    DELETE FROM plan_stop WHERE plan_id = %(plan_id)s AND stop_id = ANY (ARRAY(
        SELECT stop_id FROM plan_stop WHERE plan_id = %(plan_id)s AND kind = 'door'
        EXCEPT SELECT from_stop FROM leg))
)
DELETE FROM plan_drive WHERE ctid = ANY (ARRAY(
    SELECT drive.row_id
    FROM (SELECT ctid AS row_id, from_stop, to_stop FROM plan_drive WHERE plan_id = %(plan_id)s) drive
    FULL JOIN leg USING (from_stop, to_stop) WHERE leg.from_stop IS NULL OR leg.to_stop IS NULL));

-- name: vehicles
-- The row of a vehicle that was withdrawn earlier stays as it is.
WITH given AS MATERIALIZED (
    SELECT * FROM jsonb_to_recordset(%(rows)s) AS given (
        vehicle_id text, type text, seats integer, wheelchair_spaces integer, starts_at timestamptz,
        ends_at timestamptz, is_withdrawn boolean, withdrawn_at timestamptz, held_until timestamptz,
        late_seconds integer)
), surplus AS (
    DELETE FROM plan_vehicle WHERE plan_id = %(plan_id)s AND vehicle_id = ANY (%(vehicle_ids)s::text[])
       AND vehicle_id NOT IN (SELECT vehicle_id FROM given)
)
INSERT INTO plan_vehicle AS old (plan_id, vehicle_id, type, seats, wheelchair_spaces, starts_at, ends_at,
                                 metres, cost, withdrawn_at, held_until, late_seconds)
SELECT %(plan_id)s, given.vehicle_id, given.type, given.seats, given.wheelchair_spaces, starts_at, ends_at,
       driven.metres,
       (SELECT fixed_cost + hourly_cost * extract(epoch FROM ends_at - starts_at) / 3600
               + km_cost * driven.metres / 1000
        FROM plan_fleet f WHERE f.plan_id = %(plan_id)s AND f.type = given.type AND %(has_costs)s),
       withdrawn_at, held_until, late_seconds
FROM given, LATERAL (
    SELECT coalesce(sum((
        SELECT metres FROM plan_drive d
        WHERE (d.plan_id, d.profile, d.from_stop, d.to_stop)
            = (%(plan_id)s, plan_profile_at(%(plan_id)s, depart_at), stop_id, next_stop))), 0) AS metres
    FROM (SELECT stop_id, depart_at, lead(stop_id) OVER (ORDER BY seq) AS next_stop FROM visit
          WHERE (plan_id, vehicle_id) = (%(plan_id)s, given.vehicle_id)) leg
    WHERE stop_id <> next_stop OFFSET 0) driven
WHERE NOT is_withdrawn OR withdrawn_at IS NOT NULL
ON CONFLICT (plan_id, vehicle_id) DO UPDATE SET
    (type, seats, wheelchair_spaces, starts_at, ends_at, metres, cost, withdrawn_at, held_until, late_seconds)
  = (excluded.type, excluded.seats, excluded.wheelchair_spaces, excluded.starts_at, excluded.ends_at,
     excluded.metres, excluded.cost, excluded.withdrawn_at, excluded.held_until, excluded.late_seconds);

-- name: totals
UPDATE plan SET fixed_until = %(now)s, served = %(served)s,
    unserved = (SELECT count(*) FROM unserved WHERE plan_id = %(plan_id)s),
    (vehicles, drive_metres, cost) = (
        SELECT count(*), coalesce(sum(metres), 0), CASE WHEN %(has_costs)s THEN coalesce(sum(cost), 0) END
        FROM plan_vehicle WHERE plan_id = %(plan_id)s)
WHERE plan_id = %(plan_id)s;

-- name: notes
-- A newer note on a rider takes the place of a call that has not been made yet.
WITH given AS MATERIALIZED (SELECT * FROM jsonb_populate_recordset(NULL::ride_change, %(rows)s)),
overtaken AS (
    UPDATE ride_change SET needs_a_call = false
    WHERE needs_a_call AND request_id IN (SELECT request_id FROM given WHERE kind <> 'moved')
)
INSERT INTO ride_change SELECT * FROM given;

-- name: list_changes
INSERT INTO publication_change (service_day, request_id, kind, plan_id, changed_at)
SELECT %(service_day)s, request_id, kind, %(plan_id)s, statement_timestamp()
FROM unnest(%(request_ids)s::text[], %(kinds)s::text[]) AS given (request_id, kind);
