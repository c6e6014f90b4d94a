-- Checks what a plan chose: each rider's stops, and each reason for giving no ride.
--
-- The steps that find stops again apply only while the plan's roads, stops and Phase I are stored.
-- They leave out riders in wheelchairs, since a stop's accessibility can change without a new
-- version of the network.

-- name: true_stops
SELECT format('The plan''s stop %%s is not where the area has it.', stop_id)
FROM plan_stop s LEFT JOIN stop USING (stop_id)
WHERE plan_id = %(plan_id)s AND kind = 'stop' AND EXISTS (
        SELECT FROM plan_run WHERE plan_id = %(plan_id)s)
  AND ST_DWithin(s.geom::geography, stop.geom::geography, 0.01) IS NOT TRUE;

-- name: closest_stops
SELECT format('Request %%s walks %%s m, but its closest stops need only %%s m.',
              request_id, round(walk_to_metres + walk_from_metres), round(least_walk_metres))
FROM assignment JOIN plan_choices(%(plan_id)s::integer, ARRAY(
    SELECT request_id FROM assignment
    WHERE plan_id = %(plan_id)s AND %(stops)s = 'closest' AND NOT is_kept
      -- Another leg, the hour at which the service opens, or --on-time can rule them out.
      AND %(on_time)s::float8 IS NULL
      AND request_id NOT IN (SELECT request_id FROM plan_journeys(%(plan_id)s::integer))
      AND NOT EXISTS (SELECT FROM plan_zone WHERE plan_id = %(plan_id)s))) USING (request_id)
WHERE plan_id = %(plan_id)s AND walk_to_metres + walk_from_metres > least_walk_metres + 0.1;

-- name: true_reasons
-- A plan with --now repeats the reason that the kept plan gave, under the rules of that time.
WITH refusal AS MATERIALIZED (
    SELECT r.*, reason, fixed_until, parameters,
           coalesce(max_walk_m, %(max_walk_metres)s) AS max_walk
    FROM unserved u JOIN plan_request r USING (plan_id, request_id) JOIN plan USING (plan_id)
    -- A rider who lost a vehicle is held to the promised stops, whatever others there are.
    WHERE plan_id = %(plan_id)s AND reason <> 'stranded'
      -- These reasons have rules of their own, in service.sql.
      AND reason NOT IN ('outside_zone', 'outside_hours', 'linked_trip', 'legs_out_of_order')
      AND request_id NOT IN (
        SELECT request_id FROM plan_change WHERE plan_id = %(plan_id)s AND kind = 'reassigned')
      AND NOT (fixed_until IS NOT NULL AND (
        %(kept_plan_is_gone)s OR EXISTS (
            SELECT FROM unserved old
            WHERE (old.plan_id, old.request_id, old.reason) = (kept_plan_id, u.request_id, u.reason))))
), vehicle AS (
    SELECT seats, wheelchair_spaces, seats_lost_per_wheelchair, max_riders, true AS is_counted,
           num_nonnulls(depot, end_depot, shift_start, longest_shift_seconds, break_seconds) > 0
               AS has_terms
    FROM plan_fleet WHERE plan_id = %(plan_id)s
    UNION ALL
    SELECT %(capacity)s, %(wheelchair_spaces)s, 0, NULL, %(max_vehicles)s::integer IS NOT NULL, false
    WHERE NOT EXISTS (SELECT FROM plan_fleet WHERE plan_id = %(plan_id)s)
)
SELECT format('Request %%s is unserved as %%s, but %%s.', request_id, reason, fault)
FROM refusal
LEFT JOIN plan_choices(%(plan_id)s::integer, ARRAY(
    SELECT request_id FROM refusal WHERE reason <> 'bad_request')) choice USING (request_id),
LATERAL (SELECT count(*) > 0 AS has_room, bool_or(NOT is_counted) AS is_unlimited,
                bool_or(NOT has_terms) AS is_always_free
         FROM vehicle
         WHERE greatest(seats - wheelchairs * seats_lost_per_wheelchair, 0) >= party_size - wheelchairs
           AND wheelchair_spaces >= wheelchairs AND (party_size > max_riders) IS NOT TRUE) fitting,
