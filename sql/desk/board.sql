-- What the desk's callers and pages read. Times in JSON take the session's zone.

-- name: local_times
SELECT set_config('TimeZone', (SELECT time_zone FROM area), true) AS time_zone;

-- name: promises
-- A ride with no pickup window is promised for one time, and up to the plan's tolerance later.
SELECT plan_id, request_id, vehicle_id, promised_pickup_at AS window_start,
       coalesce(a.window_end, promised_pickup_at + (
           SELECT (parameters ->> 'keep_tolerance_seconds')::integer * interval '1 s'
           FROM plan WHERE plan_id = a.plan_id)) AS window_end, is_pinned, late_seconds
FROM assignment a

-- name: trips
SELECT service_day, request_id, status, reason, detail, vehicle_id, leave_at, pickup_at, dropoff_at,
       promise.*, pickup_stop, pickup_name, pickup_lon, pickup_lat, dropoff_stop, dropoff_name,
       dropoff_lon, dropoff_lat, plan_id
FROM unnest(%(request_ids)s::text[]) WITH ORDINALITY AS wanted (id, n),
LATERAL (SELECT * FROM published_trip
         WHERE service_day = %(service_day)s AND request_id = wanted.id OFFSET 0) trip
LEFT JOIN LATERAL (
    SELECT window_start, window_end, is_pinned, late_seconds FROM ({promises}) a
    WHERE (a.plan_id, a.request_id) = (trip.plan_id, trip.request_id)) promise ON true
ORDER BY n;

-- name: booking
SELECT request_id, CASE
           WHEN cancelled_at IS NOT NULL THEN CASE WHEN is_no_show THEN 'no_show' ELSE 'cancelled' END
           WHEN coalesce(arrive_by, depart_after) IS NULL THEN 'will_call' ELSE 'waiting' END AS status,
       arrive_by, depart_after, origin_address, destination_address, party_size, wheelchairs,
       picked_up_at, dropped_off_at,
       (SELECT request_id FROM request back WHERE back.return_of = r.request_id
        ORDER BY cancelled_at IS NOT NULL, request_id LIMIT 1) AS return_id
FROM request r, LATERAL (
    SELECT bool_or(kind = 'no_show') AS is_no_show, min(at) FILTER (WHERE kind = 'picked_up') AS picked_up_at,
           max(at) FILTER (WHERE kind = 'dropped_off') AS dropped_off_at
    FROM vehicle_event WHERE request_id = r.request_id) reported
WHERE request_id = %(request_id)s;

-- name: days
SELECT p.service_day, window_start, window_end FROM published_plan p JOIN plan USING (plan_id) ORDER BY 1;

-- name: tag
-- This changes whenever the step `day` might.
SELECT plan_id, md5(ROW(plan_id, published_plan.xmin, revision,
               (SELECT ROW(count(*), max(edit_id)) FROM request_edit
                WHERE booked_for >= window_start AND booked_for < window_end),
               (SELECT array_agg(request_id ORDER BY request_id) FROM will_call
                WHERE service_day = %(service_day)s),
               (SELECT count(*) FROM ride_change JOIN desk_action USING (action_id)
                WHERE service_day = %(service_day)s AND needs_a_call))::text) AS tag
FROM published_plan JOIN plan USING (plan_id) LEFT JOIN live_plan USING (plan_id)
WHERE published_plan.service_day = %(service_day)s;

