-- A view of the requests that were booked, changed, cancelled or deleted since a plan read them.
--
-- A draft is compared with every request in its window. A published plan is compared only with the
-- requests named in request_edit, so polling costs no more as published days pile up. The triggers
-- below see to it that every stale request of a published plan has such a row in the plan's window.

-- Plans round arrive_by down and depart_after up. Places are compared as bytes, since pg_restore
-- would not find PostGIS's operator. OFFSET 0 keeps each join a lookup by key, however many days
-- the tables hold.
CREATE OR REPLACE VIEW meetride.stale_request AS
SELECT plan_id, plan.service_day, request_id, kind, published.plan_id IS NOT NULL AS is_published
FROM meetride.plan
LEFT JOIN meetride.published_plan published USING (plan_id)
CROSS JOIN LATERAL (
    SELECT suspect.request_id, CASE
        WHEN seen.request_id IS NULL THEN CASE
            WHEN live.cancelled_at IS NULL AND live.source <> 'generated'
             AND coalesce(live.arrive_by, live.depart_after) >= plan.window_start
             AND coalesce(live.arrive_by, live.depart_after) < plan.window_end THEN 'new' END
        WHEN live.request_id IS NULL THEN 'deleted'
        WHEN live.cancelled_at IS NOT NULL THEN 'cancelled'
        WHEN (live.origin::bytea, live.destination::bytea, live.party_size, live.wheelchairs,
              date_trunc('second', live.arrive_by),
              date_trunc('second', live.depart_after + interval '999999 microseconds'),
              live.rides_alone, live.boarding_seconds,
              date_trunc('second', live.earliest_pickup + interval '999999 microseconds'))
             IS DISTINCT FROM
             (seen.origin::bytea, seen.destination::bytea, seen.party_size, seen.wheelchairs,
              CASE WHEN seen.depart_after IS NULL THEN seen.arrive_by END, seen.depart_after,
              seen.rides_alone, seen.own_boarding_seconds, seen.earliest_pickup)
          -- A ride stands for as long as its walks suit the rider's own limit and speed.
          OR greatest(walk_to_metres, walk_from_metres) > live.max_walk_m
          OR ceil(walk_to_metres / live.walk_speed_mps) > walk_to_seconds
          OR ceil(walk_from_metres / live.walk_speed_mps) > walk_from_seconds
          OR (ride.vehicle_id IS NULL
              AND (live.max_walk_m, live.walk_speed_mps, live.priority, live.return_of)
                  IS DISTINCT FROM (seen.max_walk_m, seen.walk_speed_mps, seen.priority, seen.return_of))
            THEN 'changed' END AS kind
    FROM (SELECT request_id FROM meetride_internal.request_edit
          WHERE published.plan_id IS NOT NULL
            AND booked_for >= window_start AND booked_for < window_end
          UNION
          SELECT request_id FROM meetride.plan_request
          WHERE published.plan_id IS NULL AND plan_id = plan.plan_id
          UNION
          SELECT request_id FROM meetride.request
          WHERE published.plan_id IS NULL AND coalesce(arrive_by, depart_after) >= window_start
            AND coalesce(arrive_by, depart_after) < window_end) suspect
    LEFT JOIN LATERAL (SELECT * FROM meetride.request r
                       WHERE r.request_id = suspect.request_id OFFSET 0) live ON true
    LEFT JOIN LATERAL (SELECT * FROM meetride.plan_request r
                       WHERE (r.plan_id, r.request_id) = (plan.plan_id, suspect.request_id)
                       OFFSET 0) seen ON true
    LEFT JOIN LATERAL (SELECT * FROM meetride.assignment a
                       WHERE (a.plan_id, a.request_id) = (plan.plan_id, suspect.request_id)
                       OFFSET 0) ride ON true
    OFFSET 0
) misfit
WHERE source <> 'sweep' AND kind IS NOT NULL
  -- A plan never serves an over-long id, and may hold it shortened, which is not a change.
  AND (length(request_id) <= 500 OR kind NOT IN ('new', 'deleted'));

