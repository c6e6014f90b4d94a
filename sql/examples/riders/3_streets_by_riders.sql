-- Which streets do riders need most, and at what hour? Each ride of the latest plan counts along
-- the quickest drive between its two stops.
WITH ride AS MATERIALIZED (
    SELECT pair_id, p.profile, party_size,
           extract(hour FROM pickup_at AT TIME ZONE time_zone)::integer AS hour
    FROM meetride.plan
    JOIN meetride.assignment USING (plan_id)
    JOIN meetride.plan_request r USING (plan_id, request_id)
    JOIN meetride.pair p USING (profile, pickup_stop, dropoff_stop)
    WHERE plan_id = (SELECT max(plan_id) FROM meetride.plan WHERE source <> 'sweep')
)
SELECT coalesce(name, '(no name)') AS street, round(sum(party_size * metres)::numeric / 1000, 1) AS rider_km,
       mode() WITHIN GROUP (ORDER BY hour) AS busiest_hour
FROM ride, LATERAL (
    SELECT edge_id FROM meetride.pair_edge e
    WHERE (e.profile, e.pair_id, iteration) = (ride.profile, ride.pair_id, 1) OFFSET 0) step
JOIN meetride.edge USING (edge_id)
GROUP BY 1 ORDER BY 2 DESC LIMIT 20;
