-- Checks an agency's terms. Each step is one rule, and returns a sentence for every violation.

-- name: linked_legs
-- A leg that was promised earlier keeps its ride, whatever becomes of the others.
WITH leg AS MATERIALIZED (
    SELECT request_id, journey, reason, is_kept,
           request_id IN (SELECT request_id FROM plan_change
                          WHERE plan_id = %(plan_id)s AND kind = 'reassigned')
               OR reason = 'stranded' AS lost_its_vehicle
    FROM plan_journeys(%(plan_id)s::integer)
    LEFT JOIN (SELECT * FROM assignment WHERE plan_id = %(plan_id)s) a USING (request_id)
    LEFT JOIN (SELECT * FROM unserved WHERE plan_id = %(plan_id)s) u USING (request_id)
)
SELECT format('Request %%s is served, but its linked leg %%s is not.',
              min(request_id) FILTER (WHERE NOT is_kept),
              min(request_id) FILTER (WHERE reason IS NOT NULL))
FROM leg WHERE lost_its_vehicle IS NOT TRUE AND NOT %(is_live)s  -- see legs_booked_together
GROUP BY journey HAVING bool_or(NOT is_kept) AND count(reason) > 0
UNION ALL
SELECT format('Request %%s is unserved as %%s, but %%s.', request_id, reason,
              CASE WHEN journey IS NULL THEN 'it has no linked leg' ELSE 'no other leg is refused' END)
FROM unserved JOIN plan USING (plan_id)
LEFT JOIN (SELECT request_id, journey, count(reason) OVER (PARTITION BY journey) AS refused FROM leg)
    linked USING (request_id)
WHERE plan_id = %(plan_id)s AND fixed_until IS NULL AND CASE reason
    WHEN 'linked_trip' THEN (refused > 1) IS NOT TRUE WHEN 'legs_out_of_order' THEN journey IS NULL END;

-- name: order_of_legs
-- Two rides that were promised out of order, and linked only afterwards, keep their promises.
WITH clash AS MATERIALIZED (
    SELECT second.plan_id, second.request_id, return_of, first.is_kept AND second.is_kept AS is_kept,
           first.late_seconds > 0 AS is_late, second.pickup_at
    FROM plan_request r,
    LATERAL (SELECT * FROM assignment
             WHERE (plan_id, request_id) = (r.plan_id, r.return_of) OFFSET 0) first,
    LATERAL (SELECT * FROM assignment
             WHERE (plan_id, request_id) = (r.plan_id, r.request_id) OFFSET 0) second
    WHERE r.plan_id = %(plan_id)s AND return_of IS NOT NULL
      AND extract(epoch FROM second.pickup_at - first.dropoff_at)
          < first.walk_from_seconds + second.walk_to_seconds
)
SELECT format('Request %%s starts before its outward leg %%s has ended.', request_id, return_of)
FROM clash JOIN plan USING (plan_id)
-- The desk puts off the return of a ride that runs late, unless that return has begun.
WHERE is_late AND pickup_at >= fixed_until OR NOT is_late
  AND return_of NOT IN (SELECT request_id FROM interrupted_ride WHERE plan_id = %(plan_id)s)
  AND NOT (is_kept AND (%(kept_plan_is_gone)s OR EXISTS (
      SELECT FROM assignment first, assignment second
      WHERE (first.plan_id, first.request_id) = (%(kept_plan_id)s::integer, return_of)
        AND (second.plan_id, second.request_id) = (%(kept_plan_id)s::integer, clash.request_id)
        AND extract(epoch FROM second.pickup_at - first.dropoff_at)
            < first.walk_from_seconds + second.walk_to_seconds + second.boarding_seconds)));

-- name: rides_alone
SELECT format('Request %%s is to ride alone, but shares vehicle %%s.', request_id, vehicle_id)
FROM plan_request r JOIN assignment a USING (plan_id, request_id)
WHERE plan_id = %(plan_id)s AND rides_alone AND EXISTS (
    SELECT FROM visit v
    WHERE (v.plan_id, v.vehicle_id) = (a.plan_id, a.vehicle_id)
      AND seq >= pickup_seq AND seq < dropoff_seq AND load > party_size);

