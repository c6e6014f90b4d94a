-- Checks that a plan is a true record of what it was made from. Each step is a rule.

-- name: inputs_unchanged
SELECT format('Somebody has edited the plan''s %%s since it was stored.', key)
FROM plan_digest, jsonb_each(digests) stored JOIN jsonb_each(plan_digests(%(plan_id)s::integer)) found USING (key)
WHERE plan_id = %(plan_id)s AND stored.value <> found.value;

-- name: service_day
-- A window that starts in the small hours belongs to the service day before.
SELECT format('The plan is for %%s, but its window starts on %%s.', service_day, starts_on)
FROM plan, date(window_start AT TIME ZONE time_zone) starts_on
WHERE plan_id = %(plan_id)s AND starts_on NOT BETWEEN service_day AND service_day + 1
UNION ALL
SELECT format('The plan is for %%s, but is published for %%s.', plan.service_day, p.service_day)
FROM plan JOIN published_plan p USING (plan_id)
WHERE plan_id = %(plan_id)s AND plan.service_day <> p.service_day;

-- name: known_reasons
SELECT format('Request %%s is unserved for the unknown reason %%L.', request_id, reason)
FROM unserved
WHERE plan_id = %(plan_id)s AND reason NOT IN (
    'bad_request', 'door_too_far', 'fleet_full', 'journey_too_long', 'legs_out_of_order',
    'linked_trip', 'no_dropoff_stop', 'no_pickup_stop', 'no_vehicle_fits', 'off_map',
    'outside_hours', 'outside_zone', 'party_too_large', 'ride_too_short', 'stranded', 'too_costly',
    'too_late', 'unlikely_on_time');
