-- Rides in the latest plan that leave the same stop within two minutes of each other and go a
-- similar way, but are in different vehicles. It reads personal data, so it needs the role planner.
WITH ride AS (
    SELECT a.*, r.profile
    FROM meetride.assignment a
    JOIN meetride.plan_request r USING (plan_id, request_id)
    WHERE plan_id = (SELECT max(plan_id) FROM meetride.plan WHERE source <> 'sweep')
), neighbours AS MATERIALIZED (
    SELECT a.request_id AS request_a, b.request_id AS request_b, a.profile,
           a.pickup_stop AS pickup_a, a.dropoff_stop AS dropoff_a,
           b.pickup_stop AS pickup_b, b.dropoff_stop AS dropoff_b
    FROM ride a
    JOIN ride b USING (profile, pickup_stop)
    WHERE a.vehicle_id < b.vehicle_id
      AND b.pickup_at BETWEEN a.pickup_at - interval '2 min' AND a.pickup_at + interval '2 min'
)
SELECT request_a, request_b, similarity
FROM neighbours,
     meetride.pair_similarity(pickup_a, dropoff_a, pickup_b, dropoff_b, profile) AS similarity
WHERE similarity IS NOT NULL
ORDER BY similarity DESC;
