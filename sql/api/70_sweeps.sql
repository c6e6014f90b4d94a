-- The figures of each planned point of a sweep.

CREATE OR REPLACE VIEW meetride.sweep_result AS
SELECT point.sweep_id, point.point, point.settings, point.service_day, plan_id,
       plan.served + plan.unserved AS requests, plan.unserved,
       plan.unserved = min(plan.unserved) OVER (PARTITION BY point.sweep_id, point.demand_key)
           AS comparable,
       plan.vehicles_before_search, plan.vehicles, plan.lower_bound, ride.riders,
       ride.riders::float8 / nullif(plan.vehicles, 0) AS riders_per_vehicle,
       fleet.peak_load, fleet.vehicle_hours, plan.drive_metres,
       ride.mean_walk_metres, ride.mean_extra_seconds, ride.mean_direct_seconds, plan.timings
FROM meetride.sweep_point point
JOIN meetride.plan USING (plan_id)
CROSS JOIN LATERAL (
    SELECT coalesce(sum(party_size), 0) AS riders,
           avg(walk_to_metres + walk_from_metres) AS mean_walk_metres,
           avg(extract(epoch FROM dropoff_at - pickup_at)::float8 + walk_to_seconds
               + walk_from_seconds - a.direct_seconds) AS mean_extra_seconds,
           avg(a.direct_seconds::float8) AS mean_direct_seconds
    FROM meetride.assignment a JOIN meetride.plan_request USING (plan_id, request_id)
    WHERE a.plan_id = point.plan_id) ride
CROSS JOIN LATERAL (
    SELECT coalesce(max(peak_load), 0) AS peak_load,
           coalesce(extract(epoch FROM sum(at_work))::float8 / 3600, 0) AS vehicle_hours
    FROM (SELECT max(load) AS peak_load, max(arrive_at) - min(depart_at) AS at_work
          FROM meetride.visit WHERE visit.plan_id = point.plan_id GROUP BY vehicle_id) vehicle) fleet;

COMMENT ON VIEW meetride.sweep_result IS 'A point of a sweep that has its plan, with the figures.';
COMMENT ON COLUMN meetride.sweep_result.sweep_id IS 'The sweep.';
COMMENT ON COLUMN meetride.sweep_result.point IS 'Its place in the grid, from 1.';
COMMENT ON COLUMN meetride.sweep_result.settings IS 'Its options as they were typed, by name.';
COMMENT ON COLUMN meetride.sweep_result.service_day IS 'The day that it plans.';
COMMENT ON COLUMN meetride.sweep_result.plan_id IS 'Its plan.';
COMMENT ON COLUMN meetride.sweep_result.requests IS 'Requests that it was given.';
COMMENT ON COLUMN meetride.sweep_result.unserved IS 'Those of them that have no ride.';
COMMENT ON COLUMN meetride.sweep_result.comparable IS
    'False if another point with the same demand leaves fewer unserved. Vehicles then do not compare.';
COMMENT ON COLUMN meetride.sweep_result.vehicles_before_search IS 'Vehicles after chaining.';
COMMENT ON COLUMN meetride.sweep_result.vehicles IS 'Vehicles after the search.';
COMMENT ON COLUMN meetride.sweep_result.lower_bound IS 'No plan serves the same with fewer.';
COMMENT ON COLUMN meetride.sweep_result.riders IS 'People carried.';
COMMENT ON COLUMN meetride.sweep_result.riders_per_vehicle IS 'Null if there are no vehicles.';
COMMENT ON COLUMN meetride.sweep_result.peak_load IS 'The most people in one vehicle at once.';
COMMENT ON COLUMN meetride.sweep_result.vehicle_hours IS 'From first pickups to last dropoffs.';
COMMENT ON COLUMN meetride.sweep_result.drive_metres IS 'Distance driven by all vehicles.';
COMMENT ON COLUMN meetride.sweep_result.mean_walk_metres IS 'For a served request, both ends.';
COMMENT ON COLUMN meetride.sweep_result.mean_extra_seconds IS 'Door to door, less the direct drive.';
COMMENT ON COLUMN meetride.sweep_result.mean_direct_seconds IS 'The direct drive.';
COMMENT ON COLUMN meetride.sweep_result.timings IS 'Seconds that each step took.';
