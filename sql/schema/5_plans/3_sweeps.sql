-- The figures of each planned point of a sweep.

CREATE OR REPLACE VIEW meetride.sweep_result AS
SELECT point.sweep_id, point.point, point.settings, point.service_day, plan_id,
       plan.served + plan.unserved AS requests, plan.unserved,
       plan.unserved = min(plan.unserved) OVER (PARTITION BY point.sweep_id, point.demand_key)
           AS comparable,
       plan.vehicles_before_search, plan.vehicles, plan.lower_bound, total.riders,
       total.riders::float8 / nullif(plan.vehicles, 0) AS riders_per_vehicle,
       total.peak_load, total.vehicle_hours, plan.drive_metres,
       total.mean_walk_metres, total.mean_extra_seconds, total.mean_direct_seconds, plan.timings,
       (SELECT on_time_share FROM meetride.simulation s WHERE s.plan_id = point.plan_id),
       plan.cost, plan.cost / nullif(plan.served, 0) AS cost_per_ride,
       coalesce((SELECT f.mean_peak_load FROM meetride_internal.forgotten_plan f WHERE f.plan_id = point.plan_id),
                (SELECT avg(peak)::float8 FROM (SELECT max(load) AS peak FROM meetride.visit
                                                WHERE visit.plan_id = point.plan_id GROUP BY vehicle_id) vehicle))
           AS mean_peak_load
FROM meetride.sweep_point point
JOIN meetride.plan USING (plan_id)
-- OFFSET 0 makes PostgreSQL compute the totals for these plans only.
CROSS JOIN LATERAL (
    SELECT riders, peak_load, vehicle_hours, mean_walk_metres, mean_extra_seconds,
           mean_direct_seconds
    FROM meetride.plan_total WHERE plan_total.plan_id = point.plan_id OFFSET 0) total;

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
COMMENT ON COLUMN meetride.sweep_result.vehicle_hours IS 'From first departures to last arrivals.';
COMMENT ON COLUMN meetride.sweep_result.drive_metres IS 'Distance driven by all vehicles.';
COMMENT ON COLUMN meetride.sweep_result.mean_walk_metres IS 'For a served request, both ends.';
COMMENT ON COLUMN meetride.sweep_result.mean_extra_seconds IS 'Door to door, less the direct drive.';
COMMENT ON COLUMN meetride.sweep_result.mean_direct_seconds IS 'The direct drive.';
COMMENT ON COLUMN meetride.sweep_result.timings IS 'Seconds that each step took.';
COMMENT ON COLUMN meetride.sweep_result.on_time_share IS 'Riders on time, if it has been simulated.';
COMMENT ON COLUMN meetride.sweep_result.cost IS 'At the fleet''s rates; null if it has none.';
COMMENT ON COLUMN meetride.sweep_result.cost_per_ride IS 'That cost, for each served request.';
COMMENT ON COLUMN meetride.sweep_result.mean_peak_load IS 'The mean of each vehicle''s greatest load.';
