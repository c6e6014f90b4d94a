-- Removes one rider. In plans, the rider's trips get new ids and blurred places.

-- name: trips
-- A request has the same new id in every plan, so that a plan still matches the one that it keeps.
CREATE TEMPORARY TABLE forgotten_trip ON COMMIT DROP AS
WITH own AS (
    SELECT request_id FROM request WHERE rider_id = %(rider_id)s
    UNION SELECT request_id FROM plan_request WHERE rider_id = %(rider_id)s
), renamed AS MATERIALIZED (
    SELECT request_id, 'forgotten-' || left(gen_random_uuid()::text, 13) AS new_id FROM own
)
SELECT plan_id, request_id, new_id FROM renamed JOIN plan_request USING (request_id)
WHERE coalesce(rider_id, (SELECT rider_id FROM request WHERE request_id = renamed.request_id))
      = %(rider_id)s;

-- name: doors
-- A ride that the desk booked and then took off is in no plan, but a vehicle may have visited its door.
CREATE TEMPORARY TABLE forgotten_door ON COMMIT DROP AS
WITH ride AS (
    SELECT plan_id, pickup_stop, dropoff_stop FROM forgotten_trip JOIN assignment USING (plan_id, request_id)
    UNION
    SELECT plan_id, pickup_stop, dropoff_stop
    FROM request JOIN ride_change USING (request_id) JOIN desk_action USING (action_id)
    WHERE rider_id = %(rider_id)s
)
SELECT DISTINCT service_day, geom::text AS place
FROM ride JOIN plan USING (plan_id) JOIN plan_stop USING (plan_id)
WHERE kind = 'door' AND stop_id IN (pickup_stop, dropoff_stop);

-- name: set_aside_rows
CREATE TEMPORARY TABLE forgotten_row ON COMMIT DROP AS
SELECT DISTINCT kind, file, row_number FROM set_aside, jsonb_each_text(cells) cell
WHERE kind IN ('requests', 'riders', 'standing orders', 'actuals', 'addresses')
  AND trim(cell.value) IN (
    SELECT unnest(ARRAY[%(rider_id)s::text, name, phone])
    FROM (SELECT) given LEFT JOIN rider ON rider_id = %(rider_id)s
    UNION ALL SELECT request_id FROM request WHERE rider_id = %(rider_id)s AND kind = 'actuals');

-- name: count
SELECT *, requests + standing_orders + plans + set_aside_rows > 0
          OR EXISTS (SELECT FROM rider WHERE rider_id = %(rider_id)s) AS is_known
FROM (SELECT (SELECT count(*) FROM request WHERE rider_id = %(rider_id)s) AS requests,
             (SELECT count(*) FROM standing_order WHERE rider_id = %(rider_id)s) AS standing_orders,
             (SELECT count(DISTINCT plan_id) FROM forgotten_trip) AS plans,
             (SELECT count(*) FROM forgotten_row) AS set_aside_rows,
             (SELECT count(*) FROM forgotten_trip JOIN published_plan USING (plan_id)
              JOIN assignment USING (plan_id, request_id) WHERE dropoff_at > now()) AS upcoming) found;

-- name: own_addresses
-- The places of this rider's trips that no other rider's trip uses.
WITH used AS (
    SELECT rider_id, unnest(ARRAY[origin, destination]) AS place FROM request
    UNION ALL SELECT rider_id, unnest(ARRAY[origin, destination]) FROM standing_order
)
SELECT place::text AS address FROM used GROUP BY place::text
HAVING bool_and(rider_id IS NOT DISTINCT FROM %(rider_id)s);

-- name: desk_records
-- A trip that the desk booked and then cancelled is in no plan, so it gets a new id here.
WITH renamed AS MATERIALIZED (
    SELECT request_id, coalesce(min(new_id), 'forgotten-' || left(gen_random_uuid()::text, 13)) AS new_id,
           count(plan_id) = 0 AS is_in_no_plan
    FROM (SELECT request_id FROM request WHERE rider_id = %(rider_id)s) own
    FULL JOIN forgotten_trip USING (request_id) GROUP BY request_id
), not_theirs AS MATERIALIZED (
    -- On another day, the same id may be another rider's.
    SELECT service_day, request_id FROM renamed JOIN plan_request USING (request_id) JOIN plan USING (plan_id)
    EXCEPT SELECT service_day, request_id FROM forgotten_trip JOIN plan USING (plan_id)
), events AS (
    UPDATE vehicle_event old SET request_id = new_id FROM renamed
    WHERE old.request_id = renamed.request_id AND (service_day, old.request_id) NOT IN (TABLE not_theirs)
), actuals AS (
    UPDATE actual_trip old SET request_id = new_id FROM renamed
    WHERE old.request_id = renamed.request_id AND (service_day, old.request_id) NOT IN (TABLE not_theirs)
), simulated AS (
    UPDATE simulated_trip old SET request_id = new_id FROM forgotten_trip t
    WHERE (old.plan_id, old.request_id) = (t.plan_id, t.request_id)
), errors AS (
    UPDATE job_record SET error = '(forgotten)' FROM forgotten_trip JOIN plan USING (plan_id)
    WHERE job_record.service_day = plan.service_day AND strpos(error, request_id) > 0
), lines AS (
    DELETE FROM line_rider WHERE request_id IN (SELECT request_id FROM renamed)
), remnants AS (
    -- The figures of a published day still count the trip. One that was never planned just goes.
    INSERT INTO forgotten_booking (request_id, booked_for, purpose, party_size, is_cancelled)
    SELECT new_id, booked.day, purpose, party_size, cancelled_at IS NOT NULL
    FROM renamed JOIN request USING (request_id), LATERAL (
        SELECT window_start AS day FROM published_plan JOIN plan USING (plan_id, service_day)
        WHERE tstzrange(window_start, window_end) @> coalesce(arrive_by, depart_after)
           OR service_day IN (SELECT service_day FROM actual_trip WHERE request_id = renamed.request_id)
        LIMIT 1) booked
    WHERE rider_id = %(rider_id)s
), told AS (
    UPDATE publication_change old SET request_id = new_id FROM renamed
    WHERE old.request_id = renamed.request_id AND is_in_no_plan
)
UPDATE ride_change old SET request_id = new_id, needs_a_call = false
FROM renamed, desk_action action
WHERE (old.request_id, old.action_id) = (renamed.request_id, action.action_id)
  AND (service_day, old.request_id) NOT IN (TABLE not_theirs);