-- name: day
-- The whole day as one JSON text, or only what concerns %(vehicle_id)s.
WITH this AS MATERIALIZED (
    SELECT plan.*, revision FROM published_plan JOIN plan USING (plan_id) LEFT JOIN live_plan USING (plan_id)
    WHERE published_plan.service_day = %(service_day)s
), own AS MATERIALIZED (
    SELECT request_id, window_start, window_end, is_pinned, late_seconds FROM ({promises}) a
    WHERE plan_id = %(plan_id)s AND (%(vehicle_id)s::text IS NULL OR vehicle_id = %(vehicle_id)s)
), listed AS MATERIALIZED (
    SELECT request_id, status, reason, detail, vehicle_id, leave_at, pickup_at, dropoff_at,
           pickup_stop, pickup_name, pickup_lon, pickup_lat, dropoff_stop, dropoff_name, dropoff_lon,
           dropoff_lat
    FROM plan_trip
    WHERE plan_id = %(plan_id)s AND (%(vehicle_id)s::text IS NULL OR vehicle_id = %(vehicle_id)s)
), open_trip AS (
    SELECT request_id, 'will_call' AS status FROM will_call
    WHERE service_day = %(service_day)s AND %(vehicle_id)s::text IS NULL
      AND request_id NOT IN (SELECT request_id FROM listed)
), reported AS MATERIALIZED (
    SELECT request_id, vehicle_id, max(at) FILTER (WHERE kind = 'picked_up') AS picked_up_at,
           max(at) FILTER (WHERE kind = 'dropped_off') AS dropped_off_at, max(action_id) AS reported_in
    FROM vehicle_event WHERE service_day = %(service_day)s AND kind IN ('picked_up', 'dropped_off')
    GROUP BY request_id, vehicle_id
), trip AS (
    SELECT request_id, coalesce(listed.status, open_trip.status) AS status, reason, detail, vehicle_id,
           leave_at, pickup_at, dropoff_at, window_start, window_end,
           pickup_stop, pickup_name, pickup_lon, pickup_lat, dropoff_stop, dropoff_name, dropoff_lon,
           dropoff_lat, is_pinned, late_seconds, picked_up_at, dropped_off_at, reported_in,
           request_id IN (SELECT request_id FROM interrupted_ride WHERE plan_id = %(plan_id)s) AS is_stranded,
           booked.*
    FROM listed FULL JOIN open_trip USING (request_id) FULL JOIN own USING (request_id)
    LEFT JOIN reported USING (request_id, vehicle_id)
    LEFT JOIN LATERAL (
        SELECT arrive_by, depart_after, party_size, r.wheelchairs, origin_address, destination_address,
               return_of, purpose, priority, rider_id, name, phone,
               coalesce(r.mobility, rider.mobility) AS mobility,
               nullif(concat_ws('; ', r.note, rider.note), '') AS note
        FROM request r LEFT JOIN rider USING (rider_id)
        WHERE r.request_id = coalesce(listed.request_id, open_trip.request_id) OFFSET 0) booked ON true
), run AS MATERIALIZED (
    SELECT vehicle_id, json_agg(json_build_object(
               'seq', seq, 'kind', kind, 'stop_id', stop_id, 'stop_name', stop_name, 'lon', lon,
               'lat', lat, 'arrive_at', arrive_at, 'depart_at', depart_at, 'getting_off', getting_off,
               'getting_on', getting_on, 'load', load) ORDER BY seq) AS visits
    FROM published_visit
    WHERE service_day = %(service_day)s AND (%(vehicle_id)s::text IS NULL OR vehicle_id = %(vehicle_id)s)
    GROUP BY vehicle_id
), vehicle AS (
    -- A vehicle of the fleet that has no run is listed too, so that a rider can be moved to it.
    SELECT vehicle_id, coalesce(v.type, spare.type) AS type, coalesce(v.seats, spare.seats) AS seats,
           coalesce(v.wheelchair_spaces, spare.wheelchair_spaces) AS wheelchair_spaces,
           coalesce(withdrawn_at, since) AS out_since,
           coalesce(held_until, delayed_until) AS held_until, coalesce(late_seconds, 0) AS late_seconds,
           coalesce(visits, '[]') AS visits
    FROM (SELECT * FROM plan_vehicle WHERE plan_id = %(plan_id)s) v
    FULL JOIN (SELECT unnest(vehicle_ids) AS vehicle_id, * FROM plan_fleet WHERE plan_id = %(plan_id)s) spare
        USING (vehicle_id)
    FULL JOIN (SELECT vehicle_id, since FROM vehicle_out WHERE service_day = %(service_day)s) gone
        USING (vehicle_id)
    LEFT JOIN (SELECT vehicle_id, max(held_until) AS delayed_until FROM vehicle_event
               WHERE service_day = %(service_day)s AND kind = 'delayed' GROUP BY 1) delays USING (vehicle_id)
    LEFT JOIN run USING (vehicle_id)
    WHERE %(vehicle_id)s::text IS NULL OR vehicle_id = %(vehicle_id)s
), attention AS (
    SELECT request_id, c.kind, detail, acted_at AS since FROM desk_action JOIN ride_change c USING (action_id)
    WHERE service_day = %(service_day)s AND needs_a_call
    UNION ALL
    SELECT request_id, 'edited', CASE kind
               WHEN 'changed' THEN 'The booking has been changed, and its ride has not.'
               WHEN 'new' THEN 'The booking is waiting to be taken in.'
               ELSE 'The booking has been cancelled, but the rider is aboard.' END, NULL
    FROM stale_request WHERE plan_id = %(plan_id)s AND (kind = 'new' OR request_id IN (
        SELECT request_id FROM listed WHERE (dropoff_at < (SELECT fixed_until FROM this)) IS NOT TRUE))
    UNION ALL
    SELECT back.request_id, 'return', 'The rider did not come for the trip out. Is the return still wanted?', at
    FROM vehicle_event e JOIN request back ON back.return_of = e.request_id
    WHERE service_day = %(service_day)s AND kind = 'no_show' AND cancelled_at IS NULL
), handover AS (
    -- Who fetches the riders that a vehicle had aboard when it broke down.
    SELECT request_id, name, cut.vehicle_id, a.vehicle_id AS fetched_by, a.pickup_at
    FROM interrupted_ride cut LEFT JOIN assignment a USING (plan_id, request_id)
    LEFT JOIN request USING (request_id) LEFT JOIN rider USING (rider_id)
    WHERE plan_id = %(plan_id)s AND (%(vehicle_id)s::text IS NULL OR cut.vehicle_id = %(vehicle_id)s)
), latest AS (
    SELECT action_id, a.kind, actor, acted_at, e.vehicle_id, minutes, about.request_id, name
    FROM (SELECT * FROM desk_action
          WHERE service_day = %(service_day)s AND NOT is_undone AND %(vehicle_id)s::text IS NULL
            AND kind NOT IN ('improve', 'intake', 'undo', 'picked_up', 'dropped_off')
          ORDER BY action_id DESC LIMIT 10) a
    LEFT JOIN vehicle_event e USING (action_id),
    LATERAL (SELECT CASE WHEN e.kind IS NULL THEN min(request_id) ELSE e.request_id END AS request_id
             FROM ride_change WHERE action_id = a.action_id) about
    LEFT JOIN request r ON r.request_id = about.request_id LEFT JOIN rider USING (rider_id)
)
SELECT json_build_object(
    'service_day', service_day, 'plan_id', plan_id, 'revision', coalesce(revision, 0),
    'time_zone', time_zone, 'window_start', window_start, 'window_end', window_end,
    'fixed_until', fixed_until,
    'rearranged_by', (SELECT max(action_id) FROM desk_action
                      WHERE service_day = %(service_day)s AND kind = 'improve'),
    'vehicles', (SELECT coalesce(json_agg(vehicle ORDER BY vehicle_id COLLATE "C"), '[]') FROM vehicle),
    'trips', (SELECT coalesce(json_agg(trip ORDER BY pickup_at, request_id), '[]') FROM trip),
    'handovers', (SELECT coalesce(json_agg(handover ORDER BY request_id), '[]') FROM handover),
    'actions', (SELECT coalesce(json_agg(latest ORDER BY action_id DESC), '[]') FROM latest),
    'attention', (SELECT coalesce(json_agg(attention ORDER BY since, request_id), '[]') FROM attention
                  WHERE %(vehicle_id)s::text IS NULL))::text AS day
