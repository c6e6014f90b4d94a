-- Removes the riders of the service days before %(day)s, and keeps the totals.

-- name: describe_plan
SELECT (forgotten_at AT TIME ZONE time_zone)::date AS day, served, vehicles
FROM plan_total JOIN plan USING (plan_id)
WHERE plan_id = %(plan_id)s AND forgotten_at IS NOT NULL;

-- name: cutoff
-- The first day to keep starts earlier if one of its plans had an earlier --day-start.
SELECT least(%(day_starts_at)s, min(window_start)) AS cutoff
FROM plan WHERE service_day = %(day)s;

-- name: upcoming
SELECT count(*) AS requests FROM (
    SELECT request_id FROM request
    WHERE coalesce(arrive_by, depart_after) > now() AND coalesce(arrive_by, depart_after) < %(cutoff)s
      AND cancelled_at IS NULL
    UNION
    SELECT request_id FROM published_plan JOIN assignment USING (plan_id)
    WHERE service_day < %(day)s AND dropoff_at > now()) trips;

-- name: usage_before
CREATE TEMPORARY TABLE usage_before ON COMMIT DROP AS SELECT * FROM used_pair;

-- name: clear_figures
DELETE FROM forgotten_figure
WHERE service_day < %(day)s AND service_day IN (SELECT service_day FROM published_plan);

-- name: figures
INSERT INTO forgotten_figure
SELECT part.* FROM published_plan p, figures_of_day(p.service_day, p.plan_id) part
WHERE p.service_day < %(day)s;

-- name: plans
INSERT INTO forgotten_plan (plan_id, riders, wheelchairs, peak_load, vehicle_hours, mean_walk_metres,
                            mean_extra_seconds, mean_direct_seconds, unserved_by_reason, mean_peak_load)
SELECT plan_id, riders, wheelchairs, peak_load, vehicle_hours, mean_walk_metres,
       mean_extra_seconds, mean_direct_seconds, unserved_by_reason,
       (SELECT mean_peak_load FROM sweep_result s WHERE s.plan_id = plan.plan_id LIMIT 1)
FROM plan_total JOIN plan USING (plan_id)
WHERE service_day < %(day)s AND forgotten_at IS NULL
RETURNING plan_id;

-- name: doors
-- Visits to doors go too: their times, with the drives from two stops, would locate the door.
WITH door AS (
    DELETE FROM plan_stop WHERE plan_id = ANY (%(plans)s::integer[]) AND kind = 'door'
    RETURNING plan_id, stop_id
), visits AS (
    DELETE FROM visit WHERE (plan_id, stop_id) IN (SELECT * FROM door)
)
DELETE FROM plan_drive
WHERE (plan_id, from_stop, to_stop) IN (
    SELECT drive.plan_id, from_stop, to_stop
    FROM plan_drive drive CROSS JOIN unnest(ARRAY[from_stop, to_stop]) AS stop_id
    JOIN door USING (plan_id, stop_id)
    WHERE drive.plan_id = ANY (%(plans)s::integer[]));

-- name: riders
-- A drive with no geometry only links one rider's two stops, so it goes with the rider.
WITH assignments AS (DELETE FROM assignment WHERE plan_id = ANY (%(plans)s::integer[])),
     walks AS (DELETE FROM plan_walk WHERE plan_id = ANY (%(plans)s::integer[])),
     interruptions AS (DELETE FROM interrupted_ride WHERE plan_id = ANY (%(plans)s::integer[])),
     refusals AS (DELETE FROM unserved WHERE plan_id = ANY (%(plans)s::integer[])),
     changes AS (DELETE FROM plan_change WHERE plan_id = ANY (%(plans)s::integer[])),
     digests AS (DELETE FROM plan_digest WHERE plan_id = ANY (%(plans)s::integer[])),
     simulated AS (DELETE FROM simulated_trip WHERE plan_id = ANY (%(plans)s::integer[])),
     drives AS (DELETE FROM plan_drive WHERE plan_id = ANY (%(plans)s::integer[]) AND geom IS NULL)
