-- Stored plans, and the few figures about one that go on the terminal.

-- name: plans
SELECT * FROM plan WHERE plan_id = %(plan_id)s OR %(plan_id)s::integer IS NULL ORDER BY plan_id;

-- name: riders
SELECT avg(walk_to_metres + walk_from_metres) AS walk_metres,
       avg(extract(epoch FROM dropoff_at - pickup_at)::float8
           + walk_to_seconds + walk_from_seconds - direct_seconds) AS extra_seconds,
       (SELECT max(load) FROM visit WHERE plan_id = %(plan_id)s) AS peak_load
FROM assignment WHERE plan_id = %(plan_id)s;

-- name: reasons
SELECT reason, count(*) AS requests, min(request_id) AS request_id,
       (array_agg(detail ORDER BY request_id))[1] AS detail
FROM unserved WHERE plan_id = %(plan_id)s
GROUP BY reason ORDER BY count(*) DESC, reason;
