-- Reads and writes the requests and riders that callers ask about.

-- name: rider
SELECT 1 + companions AS party_size, usual_wheelchairs(rider) AS wheelchairs, max_walk_m, boarding_seconds
FROM rider WHERE rider_id = %(rider_id)s;

-- name: stop_named
-- Stops of one name on both sides of a street count as one place.
SELECT avg(ST_X(geom)) AS lon, avg(ST_Y(geom)) AS lat FROM stop WHERE lower(name) = lower(trim(%(text)s))
HAVING ST_Length(ST_BoundingDiagonal(ST_Collect(xy))) < 150;

-- name: as_asked
-- A booked request, in the fields of an offer.
SELECT jsonb_build_object('lon', ST_X(origin), 'lat', ST_Y(origin)) AS origin,
       jsonb_build_object('lon', ST_X(destination), 'lat', ST_Y(destination)) AS destination,
       party_size, wheelchairs, max_walk_m, walk_speed_mps, boarding_seconds, rides_alone, priority,
       return_of, rider_id
FROM request WHERE request_id = %(request_id)s AND cancelled_at IS NULL;

-- name: compare
-- Whether each id is in use, and if so for this very trip.
SELECT request_id, old.cancelled_at IS NOT NULL AS is_cancelled,
       (old.origin::bytea, old.destination::bytea, old.arrive_by, old.depart_after, old.party_size,
        old.wheelchairs, old.rider_id) IS NOT DISTINCT FROM
       (new.origin::bytea, new.destination::bytea, new.arrive_by, new.depart_after, new.party_size,
        new.wheelchairs, new.rider_id) AS is_the_same
FROM jsonb_populate_recordset(NULL::request, %(rows)s::jsonb) new JOIN request old USING (request_id);

-- name: note_rider
-- A record only gains what it lacks, so that a mistyped id cannot rename anybody.
INSERT INTO rider AS old (rider_id, name, phone, is_registered)
VALUES (%(rider_id)s, %(name)s, %(phone)s, false)
ON CONFLICT (rider_id) DO UPDATE SET
    name = coalesce(old.name, excluded.name), phone = coalesce(old.phone, excluded.phone);

-- name: insert
INSERT INTO request (request_id, origin, destination, arrive_by, depart_after, party_size, wheelchairs,
                     max_walk_m, walk_speed_mps, note, source, rider_id, origin_address,
                     destination_address, purpose, mobility, priority, return_of, will_call,
                     rides_alone, earliest_pickup, boarding_seconds, from_rider)
SELECT request_id, origin, destination, arrive_by, depart_after, party_size, wheelchairs, max_walk_m,
       walk_speed_mps, note, 'desk', rider_id, origin_address, destination_address, purpose, mobility,
       priority, return_of, will_call, rides_alone, earliest_pickup, boarding_seconds, '{}'
FROM jsonb_populate_recordset(NULL::request, %(rows)s::jsonb)
ON CONFLICT DO NOTHING;

-- name: set_time
UPDATE request SET (arrive_by, depart_after, earliest_pickup)
                 = (%(arrive_by)s, %(depart_after)s, %(earliest_pickup)s)
WHERE request_id = %(request_id)s AND cancelled_at IS NULL;

-- name: state
SELECT cancelled_at IS NOT NULL AS is_cancelled, coalesce(arrive_by, depart_after) AS booked_for,
       (SELECT extract(epoch FROM coalesce(arrive_by, depart_after))::bigint FROM request outward
        WHERE outward.request_id = request.return_of AND cancelled_at IS NULL) AS outward_booked_for
FROM request WHERE request_id = %(request_id)s;

-- name: reinstate
UPDATE request SET cancelled_at = NULL WHERE request_id = ANY (%(request_ids)s::text[]);

-- name: describe
-- Names and positions, for an offer. `kerbs` are the doors among its places.
SELECT stop_id AS key, stop_id, name, ST_X(geom) AS lon, ST_Y(geom) AS lat FROM stop
WHERE stop_id = ANY (%(keys)s::text[])
UNION ALL
SELECT key, NULL, name, ST_X(geom), ST_Y(geom)
FROM jsonb_to_recordset(%(kerbs)s) AS kerb (key text, name text, geom geometry);

-- name: reports
SELECT request_id, kind, vehicle_id, extract(epoch FROM at)::bigint AS at FROM vehicle_event
WHERE service_day = %(service_day)s AND request_id IS NOT NULL ORDER BY event_id;

-- name: broke_down_at
SELECT dropoff_seq AS seq FROM interrupted_ride WHERE plan_id = %(plan_id)s AND vehicle_id = %(vehicle_id)s;

-- name: last_seen
SELECT extract(epoch FROM max(at))::bigint AS at FROM vehicle_event
WHERE service_day = %(service_day)s AND vehicle_id = %(vehicle_id)s
  AND kind IN ('picked_up', 'dropped_off', 'out_of_service', 'back_in_service');

-- name: action
SELECT * FROM desk_action WHERE action_id = %(action_id)s;

-- name: changes_of
-- `is_latest` is false if the desk has told the rider something else since.
SELECT request_id, kind, was_in, was_pinned, pickup_stop, dropoff_stop,
       extract(epoch FROM promised_pickup_at)::bigint AS promised_pickup_at,
       NOT EXISTS (SELECT FROM ride_change later
                   WHERE later.request_id = c.request_id AND later.action_id > c.action_id) AS is_latest
FROM ride_change c WHERE action_id = %(action_id)s ORDER BY promised_pickup_at, request_id;

-- name: changed_since
SELECT request_id FROM ride_change
WHERE action_id > %(action_id)s AND request_id = ANY (%(ids)s::text[]) AND kind <> 'moved' LIMIT 1;

-- name: untold
SELECT request_id FROM desk_action JOIN ride_change USING (action_id)
WHERE service_day = %(service_day)s AND needs_a_call;

-- name: delays
SELECT kind, extract(epoch FROM at)::bigint AS at, minutes FROM vehicle_event
WHERE service_day = %(service_day)s AND vehicle_id = %(vehicle_id)s
  AND kind IN ('delayed', 'back_in_service') ORDER BY event_id;

-- name: end_delays
UPDATE vehicle_event SET held_until = %(until)s
WHERE service_day = %(service_day)s AND vehicle_id = %(vehicle_id)s AND held_until > %(until)s;

-- name: told_of
UPDATE ride_change SET needs_a_call = false WHERE request_id = %(request_id)s AND needs_a_call;
