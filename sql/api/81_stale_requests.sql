-- Where the requests have moved on since a plan read them.

-- Plans round arrive_by down and depart_after up. Places are compared as bytes, since pg_restore
-- would not find PostGIS's operator.
CREATE OR REPLACE VIEW meetride.stale_request AS
WITH misfit AS (
    SELECT plan_id, request_id,
           CASE WHEN live.request_id IS NULL THEN 'deleted'
                WHEN live.cancelled_at IS NOT NULL THEN 'cancelled'
                ELSE 'changed' END AS kind
    FROM meetride.plan_request seen LEFT JOIN meetride.request live USING (request_id)
    WHERE live.request_id IS NULL OR live.cancelled_at IS NOT NULL
       OR (live.origin::bytea, live.destination::bytea, live.party_size, live.wheelchairs,
           live.max_walk_m, live.walk_speed_mps, date_trunc('second', live.arrive_by),
           date_trunc('second', live.depart_after + interval '999999 microseconds'))
          IS DISTINCT FROM
          (seen.origin::bytea, seen.destination::bytea, seen.party_size, seen.wheelchairs,
           seen.max_walk_m, seen.walk_speed_mps,
           CASE WHEN seen.depart_after IS NULL THEN seen.arrive_by END, seen.depart_after)
    UNION ALL
    SELECT plan_id, request_id, 'new'
    FROM meetride.plan JOIN meetride.request live
      ON coalesce(arrive_by, depart_after) >= window_start
     AND coalesce(arrive_by, depart_after) < window_end
    WHERE cancelled_at IS NULL AND NOT EXISTS (
        SELECT FROM meetride.plan_request seen
        WHERE (seen.plan_id, seen.request_id) = (plan.plan_id, live.request_id))
)
SELECT plan_id, plan.service_day, request_id, kind,
       published.plan_id IS NOT NULL AS is_published
FROM meetride.plan JOIN misfit USING (plan_id)
LEFT JOIN meetride.published_plan published USING (plan_id)
WHERE source <> 'sweep';

COMMENT ON VIEW meetride.stale_request IS
    'A request that a plan no longer fits. Filter on plan_id, or on is_published.';
COMMENT ON COLUMN meetride.stale_request.plan_id IS 'The plan.';
COMMENT ON COLUMN meetride.stale_request.service_day IS 'Its day.';
COMMENT ON COLUMN meetride.stale_request.request_id IS 'The request.';
COMMENT ON COLUMN meetride.stale_request.kind IS
    'new, changed, cancelled or deleted, since the plan read the requests.';
COMMENT ON COLUMN meetride.stale_request.is_published IS 'Whether the plan is in force.';