COMMENT ON VIEW meetride.stale_request IS
    'A request that a plan no longer fits. Filter on plan_id, or on is_published.';
COMMENT ON COLUMN meetride.stale_request.plan_id IS 'The plan.';
COMMENT ON COLUMN meetride.stale_request.service_day IS 'The plan''s service day.';
COMMENT ON COLUMN meetride.stale_request.request_id IS 'The request.';
COMMENT ON COLUMN meetride.stale_request.kind IS
    'new, changed, cancelled or deleted, since the plan read the requests.';
COMMENT ON COLUMN meetride.stale_request.is_published IS 'Whether the plan is in force.';

-- This only appends rows, so a booking never waits here for another booking or for a publication.
CREATE OR REPLACE FUNCTION meetride_internal.note_request_edits()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, meetride, meetride_internal, pg_temp AS $$
BEGIN
    -- A will-call trip has no time, and is in no plan.
    IF TG_OP IN ('INSERT', 'UPDATE') THEN
        INSERT INTO request_edit (request_id, booked_for)
        SELECT request_id, coalesce(arrive_by, depart_after) FROM new_rows
        WHERE coalesce(arrive_by, depart_after) IS NOT NULL;
    END IF;
    IF TG_OP IN ('UPDATE', 'DELETE') THEN
        INSERT INTO request_edit (request_id, booked_for)
        SELECT request_id, coalesce(arrive_by, depart_after) FROM old_rows
        WHERE coalesce(arrive_by, depart_after) IS NOT NULL;
    ELSIF TG_OP = 'TRUNCATE' THEN
        INSERT INTO request_edit (request_id, booked_for)
        SELECT request_id, coalesce(arrive_by, depart_after) FROM request
        WHERE coalesce(arrive_by, depart_after) IS NOT NULL;
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER note_inserts AFTER INSERT ON meetride.request
REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION meetride_internal.note_request_edits();
CREATE OR REPLACE TRIGGER note_updates AFTER UPDATE ON meetride.request
REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
EXECUTE FUNCTION meetride_internal.note_request_edits();
CREATE OR REPLACE TRIGGER note_deletes AFTER DELETE ON meetride.request
REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION meetride_internal.note_request_edits();
CREATE OR REPLACE TRIGGER note_truncation BEFORE TRUNCATE ON meetride.request
EXECUTE FUNCTION meetride_internal.note_request_edits();

-- Replaces the edits in a plan's window with one row for each request that is really stale. It runs
-- just before the plan is published, when the view still compares every request. One statement does
-- both, so the edit of a booking that commits meanwhile is neither seen nor deleted.
CREATE OR REPLACE FUNCTION meetride_internal.reset_request_edits()
RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, meetride, meetride_internal, pg_temp
SET jit = off SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    this plan := (SELECT plan FROM plan WHERE plan_id = NEW.plan_id);
BEGIN
    WITH other_day AS MATERIALIZED (
        -- Windows of different days can overlap, and the other day still needs its edits.
        SELECT window_start, window_end FROM published_plan JOIN plan USING (plan_id)
        WHERE published_plan.service_day <> NEW.service_day
          AND window_start < this.window_end AND this.window_start < window_end
    ), cleared AS (
        DELETE FROM request_edit
        WHERE booked_for >= this.window_start AND booked_for < this.window_end AND NOT EXISTS (
            SELECT FROM other_day WHERE booked_for >= window_start AND booked_for < window_end)
    )
    INSERT INTO request_edit (request_id, booked_for)
    SELECT request_id, this.window_start FROM stale_request WHERE plan_id = NEW.plan_id;
    RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER reset_request_edits
BEFORE INSERT OR UPDATE OF plan_id ON meetride.published_plan
FOR EACH ROW EXECUTE FUNCTION meetride_internal.reset_request_edits();
