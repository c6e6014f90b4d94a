-- Stores a plan: its row, then its own copies of the stops and drives that it relies on.

-- name: plan
INSERT INTO plan (source, service_day, time_zone, window_start, window_end, parameters, served,
                  unserved, vehicles, vehicles_before_search, lower_bound, drive_metres, timings)
VALUES (%(source)s, %(service_day)s, %(time_zone)s, %(window_start)s, %(window_end)s,
        %(parameters)s, %(served)s, %(unserved)s, %(vehicles)s, %(vehicles_before_search)s,
        %(lower_bound)s, 0, '{}')
RETURNING plan_id;

-- name: stops
INSERT INTO plan_stop (plan_id, stop_id, name, bearing, geom)
SELECT %(plan_id)s, stop_id, name, bearing, geom FROM stop
WHERE stop_id IN (SELECT stop_id FROM visit WHERE plan_id = %(plan_id)s);

-- name: drives
WITH needed AS (
    SELECT stop_id AS from_stop, lead(stop_id) OVER (PARTITION BY vehicle_id ORDER BY seq) AS to_stop,
           plan_profile_at(plan_id, depart_at) = %(profile)s AS is_driven
    FROM visit WHERE plan_id = %(plan_id)s
    UNION ALL
    SELECT pickup_stop, dropoff_stop, false FROM assignment WHERE plan_id = %(plan_id)s
), drive AS MATERIALIZED (
    SELECT from_stop, to_stop, a.stop_index AS from_index, b.stop_index AS to_index, is_driven
    FROM (SELECT from_stop, to_stop, bool_or(is_driven) AS is_driven FROM needed GROUP BY 1, 2) n
    JOIN run_stop a ON a.run_id = %(run_id)s AND a.stop_id = from_stop
    JOIN run_stop b ON b.run_id = %(run_id)s AND b.stop_id = to_stop
), course AS MATERIALIZED (
    SELECT course.*
    FROM (SELECT array_agg(from_index) AS starts, array_agg(to_index) AS ends
          FROM drive WHERE is_driven HAVING count(*) > 0) driven,
         drive_courses(%(run_id)s::integer, driven.starts, driven.ends) course
)
INSERT INTO plan_drive (plan_id, profile, from_stop, to_stop, seconds, metres, geom)
SELECT %(plan_id)s, %(profile)s, from_stop, to_stop, travel.seconds[to_index + 1],
       travel.metres[to_index + 1], course.geom
FROM drive
LEFT JOIN course USING (from_index, to_index)
JOIN run_travel travel ON travel.run_id = %(run_id)s AND travel.from_index = drive.from_index;

-- name: distance
UPDATE plan SET drive_metres = (
    SELECT coalesce(sum(metres), 0) FROM vehicle_leg WHERE plan_id = %(plan_id)s)
WHERE plan_id = %(plan_id)s;

-- name: timings
UPDATE plan SET timings = %(timings)s WHERE plan_id = %(plan_id)s;
