-- Stores what happened on published days, and reads the rides that have real times.

-- name: windows
SELECT service_day, window_start, window_end FROM published_plan JOIN plan USING (plan_id, service_day);

-- name: days_of_requests
-- A standing order's trip is also known by the order's id, but a request's own id comes first.
-- A will-call trip that nobody has called for has no time, and belongs to the day of its trip out.
WITH named AS (
    SELECT typed, typed AS request_id FROM unnest(%(ids)s::text[]) typed
    UNION
    SELECT typed, request_id
    FROM request, concat(standing_order_id, substring(request_id FROM '-return$')) typed
    WHERE standing_order_id IS NOT NULL AND typed = ANY (%(ids)s::text[])
)
SELECT typed, request_id, service_day, expected_at FROM (
    SELECT typed, request_id, service_day, coalesce(pickup_at, depart_after, arrive_by) AS expected_at,
           true AS is_planned
    FROM named JOIN plan_request USING (request_id) JOIN published_plan USING (plan_id)
    LEFT JOIN assignment USING (plan_id, request_id)
    UNION ALL
    SELECT typed, own.request_id, service_day,
           coalesce(own.arrive_by, own.depart_after, booked_for + interval '5 hours'), false
    FROM named JOIN request own USING (request_id)
    LEFT JOIN request outward ON outward.request_id = own.return_of,
         coalesce(own.arrive_by, own.depart_after, outward.arrive_by, outward.depart_after) booked_for,
         published_plan JOIN plan USING (plan_id, service_day)
    WHERE coalesce(own.will_call_day = service_day, booked_for >= window_start AND booked_for < window_end)
) found
ORDER BY typed <> request_id, NOT is_planned;

-- name: vehicles
SELECT service_day, vehicle_id, starts_at, ends_at
FROM published_plan
JOIN (SELECT plan_id, vehicle_id FROM plan_vehicle
      UNION SELECT plan_id, unnest(vehicle_ids) FROM plan_fleet) known USING (plan_id)
LEFT JOIN plan_vehicle USING (plan_id, vehicle_id);

-- name: trips
-- A row's keys are the cells that its file filled in. The others keep their values.
WITH stored AS (
    INSERT INTO actual_trip AS old
    SELECT service_day, request_id, merged.outcome, merged.vehicle_id,
           merged.picked_up_at, CASE WHEN coalesce(merged.outcome, 'served') = 'served'
                                     THEN merged.dropped_off_at END,
           merged.pickup_odometer_metres, merged.dropoff_odometer_metres
    FROM jsonb_array_elements(%(rows)s) given,
         jsonb_populate_record((SELECT known FROM actual_trip known
                                WHERE service_day = (given ->> 'service_day')::date
                                  AND request_id = given ->> 'request_id'), given) merged
    ON CONFLICT (service_day, request_id) DO UPDATE SET
        (outcome, vehicle_id, picked_up_at, dropped_off_at, pickup_odometer_metres,
         dropoff_odometer_metres)
      = (excluded.outcome, excluded.vehicle_id, excluded.picked_up_at, excluded.dropped_off_at,
         excluded.pickup_odometer_metres, excluded.dropoff_odometer_metres)
    WHERE old IS DISTINCT FROM excluded
    RETURNING xmax = 0 AS is_new
)
SELECT count(*) FILTER (WHERE is_new) AS added, count(*) FILTER (WHERE NOT is_new) AS updated FROM stored;

-- name: duties
WITH stored AS (
    INSERT INTO actual_duty AS old
    SELECT merged.* FROM jsonb_array_elements(%(rows)s) given,
         jsonb_populate_record((SELECT known FROM actual_duty known
                                WHERE service_day = (given ->> 'service_day')::date
                                  AND vehicle_id = given ->> 'vehicle_id'), given) merged
    ON CONFLICT (service_day, vehicle_id) DO UPDATE SET
        (started_at, ended_at, start_odometer_metres, end_odometer_metres)
      = (excluded.started_at, excluded.ended_at, excluded.start_odometer_metres,
         excluded.end_odometer_metres)
    WHERE old IS DISTINCT FROM excluded
    RETURNING xmax = 0 AS is_new
)
SELECT count(*) FILTER (WHERE is_new) AS added, count(*) FILTER (WHERE NOT is_new) AS updated FROM stored;