FROM this;

-- name: course
SELECT ST_AsEncodedPolyline(ST_Simplify(geom, 0.00001, true)) AS line, depart_at, arrive_at
FROM published_plan JOIN vehicle_leg USING (plan_id)
WHERE service_day = %(service_day)s AND vehicle_id = %(vehicle_id)s AND geom IS NOT NULL ORDER BY seq;

-- name: extent
SELECT ST_XMin(geom) AS west, ST_YMin(geom) AS south, ST_XMax(geom) AS east, ST_YMax(geom) AS north FROM area;

-- name: addresses_begun
SELECT label, ST_X(geom) AS lon, ST_Y(geom) AS lat, kind,
       CASE kind WHEN 'street' THEN 'this is the middle of the street; add a house number' END AS doubt
FROM suggest_address(%(text)s, 5);

-- name: stops_like
SELECT name AS label, ST_X(geom) AS lon, ST_Y(geom) AS lat, 'stop' AS kind, NULL AS doubt FROM stop
WHERE edge_id IS NOT NULL AND strpos(lower(name), lower(%(text)s)) > 0 ORDER BY name, stop_id LIMIT 5;

-- name: riders_like
-- Every word must occur, in any order. Muller and Mueller find each other, and the name with an umlaut.
SELECT rider_id, name, phone, mobility, chairs AS wheelchairs, greatest(1 + companions, chairs) AS party_size,
       last.*
FROM (SELECT rider.*, usual_wheelchairs(rider) AS chairs FROM rider, LATERAL (
          SELECT lower(in_plain_letters(concat_ws(' ', rider_id, name, phone, replace(phone, ' ', ''))))
          OFFSET 0) about (words)
      WHERE NOT EXISTS (
          SELECT FROM string_to_table(lower(in_plain_letters(replace(%(text)s, ',', ' '))), ' ') word
          WHERE strpos(regexp_replace(words, '([aou])e', '\1', 'g'), regexp_replace(word, '([aou])e', '\1', 'g')) = 0)
      ORDER BY name, rider_id LIMIT 8) rider
LEFT JOIN LATERAL (
    SELECT origin_address AS address, ST_X(origin) AS lon, ST_Y(origin) AS lat FROM request
    WHERE request.rider_id = rider.rider_id AND return_of IS NULL
    ORDER BY coalesce(arrive_by, depart_after) DESC NULLS LAST LIMIT 1) last ON true;
