-- Reads a stored plan as the simulation drives it. Times are in seconds since 1970.

-- name: periods
SELECT extract(epoch FROM starts_at)::float8 AS start, profile
FROM plan_period WHERE plan_id = %(plan_id)s ORDER BY starts_at;

-- name: drives
SELECT profile, from_stop, to_stop, seconds FROM plan_drive WHERE plan_id = %(plan_id)s;

-- name: vehicles
SELECT vehicle_id, coalesce(break_seconds, 0) AS break_seconds,
       extract(epoch FROM least(shift_end, starts_at + make_interval(secs => longest_shift_seconds)))
           ::bigint AS shift_end,
       (parameters ->> 'dwell_seconds')::integer AS dwell_seconds,
       extract(epoch FROM fixed_until)::bigint AS fixed_until
FROM plan_vehicle JOIN plan USING (plan_id) LEFT JOIN plan_fleet USING (plan_id, type)
WHERE plan_id = %(plan_id)s ORDER BY vehicle_id COLLATE "C";

-- name: visits
SELECT vehicle_id, kind, stop_id, extract(epoch FROM arrive_at)::bigint AS arrive,
       extract(epoch FROM depart_at)::bigint AS depart
FROM visit WHERE plan_id = %(plan_id)s ORDER BY vehicle_id, seq;

-- name: rides
SELECT vehicle_id, request_id, pickup_seq - 1 AS pickup, dropoff_seq - 1 AS dropoff, boarding_seconds,
       extract(epoch FROM arrive_by)::bigint - walk_from_seconds AS drop_off_by,
       coalesce(extract(epoch FROM assignment.window_end),
                extract(epoch FROM promised_pickup_at)
                + (parameters ->> 'keep_tolerance_seconds')::integer)::bigint AS pick_up_by
FROM assignment JOIN plan_request USING (plan_id, request_id) JOIN plan USING (plan_id)
WHERE plan_id = %(plan_id)s ORDER BY request_id COLLATE "C";
