-- What became of each trip of a published day: as it was reported, or else as it was planned.

-- A sheet of actuals wins over the desk's events, column by column. Where nothing states the outcome,
-- a real time means that the trip was served.
CREATE OR REPLACE VIEW meetride_internal.reported_trip AS
SELECT service_day, request_id, outcome, vehicle_id, picked_up_at,
       CASE WHEN outcome = 'served' THEN dropped_off_at END AS dropped_off_at,
       pickup_odometer_metres, dropoff_odometer_metres
FROM (
    SELECT service_day, request_id,
           coalesce((array_agg(outcome ORDER BY turn DESC) FILTER (WHERE outcome IS NOT NULL))[1],
                    CASE WHEN count(coalesce(picked_up_at, dropped_off_at)) > 0 THEN 'served' END)
               AS outcome,
           (array_agg(vehicle_id ORDER BY turn DESC) FILTER (WHERE vehicle_id IS NOT NULL))[1]
               AS vehicle_id,
           coalesce(min(picked_up_at) FILTER (WHERE turn IS NULL), min(picked_up_at)) AS picked_up_at,
           coalesce(max(dropped_off_at) FILTER (WHERE turn IS NULL), max(dropped_off_at))
               AS dropped_off_at,
           max(pickup_odometer_metres) AS pickup_odometer_metres,
           max(dropoff_odometer_metres) AS dropoff_odometer_metres
    FROM (SELECT NULL::bigint AS turn, service_day, request_id, outcome, vehicle_id, picked_up_at,
                 dropped_off_at, pickup_odometer_metres, dropoff_odometer_metres
          FROM meetride.actual_trip  -- A null turn comes first in descending order.
          UNION ALL
          SELECT event_id, service_day, request_id,
                 CASE kind WHEN 'no_show' THEN kind ELSE 'served' END, vehicle_id,
                 CASE WHEN kind <> 'dropped_off' THEN at END,
                 CASE WHEN kind = 'dropped_off' THEN at END, NULL, NULL
          FROM meetride.vehicle_event WHERE kind IN ('picked_up', 'dropped_off', 'no_show')) report
    GROUP BY service_day, request_id) merged;

-- `begins_at` and `ends_at` are real where they were reported, and otherwise planned.
CREATE OR REPLACE FUNCTION meetride_internal.trips_of_day(day date, plan integer)
RETURNS TABLE (purpose text, outcome text, is_reported boolean, vehicle_id text,
               planned_vehicle_id text, riders integer, begins_at timestamptz, ends_at timestamptz,
               has_real_begin boolean, has_real_end boolean, is_pickup_on_time boolean,
               is_arrival_on_time boolean, pickup_odometer_metres float8,
               dropoff_odometer_metres float8, real_metres float8, planned_metres float8)
