-- What the verifier reads besides its rules.

-- name: parameters
SELECT parameters FROM plan WHERE plan_id = %(plan_id)s;

-- name: periods
SELECT extract(epoch FROM starts_at) AS start, profile
FROM plan_period WHERE plan_id = %(plan_id)s ORDER BY starts_at;

-- name: legs
SELECT vehicle_id, seq, from_stop, to_stop,
       extract(epoch FROM depart_at) AS departs, extract(epoch FROM arrive_at) AS arrives,
       (SELECT jsonb_object_agg(profile, seconds) FROM plan_drive d
        WHERE d.plan_id = leg.plan_id AND d.from_stop = leg.from_stop AND d.to_stop = leg.to_stop
          AND d.profile IN (SELECT profile FROM plan_period WHERE plan_id = %(plan_id)s)
       ) AS seconds_by_profile
FROM vehicle_leg leg WHERE plan_id = %(plan_id)s ORDER BY vehicle_id, seq;
