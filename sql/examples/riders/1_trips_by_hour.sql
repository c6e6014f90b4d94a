-- When do riders travel, and in which hours does the latest plan leave them without a ride?
SELECT extract(hour FROM coalesce(depart_after, arrive_by) AT TIME ZONE time_zone)::integer AS hour,
       count(*) AS requests, sum(party_size) AS people, count(reason) AS unserved,
       mode() WITHIN GROUP (ORDER BY reason) AS usual_reason
FROM meetride.plan
JOIN meetride.plan_request USING (plan_id)
LEFT JOIN meetride.unserved u USING (plan_id, request_id)
WHERE plan_id = (SELECT max(plan_id) FROM meetride.plan WHERE source <> 'sweep')
GROUP BY 1 ORDER BY 1;