-- name: arrive_early
-- The margin is waived only where the day's start, --now or another limit could leave no room.
SELECT format('Request %%s is to arrive %%s s early; the rule is %%s s.',
              request_id, arrive_early_seconds, %(arrive_early_seconds)s::integer)
FROM plan_request JOIN assignment USING (plan_id, request_id) JOIN plan USING (plan_id)
WHERE plan_id = %(plan_id)s AND NOT is_kept AND CASE
    WHEN depart_after IS NOT NULL THEN arrive_early_seconds <> 0
    WHEN arrive_early_seconds <> 0 THEN arrive_early_seconds <> %(arrive_early_seconds)s
    ELSE %(arrive_early_seconds)s > 0 AND num_nonnulls(fixed_until, earliest_pickup, return_of) = 0
        AND %(on_time)s::float8 IS NULL
        AND (SELECT count(*) FROM plan_period WHERE plan_id = %(plan_id)s) = 1
        AND NOT EXISTS (SELECT FROM plan_zone WHERE plan_id = %(plan_id)s)
        AND NOT EXISTS (
            SELECT FROM plan_vehicle v JOIN plan_fleet USING (plan_id, type)
            WHERE (v.plan_id, v.vehicle_id) = (%(plan_id)s, assignment.vehicle_id)
              AND (break_window_start IS NOT NULL OR shift_start + make_interval(
                       secs => %(arrive_early_seconds)s) > starts_at)) END;

-- name: zone_and_hours
-- A ride that was promised earlier is kept, even if the zone has changed since.
WITH service AS MATERIALIZED (
    SELECT array_agg(ROW(geom, weekdays, opens, closes)::zone_terms) AS zones
    FROM plan_zone WHERE plan_id = %(plan_id)s
), ride AS MATERIALIZED (
    SELECT request_id, pickup_at, NULL AS reason FROM assignment
    WHERE plan_id = %(plan_id)s AND NOT is_kept AND (SELECT zones FROM service) IS NOT NULL
    UNION ALL
    SELECT request_id, NULL, reason FROM unserved JOIN plan USING (plan_id)
    WHERE plan_id = %(plan_id)s AND reason IN ('outside_zone', 'outside_hours') AND fixed_until IS NULL
)
SELECT format('Request %%s is %%s, but %%s.', request_id,
              coalesce('unserved as ' || reason, 'served'), fault)
FROM ride JOIN plan_request USING (request_id) JOIN plan USING (plan_id), service,
     service_for(zones, origin, destination, coalesce(depart_after, arrive_by), time_zone),
LATERAL (SELECT CASE
    WHEN zones IS NULL THEN 'the plan has no zone'
    WHEN reason = 'outside_zone' THEN CASE WHEN outside IS NULL THEN 'it lies in the zone' END
    WHEN outside IS NOT NULL THEN format('its %%s is outside the zone', outside)
    WHEN reason = 'outside_hours' THEN CASE
        WHEN extract(epoch FROM arrive_by - opens_at)
             > direct_seconds * (1 + %(max_extra_percent)s::numeric / 100) + %(max_extra_seconds)s
               + %(early_margin_seconds)s + %(arrive_early_seconds)s + head_start_seconds
            THEN 'it lies within the hours' END
    WHEN opens_at IS NULL THEN 'it is booked outside the hours'
    WHEN pickup_at < opens_at THEN 'it is picked up before the service starts'
END AS fault) judged
WHERE plan_id = %(plan_id)s AND NOT is_forgotten AND fault IS NOT NULL;

-- name: generated
SELECT format('Request %%s is a generated trip, and the plan is published.', request_id)
FROM plan_request JOIN published_plan USING (plan_id) WHERE plan_id = %(plan_id)s AND is_generated;
