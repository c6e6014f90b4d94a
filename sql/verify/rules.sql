-- Checks riders and timetables. Each step is a rule, and returns a sentence for every breach.

-- name: every_request_once
SELECT format('Request %%s is served %%s times and unserved %%s times.',
              request_id, sum(served), sum(unserved))
FROM (SELECT request_id, 0 AS served, 0 AS unserved FROM plan_request WHERE plan_id = %(plan_id)s
      UNION ALL SELECT request_id, 1, 0 FROM assignment WHERE plan_id = %(plan_id)s
      UNION ALL SELECT request_id, 0, 1 FROM unserved WHERE plan_id = %(plan_id)s) mention
GROUP BY request_id HAVING sum(served + unserved) <> 1;

-- name: known_requests
SELECT format('Request %%s is not one of the plan''s requests in its window.', request_id)
FROM (SELECT request_id FROM assignment WHERE plan_id = %(plan_id)s
      UNION ALL SELECT request_id FROM unserved WHERE plan_id = %(plan_id)s
      EXCEPT
      SELECT request_id FROM plan_request JOIN plan USING (plan_id)
      WHERE plan_id = %(plan_id)s AND coalesce(depart_after, arrive_by) >= window_start
        -- depart_after is rounded up.
        AND coalesce(depart_after <= window_end, arrive_by < window_end)) stray;

-- name: reasons
SELECT format('Request %%s is unserved without a reason.', request_id)
FROM unserved WHERE plan_id = %(plan_id)s AND '' IN (trim(reason), trim(detail));

-- name: known_stops
SELECT format('Vehicle %%s visits %%s %%s, which is not one of the plan''s.',
              vehicle_id, kind, stop_id)
FROM visit v
WHERE plan_id = %(plan_id)s AND (
    SELECT v.kind = 'break' OR (s.kind = 'depot') = (v.kind = 'depot')
    FROM plan_stop s WHERE s.plan_id = %(plan_id)s AND s.stop_id = v.stop_id) IS NOT TRUE;

-- name: walk
-- A kept ride has the walks that it was promised, whatever the plan's limits are now.
SELECT format('Request %%s walks %%s m in %%s s %%s, but %%s.',
              request_id, round(metres), seconds, side, fault)
FROM assignment a JOIN plan_request r USING (plan_id, request_id),
LATERAL (VALUES ('to the pickup', pickup_stop, origin, walk_to_metres, walk_to_seconds),
                ('from the dropoff', dropoff_stop, destination, walk_from_metres, walk_from_seconds)
) walk (side, stop_id, place, metres, seconds),
LATERAL (SELECT kind, ST_Distance(geom::geography, place::geography) AS straight,
                coalesce(max_walk_m, %(max_walk_metres)s) AS max_walk,
                ceil(metres / coalesce(walk_speed_mps, %(walk_speed_mps)s)) AS takes
         FROM plan_stop s WHERE s.plan_id = a.plan_id AND s.stop_id = walk.stop_id) known,
LATERAL (SELECT max_walk = 0 OR %(stops)s = 'door' AS needs_door) rider,
LATERAL (SELECT CASE
    WHEN kind = 'door' THEN CASE
        WHEN NOT (needs_door OR %(door_fallback)s OR (wheelchairs > 0 AND %(rules_version)s >= 2))
            THEN 'it has no claim to a door'
        WHEN metres <> 0 OR seconds <> 0 THEN 'that is its door'
        WHEN %(rules_version)s = 1 AND straight > greatest(max_walk, 1000) * 1.01
            THEN 'that door is far from its address' END
    WHEN needs_door THEN 'it is to be served at its door'
    WHEN metres > max_walk THEN format('the limit is %%s m', round(max_walk))
    WHEN metres < straight - 0.01 OR (%(walk)s = 'straight' AND metres > straight + 0.01)
        THEN format('the straight line is %%s m', round(straight))
    WHEN seconds <> takes THEN format('that takes %%s s', takes)
END AS fault) judged
WHERE plan_id = %(plan_id)s AND NOT is_kept AND NOT is_forgotten AND fault IS NOT NULL;

-- name: direct_time
SELECT format('Request %%s has a direct time of %%s s in profile %%s, not the one found for it.',
              request_id, a.direct_seconds, profile)
FROM assignment a JOIN plan_request r USING (plan_id, request_id)
WHERE plan_id = %(plan_id)s AND (a.direct_seconds, profile)
    IS DISTINCT FROM (r.direct_seconds, plan_profile_at(plan_id, coalesce(depart_after, arrive_by)));

-- name: shortest_ride
SELECT format('Request %%s rides from %%s to %%s, which are not known to be %%s m apart.',
              request_id, pickup_stop, dropoff_stop, min_ride)