LANGUAGE sql STABLE SET search_path = pg_catalog, meetride, meetride_internal, pg_temp
SET jit = off SET enable_nestloop = off AS $$
    WITH terms AS MATERIALIZED (
        SELECT window_start, window_end,
               make_interval(secs => (parameters ->> 'keep_tolerance_seconds')::integer) AS tolerance
        FROM meetride.plan WHERE plan_id = $2
    ), planned AS MATERIALIZED (
        SELECT request_id, party_size, CASE WHEN depart_after IS NULL THEN arrive_by END AS arrive_by
        FROM plan_request WHERE plan_id = $2
    ), reported AS MATERIALIZED (
        SELECT * FROM reported_trip WHERE service_day = $1
    ), known AS NOT MATERIALIZED (
        SELECT request_id, coalesce(arrive_by, depart_after) AS booked_for, purpose, party_size,
               cancelled_at IS NOT NULL AS is_cancelled FROM request WHERE source <> 'generated'
        UNION ALL
        SELECT request_id, booked_for, purpose, party_size, is_cancelled FROM forgotten_booking
    ), asked AS MATERIALIZED (
        SELECT request_id FROM planned UNION SELECT request_id FROM reported
        UNION SELECT request_id FROM known WHERE booked_for >= (SELECT window_start FROM terms)
                                             AND booked_for < (SELECT window_end FROM terms)
    ), booking AS MATERIALIZED (
        -- An id may since have moved to another day. A cancellation there is not this day's.
        SELECT *, coalesce((SELECT tstzrange(window_start, window_end) FROM terms) @> booked_for, true)
                      AS is_of_this_day
        FROM known WHERE request_id = ANY (ARRAY(SELECT request_id FROM asked))
    ), call AS MATERIALIZED (
        SELECT vehicle_id, seq, arrive_at, depart_at,
               sum(coalesce(metres, 0)) OVER (PARTITION BY vehicle_id ORDER BY seq)
                   - coalesce(metres, 0) AS metres
        FROM (SELECT vehicle_id, seq, arrive_at, depart_at FROM visit WHERE plan_id = $2) v
        LEFT JOIN (SELECT vehicle_id, seq, metres FROM vehicle_leg WHERE plan_id = $2) leg
            USING (vehicle_id, seq)
    ), ridden AS MATERIALIZED (
        SELECT request_id, sum(CASE WHEN gets_on THEN -metres ELSE metres END) AS metres
        FROM boarding JOIN call USING (vehicle_id, seq) WHERE plan_id = $2 GROUP BY request_id
    ), ride AS MATERIALIZED (
        SELECT request_id, a.vehicle_id, walk_from_seconds, first.arrive_at AS begins_at,
               last.depart_at AS ends_at,
               coalesce(window_end, promised_pickup_at + (SELECT tolerance FROM terms)) AS due_by
        FROM assignment a
        JOIN call first ON (first.vehicle_id, first.seq) = (a.vehicle_id, pickup_seq)
        JOIN call last ON (last.vehicle_id, last.seq) = (a.vehicle_id, dropoff_seq)
        WHERE plan_id = $2
    ), upset AS MATERIALIZED (
        -- A pickup that the desk put off is still judged by the time that was booked.
        SELECT request_id, bool_or(kind = 'lost') AS was_lost,
               min(was_due_by) FILTER (WHERE kind IN ('late', 'lost')) AS was_due_by
        FROM (SELECT request_id, c.kind, was_due_by, action_id,
                     max(action_id) FILTER (WHERE a.kind IN ('book', 'rebook', 'intake'))
                         OVER (PARTITION BY request_id) AS booked_by
              FROM desk_action a JOIN ride_change c USING (action_id)
              WHERE service_day = $1 AND NOT is_undone) change
        WHERE action_id > coalesce(booked_by, 0) GROUP BY request_id
    ), let_down AS MATERIALIZED (
        SELECT request_id FROM upset WHERE was_lost
        UNION SELECT request_id FROM interrupted_ride WHERE plan_id = $2
        UNION SELECT request_id FROM plan_change WHERE plan_id = $2 AND kind = 'reassigned'
    )
    SELECT nullif(btrim(purpose), ''),
           -- A rider who was picked up, and then stranded by a breakdown, has not been served.
           CASE WHEN outcome = 'served' AND dropped_off_at IS NULL AND ride.vehicle_id IS NULL
                     AND (let_down.request_id IS NOT NULL OR is_cancelled) AND request_id NOT IN (
                         SELECT request_id FROM actual_trip WHERE service_day = $1 AND outcome IS NOT NULL)
                THEN 'missed'
                WHEN outcome IS NOT NULL THEN outcome
                WHEN is_cancelled AND is_of_this_day THEN 'cancelled'
                WHEN ride.vehicle_id IS NOT NULL THEN 'served'
                WHEN let_down.request_id IS NOT NULL THEN 'missed'
                ELSE 'refused' END,
           outcome IS NOT NULL, coalesce(reported.vehicle_id, ride.vehicle_id), ride.vehicle_id,
           coalesce(planned.party_size, booking.party_size, 1),
           coalesce(picked_up_at, begins_at, dropped_off_at),
           CASE WHEN outcome = 'no_show' THEN coalesce(picked_up_at, begins_at)
                ELSE coalesce(dropped_off_at, greatest(ends_at, picked_up_at)) END,
           picked_up_at IS NOT NULL,
           CASE WHEN outcome = 'no_show' THEN picked_up_at ELSE dropped_off_at END IS NOT NULL,
           picked_up_at <= least(due_by, was_due_by),
           dropped_off_at + make_interval(secs => coalesce(walk_from_seconds, 0)) <= arrive_by,
           pickup_odometer_metres, dropoff_odometer_metres,
           CASE WHEN dropoff_odometer_metres >= pickup_odometer_metres
                THEN dropoff_odometer_metres - pickup_odometer_metres END,
           coalesce(ridden.metres, 0)
    FROM asked LEFT JOIN planned USING (request_id) LEFT JOIN booking USING (request_id)
    LEFT JOIN reported USING (request_id) LEFT JOIN ride USING (request_id)
    LEFT JOIN ridden USING (request_id) LEFT JOIN upset USING (request_id)
    LEFT JOIN let_down USING (request_id)
$$;