DELETE FROM plan_request WHERE plan_id = ANY (%(plans)s::integer[]);

-- name: requests
-- A will-call trip has no time. It goes with its own day, or else with the leg before it.
WITH RECURSIVE past AS (
    SELECT request_id FROM request
    WHERE coalesce(coalesce(arrive_by, depart_after) < %(cutoff)s, will_call_day < %(day)s)
    UNION
    SELECT later.request_id FROM past JOIN request later ON later.return_of = past.request_id
    WHERE num_nonnulls(arrive_by, depart_after, will_call_day) = 0
)
DELETE FROM request WHERE request_id IN (SELECT request_id FROM past);

-- name: line_riders
DELETE FROM line_rider WHERE line_id IN (SELECT line_id FROM line WHERE service_day < %(day)s);

-- name: standing_orders
DELETE FROM standing_order WHERE last_day < %(day)s;

-- name: rider_records
DELETE FROM rider
WHERE (%(unused_riders)s OR NOT is_registered)
  AND NOT EXISTS (SELECT FROM request WHERE rider_id = rider.rider_id)
  AND NOT EXISTS (SELECT FROM standing_order WHERE rider_id = rider.rider_id);

-- name: request_edits
-- This comes after the step `requests`, which adds such rows.
DELETE FROM request_edit WHERE booked_for < %(cutoff)s;

-- name: usage
-- Keeps the removed rides as counts for each stop pair, for `phase1 --learn`. Doors have no
-- stop_number, so they are left out.
INSERT INTO forgotten_usage AS kept (pickup_stop, dropoff_stop, rides)
SELECT pickup_stop, dropoff_stop, was.rides - coalesce(remains.rides, 0)
FROM usage_before was LEFT JOIN used_pair remains USING (pickup_stop, dropoff_stop)
WHERE was.rides > coalesce(remains.rides, 0)
  AND pickup_stop IN (SELECT stop_id FROM stop_number)
  AND dropoff_stop IN (SELECT stop_id FROM stop_number)
ON CONFLICT (pickup_stop, dropoff_stop) DO UPDATE SET rides = kept.rides + excluded.rides;

-- name: set_aside
-- A bad row has no day of its own, so it goes with the first day of its file.
DELETE FROM set_aside
WHERE (kind IN ('requests', 'riders', 'standing orders', 'actuals') OR kind = 'addresses' AND %(addresses)s)
  AND coalesce(first_day < %(day)s, imported_at < %(cutoff)s);

-- name: publications
-- This comes first, since the rows of a published plan cannot be deleted.
WITH changes AS (DELETE FROM publication_change WHERE service_day < %(day)s),
     events AS (DELETE FROM vehicle_event WHERE service_day < %(day)s),
     actions AS (DELETE FROM desk_action WHERE service_day < %(day)s),
     actuals AS (DELETE FROM actual_trip WHERE service_day < %(day)s),
     remnants AS (DELETE FROM forgotten_booking WHERE booked_for < %(cutoff)s)
DELETE FROM published_plan WHERE service_day < %(day)s;

-- name: jobs
UPDATE job_record SET key = NULL, error = CASE WHEN error IS NOT NULL THEN '(forgotten)' END
WHERE service_day < %(day)s AND (key IS NOT NULL OR error <> '(forgotten)');

-- name: clear_statistics
-- Statistics quote sample values, and ANALYZE leaves those of an empty table as they were.
SELECT pg_clear_attribute_stats(schemaname, tablename, attname, inherited) FROM pg_stats
WHERE schemaname IN ('meetride', 'meetride_internal') AND tablename = ANY (%(tables)s::text[]);

-- name: analyze
SELECT analyze_tables(VARIADIC %(tables)s::text[]);