FROM assignment a JOIN plan_request r USING (plan_id, request_id) JOIN plan USING (plan_id),
LATERAL (SELECT (parameters -> 'phase1' -> r.profile ->> 'min_ride_metres')::float8) p (min_ride)
WHERE plan_id = %(plan_id)s AND NOT is_kept
  AND (SELECT kind = 'stop' FROM plan_stop s
       WHERE s.plan_id = a.plan_id AND s.stop_id = pickup_stop)
  AND (SELECT d.metres >= min_ride FROM plan_drive d
       WHERE (d.plan_id, d.profile, d.from_stop, d.to_stop)
           = (a.plan_id, r.profile, pickup_stop, dropoff_stop)) IS NOT TRUE;

-- name: depart_after
SELECT format('The arrive_by of request %%s does not follow from its depart_after.', request_id)
FROM plan_request
WHERE plan_id = %(plan_id)s AND extract(epoch FROM arrive_by - depart_after)
    <> floor(direct_seconds * (1 + %(max_extra_percent)s::numeric / 100)) + %(max_extra_seconds)s;

-- name: earliest_pickup
-- Wheelchairs board one after another, and none before its rider can be at the stop.
WITH rider AS (
    SELECT request_id, vehicle_id, pickup_seq, pickup_at, boarding_seconds,
           walk_to_seconds + greatest(
               coalesce(extract(epoch FROM depart_after),
                        extract(epoch FROM arrive_by) - %(early_margin_seconds)s
                        - arrive_early_seconds - head_start_seconds - %(max_extra_seconds)s
                        - floor(a.direct_seconds * (1 + %(max_extra_percent)s::numeric / 100))),
               extract(epoch FROM earliest_pickup),
               CASE WHEN NOT (is_kept OR %(is_live)s) THEN extract(epoch FROM fixed_until) END) AS ready
    FROM assignment a JOIN plan_request USING (plan_id, request_id) JOIN plan USING (plan_id)
    WHERE plan_id = %(plan_id)s
)
SELECT format('Request %%s is picked up %%s s too early.', request_id, round(excess))
FROM (SELECT request_id, ready - extract(epoch FROM pickup_at) + sum(boarding_seconds)
                 OVER (PARTITION BY vehicle_id, pickup_seq ORDER BY ready DESC) AS excess
      FROM rider) e
WHERE excess > 0 AND request_id NOT IN (SELECT request_id FROM begun_rides(%(plan_id)s::integer));

-- name: latest_dropoff
SELECT format('Request %%s is dropped off %%s s too late.', request_id, round(excess))
FROM assignment JOIN plan_request USING (plan_id, request_id),
LATERAL (SELECT extract(epoch FROM dropoff_at - arrive_by)
                - %(late_margin_seconds)s - late_seconds + arrive_early_seconds + walk_from_seconds
                AS excess) e
WHERE plan_id = %(plan_id)s AND excess > 0
  AND request_id NOT IN (SELECT request_id FROM begun_rides(%(plan_id)s::integer) WHERE may_end_so);

-- name: door_to_door
SELECT format('Request %%s takes %%s s too long from door to door.', request_id, round(excess))
FROM assignment,
LATERAL (SELECT extract(epoch FROM dropoff_at - pickup_at) + walk_to_seconds + walk_from_seconds
                - floor(direct_seconds * (1 + %(max_extra_percent)s::numeric / 100))
                - %(max_extra_seconds)s - late_seconds AS excess) e
WHERE plan_id = %(plan_id)s AND excess > 0
  AND request_id NOT IN (SELECT request_id FROM begun_rides(%(plan_id)s::integer) WHERE may_end_so);

-- name: on_the_timetable
SELECT format('The pickup and dropoff of request %%s are not on the timetable of vehicle %%s.',
              request_id, vehicle_id)
FROM assignment a
WHERE plan_id = %(plan_id)s AND NOT (
    pickup_seq < dropoff_seq
    AND EXISTS (SELECT FROM visit v WHERE (v.plan_id, v.vehicle_id, seq, kind, stop_id, depart_at)
                    = (a.plan_id, a.vehicle_id, pickup_seq, 'stop', pickup_stop, pickup_at))
    AND EXISTS (SELECT FROM visit v WHERE (v.plan_id, v.vehicle_id, seq, kind, stop_id, arrive_at)
                    = (a.plan_id, a.vehicle_id, dropoff_seq, 'stop', dropoff_stop, dropoff_at)));

-- name: load
-- A kept timetable may still hold the visit of a rider who has since cancelled.
WITH change AS (
    SELECT vehicle_id, seq, sum(sign * party_size) AS people, sum(sign * wheelchairs) AS chairs
    FROM boarding JOIN plan_request USING (plan_id, request_id),
    LATERAL (SELECT CASE WHEN gets_on THEN 1 ELSE -1 END AS sign) direction
    WHERE plan_id = %(plan_id)s GROUP BY vehicle_id, seq
), counted AS (
    SELECT vehicle_id, seq, load, wheelchairs, people IS NULL AND kind = 'stop' AS is_idle,
           coalesce(sum(people) OVER so_far, 0) AS aboard,
           coalesce(sum(chairs) OVER so_far, 0) AS chairs_aboard
    FROM (SELECT * FROM visit WHERE plan_id = %(plan_id)s) visit
    FULL JOIN change USING (vehicle_id, seq)
    WINDOW so_far AS (PARTITION BY vehicle_id ORDER BY seq)
)
SELECT format('At visit %%s of vehicle %%s, %%s.', seq, vehicle_id, fault)
FROM counted, LATERAL (SELECT CASE
    WHEN is_idle AND %(keep)s::integer IS NULL THEN 'nobody gets on or off'
    WHEN load <> aboard THEN format('the load is given as %%s but is %%s', load, aboard)
    WHEN wheelchairs <> chairs_aboard
        THEN format('wheelchairs are given as %%s but are %%s', wheelchairs, chairs_aboard)
END AS fault) judged
WHERE fault IS NOT NULL;

