-- Makes a plan the one that is in force on its day, and lists what that changes.

-- name: in_force
-- A day is live if it was first published before its end. Any other day is a trial on old data.
SELECT plan_id, window_start, window_end, fixed_until, revision,
       least(published_at, (SELECT min(changed_at) FROM publication_change
                            WHERE service_day = %(service_day)s)) < window_end AS is_live
FROM published_plan JOIN plan USING (plan_id) LEFT JOIN live_plan USING (plan_id)
WHERE published_plan.service_day = %(service_day)s;

-- name: rides_in_vehicles_out
SELECT request_id, format('would ride in %%s', vehicle_id) AS detail
FROM assignment JOIN vehicle_out USING (vehicle_id)
WHERE plan_id = %(plan_id)s AND service_day = %(service_day)s AND dropoff_at > since
ORDER BY request_id;

-- name: lock_plan
-- Whoever writes to the plan's rows waits for this lock, and is then refused if it was published.
SELECT plan_id, set_config('idle_in_transaction_session_timeout', '0', true)
FROM plan WHERE plan_id = %(plan_id)s FOR NO KEY UPDATE;

-- name: reassigned
SELECT request_id FROM plan_change WHERE plan_id = %(plan_id)s AND kind = 'reassigned';

-- name: broken_promises
-- A promise holds while its request stays as it was. The tolerance is the published plan's.
-- A full join cannot become a nested loop, however few rows PostgreSQL expects.
WITH promised AS MATERIALIZED (
    SELECT told.*, promised_pickup_at, is_pinned, coalesce(told.window_end, greatest(
        told.pickup_at, promised_pickup_at + (
            SELECT (parameters ->> 'keep_tolerance_seconds')::integer * interval '1 s'
            FROM plan WHERE plan_id = %(published_id)s))) AS latest_pickup_at
    FROM plan_trip told JOIN assignment USING (plan_id, request_id)
    WHERE plan_id = %(published_id)s
), stale AS MATERIALIZED (
    SELECT request_id FROM stale_request WHERE plan_id = %(published_id)s
), promise AS MATERIALIZED (
    SELECT * FROM promised WHERE request_id NOT IN (SELECT request_id FROM stale)
), offer AS MATERIALIZED (
    SELECT trip.*, promised_pickup_at
    FROM plan_trip trip JOIN assignment USING (plan_id, request_id) WHERE plan_id = %(plan_id)s
), compared AS (
    SELECT request_id, CASE
        WHEN p.request_id IS NULL THEN NULL
        WHEN o.request_id IS NULL THEN 'would have no ride'
        WHEN (o.pickup_stop, o.pickup_lon, o.pickup_lat, o.dropoff_stop, o.dropoff_lon, o.dropoff_lat)
          <> (p.pickup_stop, p.pickup_lon, p.pickup_lat, p.dropoff_stop, p.dropoff_lon, p.dropoff_lat)
            THEN format('would ride from %%s to %%s, not from %%s to %%s',
                        o.pickup_stop, o.dropoff_stop, p.pickup_stop, p.dropoff_stop)
        WHEN o.promised_pickup_at <> p.promised_pickup_at
            THEN format('would be promised a pickup at %%s, not %%s',
                        (o.promised_pickup_at AT TIME ZONE %(time_zone)s)::time,
                        (p.promised_pickup_at AT TIME ZONE %(time_zone)s)::time)
        WHEN o.pickup_at > p.latest_pickup_at
            THEN format('would be picked up at %%s, and was promised %%s at the latest',
                        (o.pickup_at AT TIME ZONE %(time_zone)s)::time,
                        (p.latest_pickup_at AT TIME ZONE %(time_zone)s)::time)
        WHEN o.window_end > p.latest_pickup_at
            THEN format('would be promised a window up to %%s, not %%s',
                        (o.window_end AT TIME ZONE %(time_zone)s)::time,
                        (p.latest_pickup_at AT TIME ZONE %(time_zone)s)::time)
        WHEN o.vehicle_id <> p.vehicle_id AND (p.window_end IS NULL OR p.is_pinned)
            THEN format('would ride in %%s, not %%s', o.vehicle_id, p.vehicle_id)
        END AS detail
    FROM promise p FULL JOIN offer o USING (request_id)
)
SELECT request_id, detail, request_id = ANY (%(reassigned)s::text[]) AS is_reassigned
FROM compared WHERE detail IS NOT NULL
UNION ALL
-- Windows of different days can overlap, with --day-start or --from.
SELECT request_id, format('has a ride in the published plan of %%s already', other.service_day), false
FROM plan this
JOIN plan other ON other.service_day <> this.service_day
               AND other.window_start < this.window_end AND this.window_start < other.window_end
