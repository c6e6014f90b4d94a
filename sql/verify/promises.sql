-- The rules about a kept plan, and about --now. Each step gives a sentence for every breach of one.

-- name: kept_rides
-- A door is known by its position, and a stop also by its id.
WITH ride AS MATERIALIZED (
    SELECT plan_id = %(plan_id)s AS is_new, r.request_id, a.is_kept,
           ARRAY[origin::text, destination::text, coalesce(depart_after, arrive_by)::text,
                 (depart_after IS NULL)::text, party_size::text, wheelchairs::text] AS booking,
           a.vehicle_id, a.promised_pickup_at,
           ARRAY[a.walk_to_metres, a.walk_to_seconds, a.walk_from_metres, a.walk_from_seconds] AS walks,
           ARRAY(SELECT (SELECT concat(geom::text, CASE kind WHEN 'stop' THEN stop_id END)
                         FROM plan_stop s WHERE s.plan_id = r.plan_id AND s.stop_id = used)
                 FROM unnest(ARRAY[a.pickup_stop, a.dropoff_stop]) used) AS stops
    FROM plan_request r
    LEFT JOIN LATERAL (SELECT * FROM assignment
                       WHERE plan_id = r.plan_id AND request_id = r.request_id OFFSET 0) a
        USING (plan_id, request_id)
    WHERE plan_id IN (%(plan_id)s, %(kept_plan_id)s::integer) AND %(kept_plan_id)s::integer IS NOT NULL
)
SELECT format('Request %%s %%s.', request_id, fault)
FROM (SELECT * FROM ride WHERE is_new) new
FULL JOIN (SELECT * FROM ride WHERE NOT is_new AND vehicle_id IS NOT NULL) old
    USING (request_id, booking),
LATERAL (SELECT CASE
    WHEN new.is_new IS NULL THEN NULL
    WHEN old.is_new IS NULL THEN CASE WHEN new.is_kept THEN 'had no such ride in the kept plan' END
    WHEN new.is_kept IS NOT TRUE THEN 'has lost the ride that it was promised'
    WHEN new.vehicle_id <> old.vehicle_id THEN format('was promised vehicle %%s', old.vehicle_id)
    WHEN new.stops <> old.stops OR new.walks <> old.walks THEN 'was promised other stops or walks'
    WHEN new.promised_pickup_at <> old.promised_pickup_at THEN 'was first promised another time'
END AS fault) judged
WHERE fault IS NOT NULL;

-- name: promised_pickups
-- A pickup that is past can no longer be brought within a smaller tolerance.
SELECT format('Request %%s is picked up %%s s %%s than promised.', request_id, abs(round(delay)),
              CASE WHEN delay < 0 THEN 'earlier' ELSE 'later' END)
FROM assignment JOIN plan USING (plan_id), extract(epoch FROM pickup_at - promised_pickup_at) delay
WHERE plan_id = %(plan_id)s AND (delay < 0 OR delay > CASE
    WHEN NOT is_kept THEN 0
    WHEN pickup_at <= fixed_until THEN NULL
    ELSE %(keep_tolerance_seconds)s END);

-- name: kept_vehicles
SELECT format('Vehicle %%s was of another type in the kept plan.', vehicle_id)
FROM plan_vehicle WHERE plan_id IN (%(plan_id)s, %(kept_plan_id)s::integer)
GROUP BY vehicle_id HAVING count(DISTINCT coalesce(type, '')) > 1;

-- name: the_past
-- What each plan says had happened by then: arrivals, departures, and where each vehicle was bound.
WITH fact AS (
    SELECT plan_id, vehicle_id, seq, CASE WHEN kind <> 'break' THEN kind END AS kind,
           (SELECT geom::text FROM plan_stop s
            WHERE s.plan_id = v.plan_id AND s.stop_id = v.stop_id) AS place,
           CASE WHEN arrive_at < fixed_until THEN arrive_at END AS arrived_at,
           CASE WHEN depart_at < fixed_until THEN depart_at END AS departed_at,
           lag(depart_at) OVER (PARTITION BY plan_id, vehicle_id ORDER BY seq) < fixed_until
               AS is_under_way,
           max(seq) FILTER (WHERE plan_id <> %(plan_id)s) OVER (PARTITION BY vehicle_id) AS old_visits
    FROM visit v, (SELECT fixed_until FROM plan WHERE plan_id = %(plan_id)s) plan
    WHERE plan_id IN (%(plan_id)s, %(kept_plan_id)s::integer) AND fixed_until IS NOT NULL
      AND NOT %(kept_plan_is_gone)s
)
SELECT DISTINCT format('Visit %%s of vehicle %%s changes what was driven before --now.',
                       seq, vehicle_id)
FROM fact
WHERE arrived_at IS NOT NULL OR (is_under_way AND seq <= old_visits)
GROUP BY vehicle_id, seq, kind, place, arrived_at, departed_at HAVING count(*) = 1;