-- name: boarding_time
SELECT format('Request %%s has %%s s to board; it needs %%s s.', request_id, boarding_seconds, needed)
FROM assignment JOIN plan_request USING (plan_id, request_id),
     coalesce(own_boarding_seconds, wheelchairs * %(wheelchair_time_seconds)s) needed
WHERE plan_id = %(plan_id)s AND boarding_seconds <> needed
  AND request_id NOT IN (SELECT request_id FROM begun_rides(%(plan_id)s::integer));

-- name: dwell
SELECT format('Visit %%s of vehicle %%s lasts %%s s; the dwell%%s is %%s s.', seq, vehicle_id,
              round(lasts), CASE WHEN boarding > 0 THEN ' with boarding' END,
              %(dwell_seconds)s + boarding)
FROM (SELECT vehicle_id, seq, sum(boarding_seconds) AS boarding
      FROM assignment, unnest(ARRAY[pickup_seq, dropoff_seq]) seq
      WHERE plan_id = %(plan_id)s GROUP BY vehicle_id, seq) served,
LATERAL (SELECT extract(epoch FROM depart_at - arrive_at) AS lasts FROM visit v
         WHERE (v.plan_id, v.vehicle_id, v.seq) = (%(plan_id)s, served.vehicle_id, served.seq)
         OFFSET 0) visit
WHERE lasts < %(dwell_seconds)s + boarding
  AND (vehicle_id, seq) NOT IN (SELECT * FROM past_visits(%(plan_id)s::integer));

-- name: time_runs_forward
SELECT format('Visit %%s of vehicle %%s goes back in time.', seq, vehicle_id)
FROM (SELECT *, lag(depart_at) OVER (PARTITION BY vehicle_id ORDER BY seq) AS left_at
      FROM visit WHERE plan_id = %(plan_id)s) visit
WHERE depart_at < arrive_at OR arrive_at < left_at;

-- name: whole_seconds
SELECT format('Visit %%s of vehicle %%s is not on a whole second.', seq, vehicle_id)
FROM visit
WHERE plan_id = %(plan_id)s
  AND (arrive_at, depart_at) <> (date_trunc('second', arrive_at), date_trunc('second', depart_at));

-- name: numbering
SELECT format('The visits of vehicle %%s are not numbered 1 to %%s.', vehicle_id, count(*))
FROM visit WHERE plan_id = %(plan_id)s
GROUP BY vehicle_id HAVING min(seq) <> 1 OR max(seq) <> count(*);

-- name: true_copies
-- This rule applies only while the run of Phase I that the plan used is still stored.
SELECT format('The plan''s drive from %%s to %%s is not the one that Phase I found.',
              from_stop, to_stop)
FROM plan_drive d JOIN plan USING (plan_id),
LATERAL (
    SELECT t.seconds[b.stop_index + 1], t.metres[b.stop_index + 1]
    FROM run_stop a JOIN run_stop b USING (run_id) JOIN run_travel t USING (run_id)
    WHERE run_id = (parameters -> 'phase1' -> d.profile ->> 'run_id')::integer
      AND a.stop_id = from_stop AND b.stop_id = to_stop AND t.from_index = a.stop_index
    OFFSET 0) found
WHERE plan_id = %(plan_id)s AND (d.seconds <> found.seconds OR abs(d.metres - found.metres) > 0.01);

-- name: totals
SELECT format('The plan gives %%s as %%s, but its rows give %%s.', name, given, round(counted))
FROM plan p, LATERAL (VALUES
    ('served', served, (SELECT count(*) FROM assignment WHERE plan_id = %(plan_id)s)),
    ('unserved', unserved, (SELECT count(*) FROM unserved WHERE plan_id = %(plan_id)s)),
    ('vehicles', vehicles,
     (SELECT count(DISTINCT vehicle_id) FROM visit WHERE plan_id = %(plan_id)s)),
    ('drive_metres', drive_metres,
     (SELECT coalesce(sum(metres), 0) FROM vehicle_leg WHERE plan_id = %(plan_id)s))
) total (name, given, counted)
WHERE plan_id = %(plan_id)s AND abs(given - counted) > 0.5;

-- name: lower_bound
SELECT format('The plan has %%s vehicles, fewer than its lower bound of %%s.', vehicles, lower_bound)
FROM plan WHERE plan_id = %(plan_id)s AND lower_bound > vehicles;