JOIN published_plan ON published_plan.plan_id = other.plan_id
CROSS JOIN LATERAL (
    SELECT request_id FROM assignment WHERE plan_id = other.plan_id
    INTERSECT SELECT request_id FROM offer
    EXCEPT SELECT request_id FROM stale_request WHERE plan_id = other.plan_id) ride
WHERE this.plan_id = %(plan_id)s
ORDER BY request_id;

-- name: share
-- Counts the refusals for --min-served: not those that are too late, or were published already.
SELECT (SELECT count(*) FROM (
            SELECT request_id FROM unserved WHERE plan_id = %(plan_id)s AND reason <> 'too_late'
            EXCEPT
            SELECT request_id FROM unserved WHERE plan_id = %(published_id)s::integer) fresh
       ) AS refused,
       EXISTS (SELECT FROM plan_change
               WHERE plan_id = %(plan_id)s AND kind IN ('added', 'removed', 'rebooked', 'reassigned')
                 AND %(published_id)s::integer IS NOT NULL) AS changes_rides;

-- name: list_changes
WITH before AS (
    SELECT request_id, to_jsonb(trip) - 'plan_id' AS told
    FROM plan_trip trip WHERE plan_id = %(published_id)s
), after AS (
    SELECT request_id, to_jsonb(trip) - 'plan_id' AS told
    FROM plan_trip trip WHERE plan_id = %(plan_id)s
)
INSERT INTO publication_change (service_day, request_id, kind, plan_id, changed_at)
SELECT %(service_day)s, request_id,
       CASE WHEN before.told IS NULL THEN 'added'
            WHEN after.told IS NULL THEN 'removed' ELSE 'changed' END,
       %(plan_id)s, statement_timestamp()
FROM before FULL JOIN after USING (request_id)
WHERE before.told IS DISTINCT FROM after.told
ORDER BY request_id
RETURNING kind;

-- name: put_in_force
-- ON CONFLICT would run the trigger reset_request_edits twice. The caller has locked the day.
WITH replaced AS (
    UPDATE published_plan
    SET (plan_id, published_at, broke_promises) = (%(plan_id)s, statement_timestamp(), %(broke_promises)s)
    WHERE service_day = %(service_day)s RETURNING plan_id
)
INSERT INTO published_plan (service_day, plan_id, published_at, broke_promises)
SELECT %(service_day)s, %(plan_id)s, statement_timestamp(), %(broke_promises)s
WHERE NOT EXISTS (SELECT FROM replaced);

-- name: notify
SELECT pg_notify('meetride_published', json_build_object(
    'service_day', %(service_day)s::date, 'plan_id', %(plan_id)s::integer,
    'last_change_id', (SELECT max(change_id) FROM publication_change))::text) AS sent;

-- name: count_stale
SELECT count(*) AS requests FROM stale_request WHERE plan_id = %(plan_id)s;

-- name: published_ids
SELECT plan_id FROM published_plan;

-- name: generated
SELECT count(*) AS trips FROM request
WHERE source = 'generated' AND cancelled_at IS NULL
  AND coalesce(arrive_by, depart_after) >= %(start)s AND coalesce(arrive_by, depart_after) < %(end)s;

-- name: has_generated
SELECT EXISTS (SELECT FROM plan_request WHERE plan_id = %(plan_id)s AND is_generated) AS found;
