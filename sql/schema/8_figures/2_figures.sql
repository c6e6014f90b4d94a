-- The figures of published days, by the definitions of the US National Transit Database.

-- Returns a day in parts that add up: one for each vehicle and purpose. A vehicle's hours, distance
-- and cost are shared among the purposes by the distance that its riders rode for each.
CREATE OR REPLACE FUNCTION meetride_internal.figures_of_day(day date, plan integer)
RETURNS SETOF meetride_internal.forgotten_figure
LANGUAGE sql STABLE SET search_path = pg_catalog, meetride, meetride_internal, pg_temp
SET jit = off SET enable_nestloop = off AS $$
    WITH trip AS MATERIALIZED (
        SELECT *, outcome = 'served' AS is_served, outcome IN ('served', 'no_show') AS was_driven,
               riders * coalesce(real_metres, planned_metres) AS passenger_metres
        FROM trips_of_day($1, $2)
    ), call AS MATERIALIZED (
        SELECT vehicle_id, kind, arrive_at, depart_at, coalesce(metres, 0) AS metres,
               seq >= min(seq) FILTER (WHERE kind = 'stop') OVER duty
                   AND seq < max(seq) FILTER (WHERE kind = 'stop') OVER duty AS is_revenue
        FROM (SELECT * FROM visit WHERE plan_id = $2) v
        LEFT JOIN (SELECT vehicle_id, seq, metres FROM vehicle_leg WHERE plan_id = $2) leg
            USING (vehicle_id, seq)
        WINDOW duty AS (PARTITION BY vehicle_id)
    ), timetable AS MATERIALIZED (
        SELECT vehicle_id, type, starts_at, ends_at, withdrawn_at,
               coalesce(min(arrive_at) FILTER (WHERE kind = 'stop'), ends_at) AS first_at,
               coalesce(max(depart_at) FILTER (WHERE kind = 'stop'), ends_at) AS last_at,
               coalesce(sum(call.metres) FILTER (WHERE is_revenue), 0) AS revenue_metres,
               coalesce(sum(call.metres) FILTER (WHERE is_revenue IS NOT TRUE), 0) AS deadhead_metres,
               coalesce(sum(break_seconds) FILTER (WHERE kind = 'break' AND is_revenue), 0)
                   AS revenue_breaks,
               coalesce(sum(break_seconds) FILTER (WHERE kind = 'break' AND is_revenue IS NOT TRUE), 0)
                   AS deadhead_breaks
        FROM plan_vehicle LEFT JOIN plan_fleet USING (plan_id, type) JOIN call USING (vehicle_id)
        WHERE plan_id = $2 GROUP BY vehicle_id, type, starts_at, ends_at, withdrawn_at
    ), work AS MATERIALIZED (
        SELECT vehicle_id, min(begins_at) AS first_at, max(ends_at) AS last_at,
               (array_agg(has_real_begin ORDER BY begins_at))[1]
                   AND (array_agg(has_real_end ORDER BY ends_at DESC NULLS LAST))[1] AS has_real_times,
               (array_agg(dropoff_odometer_metres ORDER BY ends_at DESC NULLS LAST,
                                                           dropoff_odometer_metres DESC NULLS LAST))[1]
                   - (array_agg(pickup_odometer_metres ORDER BY begins_at, pickup_odometer_metres))[1]
                   AS real_metres,
               -- A vehicle that stood in for another is measured by that one's timetable.
               CASE WHEN bool_or(planned_vehicle_id = vehicle_id) THEN vehicle_id
                    ELSE mode() WITHIN GROUP (ORDER BY planned_vehicle_id) END AS timetable_id
        FROM trip WHERE was_driven AND vehicle_id IS NOT NULL GROUP BY vehicle_id
        UNION ALL
        SELECT vehicle_id, first_at, last_at, false, NULL, vehicle_id FROM timetable
        WHERE withdrawn_at IS NOT NULL AND vehicle_id NOT IN (
            SELECT vehicle_id FROM trip WHERE was_driven AND vehicle_id IS NOT NULL)
    ), measured AS MATERIALIZED (
        SELECT worked.vehicle_id, t.type, coalesce(has_real_times, true) AS has_real_times,
               num_nonnulls(started_at, ended_at) = 2 AS has_real_ends,
               coalesce(extract(epoch FROM worked.last_at - worked.first_at)::float8, 0) AS span_seconds,
               coalesce(revenue_breaks, 0) AS revenue_breaks,
               coalesce(deadhead_breaks, 0) AS deadhead_breaks,
               extract(epoch FROM CASE
                   WHEN worked.first_at IS NULL THEN greatest(ended_at - started_at, '0')
                   ELSE greatest(coalesce(worked.first_at - started_at, t.first_at - t.starts_at), '0')
                        + greatest(coalesce(ended_at - worked.last_at, t.ends_at - t.last_at), '0')
               END)::float8 AS other_seconds,
               CASE WHEN real_metres >= 0 THEN real_metres WHEN has_real_times IS NULL THEN 0 END
                   AS real_revenue,
               CASE WHEN end_odometer_metres > start_odometer_metres
                    THEN end_odometer_metres - start_odometer_metres END AS real_total,
               -- One that took only a few of another's trips has no distance of its own in the plan.
               coalesce(revenue_metres * is_its_own::integer, 0) AS revenue_metres,
               coalesce(deadhead_metres * is_its_own::integer, 0) AS deadhead_metres
        FROM (SELECT *, row_number() OVER (PARTITION BY timetable_id
                                           ORDER BY vehicle_id <> timetable_id, first_at) = 1 AS is_its_own
              FROM work FULL JOIN (SELECT * FROM actual_duty WHERE service_day = $1) reported
                  USING (vehicle_id)) worked
        LEFT JOIN timetable t ON t.vehicle_id = timetable_id
    ), duty AS MATERIALIZED (
        SELECT vehicle_id, seconds.*, metres.*,
               CASE WHEN has_real_times THEN 0 ELSE seconds.revenue_seconds END AS planned_revenue_seconds,
               CASE WHEN has_real_times AND has_real_ends THEN 0 ELSE seconds.deadhead_seconds END
                   AS planned_deadhead_seconds,
               CASE WHEN real_revenue IS NOT NULL THEN 0
                    WHEN real_total IS NOT NULL THEN least(metres.revenue, metres.deadhead)
                    ELSE metres.revenue END AS planned_revenue,
               CASE WHEN real_total + real_revenue IS NULL THEN metres.deadhead ELSE 0 END
                   AS planned_deadhead,
               (SELECT fixed_cost + hourly_cost * (span_seconds + other_seconds) / 3600
                       + km_cost * (metres.revenue + metres.deadhead) / 1000
                FROM plan_fleet f JOIN meetride.plan USING (plan_id)
                WHERE plan_id = $2 AND plan.cost IS NOT NULL
                  AND (m.vehicle_id = ANY (vehicle_ids) OR f.type = m.type)
                ORDER BY m.vehicle_id = ANY (vehicle_ids) DESC NULLS LAST LIMIT 1) AS cost
        FROM measured m,
        LATERAL (SELECT greatest(span_seconds - revenue_breaks, 0) AS revenue_seconds,
                        greatest(other_seconds - deadhead_breaks, 0) AS deadhead_seconds) seconds,
        LATERAL (SELECT CASE WHEN real_total + real_revenue IS NULL
                             THEN least(deadhead_metres, real_total)
                             ELSE greatest(real_total - real_revenue, 0) END AS deadhead) away,
        LATERAL (SELECT coalesce(real_revenue, real_total - deadhead, revenue_metres) AS revenue,
                        deadhead) metres
    ), part AS MATERIALIZED (
        SELECT CASE WHEN was_driven OR outcome = 'missed' THEN vehicle_id END AS vehicle_id, purpose,
               count(*) FILTER (WHERE is_served) AS served,
               count(*) FILTER (WHERE outcome = 'refused') AS refused,
               count(*) FILTER (WHERE outcome = 'cancelled') AS cancelled,
               count(*) FILTER (WHERE outcome = 'no_show') AS no_shows,
               count(*) FILTER (WHERE outcome = 'missed') AS missed,
               count(*) FILTER (WHERE is_served AND NOT is_reported) AS planned_served,
               sum(riders * is_served::integer) AS riders,
               count(is_pickup_on_time) FILTER (WHERE is_served) AS timed_pickups,
               count(*) FILTER (WHERE is_served AND is_pickup_on_time) AS on_time_pickups,
               count(is_arrival_on_time) AS timed_arrivals,
               count(*) FILTER (WHERE is_arrival_on_time) AS on_time_arrivals,
               sum(passenger_metres * is_served::integer) AS passenger_metres,
               sum(passenger_metres * (is_served AND real_metres IS NULL)::integer)
                   AS planned_passenger_metres
        FROM trip GROUP BY 1, 2
    ), shared AS (
        SELECT *, coalesce(passenger_metres / nullif(sum(passenger_metres) OVER own, 0),
                           1.0 / count(*) OVER own) AS share
        FROM part FULL JOIN duty USING (vehicle_id) WINDOW own AS (PARTITION BY vehicle_id)
    )
    SELECT $1, vehicle_id, purpose, coalesce(served, 0), coalesce(refused, 0), coalesce(cancelled, 0),
           coalesce(no_shows, 0), coalesce(missed, 0), coalesce(planned_served, 0), coalesce(riders, 0),
           coalesce(timed_pickups, 0), coalesce(on_time_pickups, 0), coalesce(timed_arrivals, 0),
           coalesce(on_time_arrivals, 0),
           coalesce(share * revenue_seconds, 0), coalesce(share * deadhead_seconds, 0),
           coalesce(share * revenue, 0), coalesce(share * deadhead, 0), coalesce(passenger_metres, 0),
           coalesce(share * planned_revenue_seconds, 0), coalesce(share * planned_deadhead_seconds, 0),
           coalesce(share * planned_revenue, 0), coalesce(share * planned_deadhead, 0),
           coalesce(planned_passenger_metres, 0), share * cost
    FROM shared
