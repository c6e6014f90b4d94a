-- Where do most people wait, how far have they walked, and from when to when?
SELECT coalesce(name, stop_id) AS stop, sum(party_size) AS people,
       round(avg(walk_to_metres)) AS mean_walk_metres,
       (min(pickup_at) AT TIME ZONE time_zone)::time AS first_pickup,
       (max(pickup_at) AT TIME ZONE time_zone)::time AS last_pickup
FROM meetride.plan
JOIN meetride.assignment a USING (plan_id)
JOIN meetride.plan_request USING (plan_id, request_id)
JOIN meetride.plan_stop s USING (plan_id)
WHERE plan_id = (SELECT max(plan_id) FROM meetride.plan WHERE source <> 'sweep')
  AND s.stop_id = a.pickup_stop AND kind = 'stop'
GROUP BY stop_id, name, time_zone ORDER BY people DESC, 1 LIMIT 20;