-- name: drop_mistyped_duties
-- Once a vehicle's id is mended in the sheet, its day must not count under the slip as well.
DELETE FROM actual_duty slip
USING actual_duty mended, unnest(%(days)s::date[], %(vehicles)s::text[]) AS given (day, vehicle_id)
WHERE (mended.service_day, mended.vehicle_id) = (given.day, given.vehicle_id)
  AND slip.service_day = given.day AND slip.vehicle_id = ANY (%(strangers)s::text[])
  AND (slip.service_day, slip.vehicle_id) NOT IN (
      SELECT * FROM unnest(%(days)s::date[], %(vehicles)s::text[]))
  AND to_jsonb(mended) @> jsonb_strip_nulls(to_jsonb(slip)) - 'vehicle_id';

-- name: unknown_vehicles
SELECT vehicle_id FROM (
    SELECT service_day, vehicle_id FROM actual_trip UNION SELECT service_day, vehicle_id FROM actual_duty
    EXCEPT SELECT service_day, vehicle_id FROM published_plan JOIN plan_vehicle USING (plan_id)
    EXCEPT SELECT service_day, unnest(vehicle_ids) FROM published_plan JOIN plan_fleet USING (plan_id)
) stranger
WHERE service_day = ANY (%(days)s::date[]) AND vehicle_id IS NOT NULL GROUP BY vehicle_id ORDER BY 1;

-- name: driven_over_planned
SELECT sum(end_odometer_metres - start_odometer_metres) / nullif(sum(metres), 0) AS ratio
FROM actual_duty JOIN published_plan USING (service_day) JOIN plan_vehicle USING (plan_id, vehicle_id)
WHERE service_day = ANY (%(days)s::date[]) AND end_odometer_metres > start_odometer_metres;

-- name: timed_rides
-- A ride passes the corners of its planned course. The stays on the way are taken off as planned.
SELECT service_day || ' ' || a.vehicle_id AS duty, picked_up_at,
       ARRAY(SELECT ARRAY[ST_X(geom), ST_Y(geom)]
             FROM ST_DumpPoints(ST_Simplify(way.course, 0.0003, true))) AS points,
       extract(epoch FROM dropped_off_at - picked_up_at - way.stays)::float8 AS seconds
FROM reported_trip r JOIN published_plan USING (service_day) JOIN assignment a USING (plan_id, request_id)
JOIN plan_request USING (plan_id, request_id),
LATERAL (SELECT ST_MakeLine(drive.geom ORDER BY v.seq) AS course,
                coalesce(sum(v.depart_at - v.arrive_at) FILTER (WHERE v.seq > pickup_seq), '0') AS stays
         FROM visit v
         JOIN visit next ON (next.plan_id, next.vehicle_id, next.seq) = (v.plan_id, v.vehicle_id, v.seq + 1)
         LEFT JOIN plan_drive drive
             ON (drive.plan_id, from_stop, to_stop, profile)
                = (v.plan_id, v.stop_id, next.stop_id, plan_profile_at(v.plan_id, v.depart_at))
         WHERE (v.plan_id, v.vehicle_id) = (a.plan_id, a.vehicle_id)
           AND v.seq >= pickup_seq AND v.seq < dropoff_seq) way
WHERE picked_up_at < dropped_off_at AND coalesce(r.vehicle_id = a.vehicle_id, true) AND NOT is_forgotten
  AND course IS NOT NULL
  AND (plan_id, request_id) NOT IN (SELECT plan_id, request_id FROM interrupted_ride)
ORDER BY service_day, request_id;