-- name: records
WITH requests AS (DELETE FROM request WHERE rider_id = %(rider_id)s),
     orders AS (DELETE FROM standing_order WHERE rider_id = %(rider_id)s),
     rows AS (DELETE FROM set_aside WHERE (kind, file, row_number) IN (SELECT * FROM forgotten_row))
DELETE FROM rider WHERE rider_id = %(rider_id)s;

-- name: edits
DELETE FROM request_edit edit
WHERE NOT EXISTS (SELECT FROM request WHERE request_id = edit.request_id)
  AND NOT EXISTS (SELECT FROM published_plan JOIN plan_request USING (plan_id)
                  WHERE request_id = edit.request_id AND (plan_id, request_id) NOT IN (
                      SELECT plan_id, request_id FROM forgotten_trip));

-- name: unpublish
-- The rows of a published plan cannot be changed. Nobody sees it gone, as this is one transaction.
CREATE TEMPORARY TABLE unpublished ON COMMIT DROP AS
WITH gone AS (
    DELETE FROM published_plan
    WHERE service_day IN (SELECT service_day FROM plan JOIN forgotten_trip USING (plan_id)
                          UNION SELECT service_day FROM forgotten_door)
    RETURNING *)
SELECT * FROM gone;

-- name: blur_doors
-- A door that another rider uses, such as a clinic's, stays. A later plan may still visit the door
-- of a ride that was cancelled, so all plans of the same days are searched.
WITH door AS MATERIALIZED (
    SELECT plan_id, stop_id, geom::text AS place, request_id IS NOT NULL AS is_used,
           (plan_id, request_id) IN (SELECT plan_id, request_id FROM forgotten_trip) AS is_theirs
    FROM plan_stop s LEFT JOIN LATERAL (
        SELECT request_id FROM assignment
        WHERE plan_id = s.plan_id AND s.stop_id IN (pickup_stop, dropoff_stop)) ride ON true
    WHERE kind = 'door' AND plan_id IN (SELECT plan_id FROM plan JOIN forgotten_door USING (service_day))
      AND geom::text IN (SELECT place FROM forgotten_door)
), own AS (
    SELECT DISTINCT plan_id, stop_id FROM door
    WHERE place NOT IN (SELECT place FROM door WHERE NOT is_theirs AND is_used)
), drives AS (
    UPDATE plan_drive d SET geom = NULL
    WHERE geom IS NOT NULL AND plan_id IN (SELECT plan_id FROM own) AND (
        (plan_id, from_stop) IN (SELECT * FROM own) OR (plan_id, to_stop) IN (SELECT * FROM own))
)
UPDATE plan_stop SET name = 'Forgotten address', bearing = 0, geom = blurred(geom, %(blur)s)
WHERE (plan_id, stop_id) IN (SELECT * FROM own);

-- name: rename_rides
WITH walks AS (DELETE FROM plan_walk
               WHERE (plan_id, request_id) IN (SELECT plan_id, request_id FROM forgotten_trip)),
     rides AS (UPDATE assignment old SET request_id = new_id FROM forgotten_trip t
               WHERE (old.plan_id, old.request_id) = (t.plan_id, t.request_id)),
     cut AS (UPDATE interrupted_ride old SET request_id = new_id FROM forgotten_trip t
             WHERE (old.plan_id, old.request_id) = (t.plan_id, t.request_id)),
     refusals AS (UPDATE unserved old SET request_id = new_id FROM forgotten_trip t
                  WHERE (old.plan_id, old.request_id) = (t.plan_id, t.request_id)),
     -- A request that was cancelled is still listed among the changes of the next plan.
     renamed AS (SELECT DISTINCT service_day, request_id, new_id
                 FROM forgotten_trip JOIN plan USING (plan_id)),
     changes AS (UPDATE plan_change old SET request_id = new_id FROM renamed JOIN plan USING (service_day)
                 WHERE (old.plan_id, old.request_id) = (plan.plan_id, renamed.request_id)),
     told AS (UPDATE publication_change old SET request_id = new_id FROM renamed
              WHERE (old.service_day, old.request_id) = (renamed.service_day, renamed.request_id))
UPDATE plan_request old
SET request_id = new_id, rider_id = NULL, standing_order_id = NULL, is_forgotten = true,
    return_of = (SELECT new_id FROM forgotten_trip WHERE request_id = old.return_of LIMIT 1),
    origin = blurred(origin, %(blur)s), destination = blurred(destination, %(blur)s),
    origin_access = NULL, destination_access = NULL
FROM forgotten_trip t WHERE (old.plan_id, old.request_id) = (t.plan_id, t.request_id);

-- name: publish_again
INSERT INTO published_plan SELECT * FROM unpublished;

-- name: digests
UPDATE plan_digest SET digests = digests || (plan_digests(plan_id) - ARRAY(
    SELECT jsonb_object_keys(plan_digests(plan_id)) EXCEPT VALUES ('requests'), ('terms of its requests')))
WHERE plan_id IN (SELECT plan_id FROM forgotten_trip);
