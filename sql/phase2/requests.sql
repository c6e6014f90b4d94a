-- Reads the requests to plan.

-- name: any
SELECT EXISTS (SELECT FROM request) AS found;

-- name: first_from
SELECT min(coalesce(arrive_by, depart_after)) AS booked_for FROM request
WHERE cancelled_at IS NULL
  AND coalesce(arrive_by, depart_after) >= coalesce(%(start)s::timestamptz, '-infinity');

-- name: in_window
-- An old row's id may be too long for the index of a plan's table. Such an id is shortened.
SELECT CASE WHEN pg_column_size(request_id) <= 2600 THEN request_id
            ELSE left(request_id, 500) || '...' || md5(request_id) END AS request_id,
       origin::text, destination::text, booked_for::bigint,
       arrive_by IS NULL AS is_departure, party_size, wheelchairs, max_walk_m, walk_speed_mps,
       coalesce(%(profile)s::text, profile_at(to_timestamp(booked_for))) AS profile,
       coalesce(rides_alone, false) AS rides_alone,
       ceil(extract(epoch FROM earliest_pickup))::bigint AS earliest_pickup,
       boarding_seconds AS own_boarding_seconds,
       rider_id, coalesce(priority, 0) AS priority, return_of, standing_order_id,
       source IS NOT DISTINCT FROM 'generated' AS is_generated
FROM (SELECT * FROM request
      WHERE %(given)s::jsonb IS NULL AND NOT (%(only_real)s AND source = 'generated')
      UNION ALL
      SELECT * FROM jsonb_populate_recordset(NULL::request, %(given)s::jsonb)) request,
     coalesce(floor(extract(epoch FROM arrive_by)),
              ceil(extract(epoch FROM depart_after))) booked_for
WHERE cancelled_at IS NULL
  AND coalesce(arrive_by, depart_after) >= %(start)s AND coalesce(arrive_by, depart_after) < %(end)s
  AND (%(request_ids)s::text[] IS NULL OR request_id = ANY (%(request_ids)s::text[]))
ORDER BY coalesce(arrive_by, depart_after), request.request_id COLLATE "C";

-- name: other_days_pickups
-- The rides of these standing orders on nearby days, nearest first. Of each day it takes the
-- published plan, or else the latest. The offsets count from the booked time.
WITH other_day AS MATERIALIZED (
    SELECT DISTINCT ON (plan.service_day) plan_id, plan.service_day, time_zone
    FROM plan LEFT JOIN published_plan USING (plan_id)
    WHERE source <> 'sweep' AND abs(plan.service_day - %(service_day)s) BETWEEN 1 AND 28
    ORDER BY plan.service_day, published_at IS NULL, plan_id DESC
)
SELECT standing_order_id, return_of IS NOT NULL AS is_return,
       (booked_for AT TIME ZONE time_zone)::time AS booked_at,
       extract(epoch FROM pickup_at - booked_for)::integer AS pickup_offset,
       extract(epoch FROM window_start - booked_for)::integer AS window_offset
FROM other_day JOIN plan_request USING (plan_id) JOIN assignment USING (plan_id, request_id),
     coalesce(depart_after, arrive_by) booked_for
WHERE standing_order_id = ANY (%(standing_order_ids)s::text[])
ORDER BY abs(service_day - %(service_day)s), service_day;

-- name: book_standing_orders
SELECT book_standing_orders(%(start)s, %(end)s) AS requests WHERE EXISTS (SELECT FROM standing_order);

-- name: without_trip_out
SELECT back.request_id FROM request back JOIN request outward ON outward.request_id = back.return_of
WHERE back.request_id = ANY (%(request_ids)s::text[]) AND outward.cancelled_at IS NOT NULL;
