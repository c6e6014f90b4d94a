-- Lists stored plans, and reads the figures for one plan's summary on the terminal.

-- name: plans
SELECT * FROM plan WHERE plan_id = %(plan_id)s OR %(plan_id)s::integer IS NULL ORDER BY plan_id;

-- name: riders
SELECT avg(walk_to_metres + walk_from_metres) AS walk_metres,
       avg(extract(epoch FROM dropoff_at - pickup_at)::float8
           + walk_to_seconds + walk_from_seconds - direct_seconds) AS extra_seconds,
       (SELECT max(load) FROM visit WHERE plan_id = %(plan_id)s) AS peak_load,
       (SELECT count(*) FROM plan_request WHERE plan_id = %(plan_id)s AND is_generated) AS generated,
       count(*) FILTER (WHERE is_kept) AS kept,
       count(*) FILTER (WHERE pickup_stop IN (
           SELECT stop_id FROM plan_stop WHERE plan_id = %(plan_id)s AND kind = 'door')) AS at_doors
FROM assignment WHERE plan_id = %(plan_id)s;

-- name: far_doors
SELECT request_id, metres, count(*) OVER () AS requests
FROM (SELECT request_id, max(metres) AS metres
      FROM plan_walk JOIN assignment USING (plan_id, request_id)
      WHERE plan_id = %(plan_id)s AND metres > %(far)s AND walk_to_metres + walk_from_metres = 0
      GROUP BY request_id) far
ORDER BY metres DESC, request_id LIMIT 1;

-- name: types
SELECT type, count, (SELECT count(*) FROM plan_vehicle v
                     WHERE v.plan_id = f.plan_id AND v.type = f.type AND withdrawn_at IS NULL) AS used
FROM plan_fleet f WHERE plan_id = %(plan_id)s ORDER BY type;

-- name: changes
SELECT request_id, kind, detail FROM plan_change WHERE plan_id = %(plan_id)s
ORDER BY array_position('{reassigned,refused,rebooked,added,removed,moved,retimed}', kind), request_id;

-- name: reasons
SELECT reason, count(*) AS requests, min(request_id) AS request_id,
       (array_agg(detail ORDER BY request_id))[1] AS detail
FROM unserved WHERE plan_id = %(plan_id)s
GROUP BY reason ORDER BY count(*) DESC, reason;
