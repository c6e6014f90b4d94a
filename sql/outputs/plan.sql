-- Reads one stored plan for the report and the exports. Only the plan's own tables are used, so
-- the result does not change when the area's roads, stops or requests do.

-- name: plan
SELECT * FROM plan WHERE plan_id = %(plan_id)s;

-- name: stops
SELECT stop_id, coalesce(nullif(btrim(name), ''), stop_id) AS name,
       ARRAY[ST_X(geom), ST_Y(geom)] AS position, kind
FROM plan_stop WHERE plan_id = %(plan_id)s
ORDER BY stop_id COLLATE "C";

-- name: fleet
SELECT * FROM plan_fleet WHERE plan_id = %(plan_id)s ORDER BY type COLLATE "C";

-- name: vehicles
SELECT vehicle_id, type, seats, wheelchair_spaces, cost, withdrawn_at
FROM plan_vehicle WHERE plan_id = %(plan_id)s;

-- name: changes
SELECT request_id, kind, detail FROM plan_change WHERE plan_id = %(plan_id)s
ORDER BY kind, request_id COLLATE "C";

-- name: visits
-- Each visit comes with the drive that follows it. The line is simplified by about half a metre,
-- which is invisible at any zoom.
WITH leg AS MATERIALIZED (
    SELECT vehicle_id, seq, metres, geom FROM vehicle_leg WHERE plan_id = %(plan_id)s
)
SELECT vehicle_id, seq, kind, stop_id, arrive_at, depart_at, load, wheelchairs,
       coalesce(metres, 0) AS metres, ST_AsBinary(ST_Simplify(geom, 0.000005, true)) AS course
FROM visit LEFT JOIN leg USING (vehicle_id, seq)
WHERE plan_id = %(plan_id)s
ORDER BY vehicle_id COLLATE "C", seq;

-- name: requests
-- An unserved request may have a position that is NaN, empty or out of range. That becomes null.
SELECT request_id, arrive_by, depart_after, party_size, wheelchairs,
       CASE WHEN abs(ST_X(origin)) <= 180 AND abs(ST_Y(origin)) <= 90
            THEN ARRAY[ST_X(origin), ST_Y(origin)] END AS origin,
       CASE WHEN abs(ST_X(destination)) <= 180 AND abs(ST_Y(destination)) <= 90
            THEN ARRAY[ST_X(destination), ST_Y(destination)] END AS destination,
       reason, detail, is_generated
FROM plan_request LEFT JOIN unserved USING (plan_id, request_id)
WHERE plan_id = %(plan_id)s
ORDER BY coalesce(depart_after, arrive_by), request_id COLLATE "C";

-- name: assignments
SELECT request_id, vehicle_id, pickup_stop, pickup_at, pickup_seq, dropoff_stop, dropoff_at,
       dropoff_seq, walk_to_metres, walk_to_seconds, walk_from_metres, walk_from_seconds,
       direct_seconds, boarding_seconds, promised_pickup_at, is_kept, window_start, window_end
FROM assignment WHERE plan_id = %(plan_id)s
ORDER BY pickup_at, request_id COLLATE "C";

-- name: interrupted_rides
SELECT request_id, cut.vehicle_id, got_on.stop_id AS pickup_stop, got_on.depart_at AS pickup_at,
       pickup_seq, got_off.stop_id AS dropoff_stop, got_off.arrive_at AS dropoff_at, dropoff_seq
FROM interrupted_ride cut
JOIN visit got_on
  ON (got_on.plan_id, got_on.vehicle_id, got_on.seq) = (cut.plan_id, cut.vehicle_id, pickup_seq)
JOIN visit got_off
  ON (got_off.plan_id, got_off.vehicle_id, got_off.seq) = (cut.plan_id, cut.vehicle_id, dropoff_seq)
WHERE cut.plan_id = %(plan_id)s
ORDER BY pickup_at, request_id COLLATE "C";

-- name: walks
SELECT request_id, side, metres, ST_AsBinary(ST_Simplify(geom, 0.000005, true)) AS line
FROM plan_walk WHERE plan_id = %(plan_id)s;

-- name: unserved_by_reason
SELECT reason, count(*) AS requests FROM unserved WHERE plan_id = %(plan_id)s
GROUP BY reason ORDER BY count(*) DESC, reason;

-- name: plans_of_nearby_days
-- Lists the plans within a year of this one that cover the same hours of their day with the same
-- fleet, oldest first.
WITH fleet_of AS MATERIALIZED (
    SELECT plan_id, array_agg(
               (count, seats, wheelchair_spaces, depot, shift_end - shift_start,
                longest_shift_seconds, break_after_seconds, break_seconds)::text
               ORDER BY type) AS types
    FROM plan_fleet GROUP BY plan_id
)
SELECT other.plan_id, other.service_day, other.parameters, other.vehicles, other.served,
       other.unserved
FROM plan this JOIN plan other
  ON other.source <> 'sweep' AND abs(other.service_day - this.service_day) <= 366
 AND timezone(other.time_zone, other.window_start) - other.service_day::timestamp
       = timezone(this.time_zone, this.window_start) - this.service_day::timestamp
 AND timezone(other.time_zone, other.window_end) - other.service_day::timestamp
       = timezone(this.time_zone, this.window_end) - this.service_day::timestamp
LEFT JOIN fleet_of its ON its.plan_id = other.plan_id
WHERE this.plan_id = %(plan_id)s AND this.source <> 'sweep'
  AND its.types IS NOT DISTINCT FROM (SELECT types FROM fleet_of WHERE plan_id = %(plan_id)s)
ORDER BY other.plan_id;
