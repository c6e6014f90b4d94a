-- Stores a plan's simulation in place of its last one, and reads it back.

-- name: plan
SELECT parameters, revision FROM plan LEFT JOIN live_plan USING (plan_id) WHERE plan_id = %(plan_id)s;

-- name: hold_plan
-- Keeps `plans prune` away, and makes two simulations of one plan take turns.
SELECT pg_advisory_xact_lock(hashtext('simulation'), plan_id) FROM plan
WHERE plan_id = %(plan_id)s FOR KEY SHARE;

-- name: clear
DELETE FROM simulation WHERE plan_id = %(plan_id)s;

-- name: simulation
INSERT INTO simulation (plan_id, revision, days, seed, day_spread, drive_spread, no_shows,
                        no_show_wait_seconds, on_time_share, in_window_share, least_on_time_share)
VALUES (%(plan_id)s, %(revision)s, %(days)s, %(seed)s, %(day_spread)s, %(drive_spread)s,
        %(no_shows)s, %(no_show_wait_seconds)s, %(on_time_share)s, %(in_window_share)s,
        %(least_on_time_share)s);

-- name: copy_trips
COPY simulated_trip (plan_id, vehicle_id, request_id, on_time_share, in_window_share,
                     bad_day_late_seconds) FROM STDIN;

-- name: copy_vehicles
COPY simulated_vehicle (plan_id, vehicle_id, overrun_share, bad_day_delay_seconds, on_time_share)
FROM STDIN;

-- name: current
-- The desk may have amended a live plan since.
SELECT simulation.* FROM simulation LEFT JOIN live_plan USING (plan_id)
WHERE plan_id = %(plan_id)s AND simulation.revision IS NOT DISTINCT FROM live_plan.revision;

-- name: trips_at_risk
SELECT request_id, vehicle_id, on_time_share, in_window_share, bad_day_late_seconds
FROM simulated_trip WHERE plan_id = %(plan_id)s AND on_time_share < 1
ORDER BY on_time_share, request_id COLLATE "C" LIMIT %(most)s;

-- name: vehicles_at_risk
SELECT vehicle_id, on_time_share, overrun_share, bad_day_delay_seconds
FROM simulated_vehicle WHERE plan_id = %(plan_id)s AND (overrun_share > 0 OR on_time_share < 1)
ORDER BY greatest(overrun_share, 1 - on_time_share) DESC, vehicle_id COLLATE "C" LIMIT %(most)s;