LATERAL (SELECT max_walk = 0 OR %(stops)s = 'door' AS needs_door) rider,
LATERAL (SELECT CASE
    WHEN reason = 'bad_request' THEN CASE
        WHEN direct_seconds IS NOT NULL AND length(request_id) <= 500
            THEN 'its booking is in order' END
    WHEN reason = 'off_map' THEN CASE WHEN direct_seconds IS NOT NULL THEN 'it is on the map' END
    WHEN direct_seconds IS NULL THEN CASE WHEN reason <> 'door_too_far' THEN 'it is off the map' END
    WHEN reason = 'party_too_large' THEN CASE WHEN has_room THEN 'a vehicle has room for it' END
    WHEN reason = 'door_too_far' THEN CASE
        WHEN NOT (needs_door OR %(door_fallback)s OR wheelchairs > 0) THEN 'it needs no door' END
    WHEN reason = 'ride_too_short' THEN CASE
        WHEN has_pair THEN 'it has stops that are far enough apart'
        WHEN ST_Distance(origin::geography, destination::geography) > 1.01 * (
            2 * CASE WHEN needs_door OR %(door_fallback)s OR wheelchairs > 0
                     THEN greatest(max_walk, 1000, %(max_door_metres)s::float8) ELSE max_walk END
            + (parameters -> 'phase1' -> profile ->> 'min_ride_metres')::float8)
            THEN 'its two ends are far apart' END
    WHEN NOT has_room THEN CASE WHEN reason <> 'no_vehicle_fits' THEN 'no vehicle has room' END
    WHEN reason = 'no_pickup_stop' THEN CASE
        WHEN has_pickup THEN 'a stop is within its walk from the origin' END
    WHEN reason = 'no_dropoff_stop' THEN CASE
        WHEN has_dropoff THEN 'a stop is within its walk to the destination' END
    WHEN NOT (has_pickup AND has_dropoff OR %(door_fallback)s) THEN 'no stop is within its walk'
    WHEN reason = 'journey_too_long' THEN CASE
        WHEN least_walk_metres IS NOT NULL THEN 'it has stops that are quick enough' END
    WHEN reason = 'too_late' THEN CASE
        WHEN fixed_until IS NULL THEN 'the plan has no --now'
        WHEN least_walk_metres IS NOT NULL AND request_id NOT IN (
            SELECT request_id FROM plan_journeys(%(plan_id)s::integer)) THEN 'there was still time' END
    WHEN reason = 'unlikely_on_time' THEN CASE
        WHEN %(on_time)s::float8 IS NULL THEN 'the plan has no --on-time' END
    WHEN reason = 'too_costly' THEN CASE
        WHEN parameters ->> 'refusal_price' IS NULL THEN 'the plan has no --refusal-price' END
    WHEN reason = 'no_vehicle_fits' THEN CASE
        WHEN is_always_free AND fixed_until IS NULL THEN 'a vehicle could take it' END
    WHEN reason = 'fleet_full' THEN CASE
        WHEN is_unlimited THEN 'the plan may use any number of vehicles' END
END AS fault) judged
WHERE fault IS NOT NULL;