$$;

-- A day that is published again after `forget` counts by its new plan.
CREATE OR REPLACE FUNCTION meetride_internal.figure_parts(first_day date, last_day date)
RETURNS SETOF meetride_internal.forgotten_figure LANGUAGE sql STABLE
SET search_path = pg_catalog, meetride, meetride_internal, pg_temp AS $$
    SELECT part.* FROM published_plan p, figures_of_day(p.service_day, p.plan_id) part
    WHERE p.service_day BETWEEN first_day AND last_day
    UNION ALL
    SELECT * FROM forgotten_figure WHERE service_day BETWEEN first_day AND last_day
       AND service_day NOT IN (SELECT service_day FROM published_plan)
$$;

CREATE OR REPLACE FUNCTION meetride.service_figures(first_day date, last_day date)
RETURNS TABLE (service_day date, vehicle_id text, trips_served bigint, trips_refused bigint,
               trips_cancelled bigint, no_shows bigint, trips_missed bigint, trips_unreported bigint,
               riders bigint, timed_pickups bigint, on_time_pickups bigint, timed_arrivals bigint,
               on_time_arrivals bigint, revenue_hours float8, deadhead_hours float8,
               revenue_metres float8, deadhead_metres float8, passenger_metres float8, cost float8)
LANGUAGE sql STABLE SECURITY DEFINER
SET search_path = pg_catalog, meetride, meetride_internal, pg_temp AS $$
    SELECT service_day, vehicle_id, sum(served), sum(refused), sum(cancelled), sum(no_shows),
           sum(missed), sum(planned_served), sum(riders), sum(timed_pickups), sum(on_time_pickups),
           sum(timed_arrivals), sum(on_time_arrivals), sum(revenue_seconds) / 3600,
           sum(deadhead_seconds) / 3600, sum(revenue_metres), sum(deadhead_metres),
           sum(passenger_metres), sum(cost)
    FROM figure_parts(first_day, last_day) GROUP BY 1, 2 ORDER BY 1, 2
$$;

COMMENT ON FUNCTION meetride.service_figures IS
    'The figures of `meetride figures` for each day and vehicle, as amounts that can be summed. '
    'Trips that had no vehicle are in a row with a null vehicle_id. Analysts may call it.';
