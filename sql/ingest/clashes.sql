-- Finds bookings that are at odds with other bookings, the holidays or the published plans.

-- name: booked_twice
-- Each trip is held against the rider's one before. Rows without ids that are alike count as separate riders.
WITH trip AS (
    SELECT request_id, id_is_made, origin, destination, booked_for,
           lag(request_id) OVER by_rider AS other_id, lag(booked_for) OVER by_rider AS other_for
    FROM file_day JOIN request ON coalesce(arrive_by, depart_after) >= starts_at
                              AND coalesce(arrive_by, depart_after) < ends_at,
         coalesce(arrive_by, depart_after) booked_for
    WHERE cancelled_at IS NULL AND rider_id IS NOT NULL
    WINDOW by_rider AS (PARTITION BY rider_id ORDER BY booked_for, request_id)
), written AS (
    SELECT request_id FROM incoming WHERE (differs OR is_revived) AND NOT is_added_return
), pair AS (
    SELECT trip.* FROM trip JOIN written USING (request_id)
    UNION SELECT trip.* FROM trip JOIN written ON written.request_id = other_id
)
SELECT pair.request_id, other_id, count(*) OVER () AS trips
FROM pair JOIN request other ON other.request_id = other_id
WHERE booked_for - other_for <= '30 min' AND NOT (pair.id_is_made AND other.id_is_made)
  AND ST_DistanceSphere(pair.origin, other.origin) <= 200
  AND ST_DistanceSphere(pair.destination, other.destination) <= 200
ORDER BY 1 LIMIT 1;

-- name: on_holidays
SELECT day, holiday.name, count(*) AS requests FROM holiday JOIN incoming USING (day)
WHERE (NOT is_booked OR is_moved) AND day >= current_date - 1
GROUP BY day, holiday.name ORDER BY day LIMIT 5;

-- name: stale_days
SELECT DISTINCT stale.service_day FROM stale_request stale JOIN plan USING (plan_id)
WHERE is_published AND window_end > now() ORDER BY 1;