-- name: priorities
-- A journey is not refused while it would fit among rides that all have a lower claim. A claim is
-- the journey's highest priority, and then whether it has a wheelchair. To be sure that it fits,
-- this allows twice the direct drive and ten minutes more, for the way there and the way on.
WITH leg AS MATERIALIZED (
    SELECT r.*, coalesce(journey, request_id) AS journey,
           ARRAY[max(priority) OVER legs, least(max(wheelchairs) OVER legs, 1)] AS claim,
           bool_and(coalesce(reason, '') IN ('fleet_full', 'linked_trip')) OVER legs
               AND bool_or(reason = 'fleet_full') OVER legs AS is_crowded_out,
           count(*) OVER legs AS legs,
           coalesce(depart_after, arrive_by - make_interval(secs =>
               direct_seconds * (1 + %(max_extra_percent)s::float8 / 100) + %(max_extra_seconds)s
               + %(early_margin_seconds)s + arrive_early_seconds)) - slack AS needed_from,
           arrive_by + make_interval(secs => %(late_margin_seconds)s) + slack AS needed_until
    FROM (SELECT * FROM plan_request WHERE plan_id = %(plan_id)s) r
    LEFT JOIN plan_journeys(%(plan_id)s::integer) USING (request_id)
    LEFT JOIN (SELECT request_id, reason FROM unserved WHERE plan_id = %(plan_id)s) u USING (request_id),
    make_interval(secs => 600 + 2 * %(dwell_seconds)s + %(drive_margin_seconds)s + coalesce(
        own_boarding_seconds, wheelchairs * %(wheelchair_time_seconds)s)) slack
    -- With --on-time, no gap is sure to be wide enough.
    WHERE %(rules_version)s >= 2 AND %(on_time)s::float8 IS NULL AND EXISTS (
        SELECT FROM unserved WHERE plan_id = %(plan_id)s AND reason = 'fleet_full')
    WINDOW legs AS (PARTITION BY coalesce(journey, request_id))
), refused AS MATERIALIZED (
    SELECT leg.* FROM leg, plan
    WHERE plan.plan_id = %(plan_id)s AND is_crowded_out AND claim > (SELECT min(claim) FROM leg)
      AND (parameters ->> 'refusal_price' IS NULL OR claim[1] > 0)
      AND (needed_from < fixed_until) IS NOT TRUE
      AND NOT EXISTS (
          SELECT FROM leg next WHERE next.return_of = leg.request_id AND (
              next.needed_from < leg.needed_until
              OR NOT ST_DWithin(next.origin::geography, leg.destination::geography, 200)))
), ride AS MATERIALIZED (
    SELECT vehicle_id, pickup_seq, dropoff_seq,
           CASE WHEN is_kept OR %(is_live)s THEN ARRAY[2147483647, 2] ELSE claim END AS claim
    FROM assignment JOIN leg USING (plan_id, request_id) WHERE plan_id = %(plan_id)s
), anchor AS (
    -- The visits that would have to stay. `is_busy` says that such a ride goes on after one.
    SELECT level.claim, vehicle_id, seq, arrive_at, depart_at, geom,
           EXISTS (SELECT FROM ride WHERE ride.vehicle_id = v.vehicle_id AND claim >= level.claim
                     AND v.seq >= pickup_seq AND v.seq < dropoff_seq) AS is_busy
    FROM (SELECT DISTINCT claim FROM refused) level, visit v JOIN plan_stop s USING (plan_id, stop_id)
    WHERE plan_id = %(plan_id)s AND (v.kind <> 'stop' OR EXISTS (
        SELECT FROM ride WHERE ride.vehicle_id = v.vehicle_id AND claim >= level.claim
           AND v.seq IN (pickup_seq, dropoff_seq)))
    UNION ALL
    -- A vehicle with no depot and no hours is free before its first ride and after its last.
    SELECT level.claim, vehicle_id, seq, instant, instant, NULL, false
    FROM (SELECT DISTINCT claim FROM refused) level,
         plan_vehicle LEFT JOIN plan_fleet USING (plan_id, type) JOIN plan USING (plan_id),
         (VALUES (0, '-infinity'::timestamptz), (2147483647, 'infinity')) open_end (seq, instant)
    WHERE plan_id = %(plan_id)s AND fixed_until IS NULL
      AND num_nonnulls(depot, end_depot, shift_start, longest_shift_seconds, break_seconds) = 0
), gap AS MATERIALIZED (
    SELECT claim, vehicle_id, is_busy, seq, lead(seq) OVER duty AS next_seq,
           depart_at AS free_from, lead(arrive_at) OVER duty AS free_until,
           geom AS from_place, lead(geom) OVER duty AS to_place
    FROM anchor WINDOW duty AS (PARTITION BY claim, vehicle_id ORDER BY seq)
), chance AS MATERIALIZED (
    SELECT row_number() OVER () AS number, * FROM (
        SELECT request_id, journey, legs, profile, vehicle_id, origin, destination,
               coalesce(from_place, origin) AS from_place, coalesce(to_place, destination) AS to_place,
               extract(epoch FROM needed_from) - extract(epoch FROM free_from) AS seconds_before,
               extract(epoch FROM free_until) - extract(epoch FROM needed_until) AS seconds_after
        FROM refused JOIN gap USING (claim) JOIN plan_vehicle v USING (plan_id, vehicle_id)
        JOIN plan USING (plan_id) LEFT JOIN plan_fleet f USING (plan_id, type)
        WHERE NOT is_busy AND free_from <= needed_from AND needed_until <= free_until
          AND withdrawn_at IS NULL AND (free_from < fixed_until) IS NOT TRUE
          AND wheelchairs <= v.wheelchair_spaces AND (party_size > max_riders) IS NOT TRUE
          AND party_size - wheelchairs
              <= greatest(v.seats - wheelchairs * coalesce(seats_lost_per_wheelchair, 0), 0)
          AND EXISTS (SELECT FROM ride WHERE ride.vehicle_id = gap.vehicle_id AND claim < gap.claim
                        AND pickup_seq < next_seq AND dropoff_seq > seq)
        ORDER BY claim DESC, journey, request_id, vehicle_id LIMIT 500) first_ones
), drive AS (
    SELECT numbers[(trip + 1) / 2] AS number, trip %% 2 = 1 AS is_there,
           seconds * (2 + %(drive_margin_percent)s::float8 / 50) AS seconds
    FROM (SELECT profile, array_agg(number ORDER BY number) FILTER (WHERE way = 1) AS numbers,
                 array_agg(a ORDER BY number, way) AS starts, array_agg(b ORDER BY number, way) AS ends
          FROM chance, LATERAL (VALUES (1, from_place, origin), (2, destination, to_place)) v (way, a, b)
          GROUP BY profile) batch
    JOIN plan_run USING (profile), direct_times(run_id, starts, ends, '{}')
    WHERE plan_id = %(plan_id)s
)
SELECT format('Request %%s is refused, but vehicle %%s could serve it in place of rides with a lower claim.',
              min(request_id), (array_agg(vehicle_id ORDER BY request_id, vehicle_id))[1])
FROM chance
WHERE number IN (
    SELECT number FROM drive JOIN chance USING (number)
    WHERE seconds <= CASE WHEN is_there THEN seconds_before ELSE seconds_after END
    GROUP BY number HAVING count(*) = 2)
GROUP BY journey, legs HAVING count(DISTINCT request_id) = legs;
