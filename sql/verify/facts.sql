-- Reads a plan's parameters for the rules, and the rows that the rules in Python need.

-- name: parameters
-- A plan of the first release states no version of the rules, and lacks the newer options.
SELECT '{"rules_version": 1, "max_door_metres": null, "arrive_early_seconds": 0,
         "pickup_window_seconds": null, "meal_window_seconds": null, "on_time": null}'
       || parameters AS parameters,
       kept_plan_id, source = 'desk' AS is_live,
       kept_plan_id IS NULL AND parameters ->> 'keep' IS NOT NULL AS kept_plan_is_gone,
       EXISTS (SELECT FROM plan_request WHERE plan_id = %(plan_id)s AND is_forgotten) AS is_blurred
FROM plan WHERE plan_id = %(plan_id)s;

-- name: periods
SELECT extract(epoch FROM starts_at) AS start, profile
FROM plan_period WHERE plan_id = %(plan_id)s ORDER BY starts_at;

-- name: legs
-- A new drive cannot start before --now. The kept plan's earlier drives are left out here, since
-- the rule the_past checks them.
SELECT vehicle_id, seq, from_stop, to_stop, extract(epoch FROM arrive_at) AS arrives,
       extract(epoch FROM greatest(depart_at, fixed_until)) AS departs,
       (SELECT jsonb_object_agg(profile, (
                   SELECT seconds FROM plan_drive d
                   WHERE (d.plan_id, d.profile, d.from_stop, d.to_stop)
                       = (leg.plan_id, period.profile, leg.from_stop, leg.to_stop)))
        FROM plan_period period WHERE plan_id = %(plan_id)s) AS seconds_by_profile
FROM vehicle_leg leg JOIN plan USING (plan_id)
WHERE plan_id = %(plan_id)s AND CASE WHEN depart_at < fixed_until THEN NOT (
    %(kept_plan_is_gone)s OR EXISTS (
        SELECT FROM visit old
        WHERE (old.plan_id, old.vehicle_id, old.seq) = (kept_plan_id, leg.vehicle_id, leg.seq + 1))
) ELSE true END
ORDER BY vehicle_id, seq;

-- name: head_starts
SELECT request_id, head_start_seconds, a.direct_seconds, arrive_early_seconds,
       depart_after IS NOT NULL AS is_departure
FROM assignment a JOIN plan_request USING (plan_id, request_id)
WHERE plan_id = %(plan_id)s AND NOT is_kept AND head_start_seconds <> 0 ORDER BY request_id;

-- name: chances
-- Only a ride that was promised earlier, or that the desk has had to fit in, may have less.
SELECT request_id, CASE WHEN is_kept OR %(is_live)s THEN on_time_chance END AS lesser_chance
FROM assignment WHERE plan_id = %(plan_id)s;
