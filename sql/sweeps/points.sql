-- Stores and reads sweeps and their points.

-- name: find_sweep
SELECT sweep_id FROM sweep WHERE fingerprint = %(fingerprint)s ORDER BY sweep_id DESC LIMIT 1;

-- name: add_sweep
INSERT INTO sweep (name, varied, fingerprint) VALUES (%(name)s, %(varied)s, %(fingerprint)s)
RETURNING sweep_id;

-- name: add_point
-- Reuses the plan of an identical point in an earlier sweep, unless --force is given.
INSERT INTO sweep_point (sweep_id, point, settings, service_day, window_start, window_end,
                         demand_key, fingerprint, plan_id)
SELECT %(sweep_id)s, %(point)s, %(settings)s, %(service_day)s, %(start)s, %(end)s, %(demand_key)s,
       %(fingerprint)s, max(plan_id)
FROM sweep_point WHERE fingerprint = %(fingerprint)s AND NOT %(force)s;

-- name: sweep
SELECT * FROM sweep WHERE sweep_id = %(sweep_id)s;

-- name: unplanned
SELECT point, settings, service_day FROM sweep_point
WHERE sweep_id = %(sweep_id)s AND plan_id IS NULL ORDER BY point;

-- name: point
-- In a transaction, this makes a second worker on the same point wait, and then see the plan.
SELECT * FROM sweep_point WHERE sweep_id = %(sweep_id)s AND point = %(point)s FOR UPDATE;

-- name: set_plan
UPDATE sweep_point SET plan_id = %(plan_id)s WHERE sweep_id = %(sweep_id)s AND point = %(point)s;

-- name: results
SELECT result.*, demand_key,
       (SELECT avg(extract(epoch FROM arrive_by - pickup_at)::float8 + walk_to_seconds)
        FROM assignment a JOIN plan_request USING (plan_id, request_id)
        WHERE a.plan_id = result.plan_id AND depart_after IS NULL) AS mean_lead_seconds
FROM sweep_result result JOIN sweep_point USING (sweep_id, point)
WHERE result.sweep_id = %(sweep_id)s ORDER BY point;

-- name: unsimulated
SELECT plan_id FROM sweep_point
WHERE sweep_id = %(sweep_id)s AND plan_id IN (
    SELECT plan_id FROM assignment EXCEPT SELECT plan_id FROM simulation);

-- name: supply
SELECT network_version,
       (SELECT jsonb_agg(to_jsonb(fleet) - 'source' ORDER BY type) FROM fleet) AS fleet,
       (SELECT md5(string_agg(ROW(geom, weekdays, opens, closes)::text, '' ORDER BY zone_id))
        FROM zone) AS zones
FROM area;

-- name: note_late_share
UPDATE plan SET parameters = parameters || jsonb_build_object('late_share', %(late)s::float8)
WHERE plan_id = %(plan_id)s;
