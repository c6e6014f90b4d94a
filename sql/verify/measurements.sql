-- Routes a plan's walks and direct drives again, while roads, stops and Phase I are as they were.

-- name: true_direct_times
WITH batch AS (
    SELECT run.run_id, array_agg(request_id) AS ids, array_agg(direct_seconds) AS given,
           array_agg(origin) AS origins, array_agg(destination) AS destinations,
           array_agg(coalesce(max_walk_m, %(max_walk_metres)s)) AS max_walks
    FROM plan_request r JOIN plan USING (plan_id)
    JOIN phase1_run run
      ON run.run_id = (plan.parameters -> 'phase1' -> r.profile ->> 'run_id')::integer
    JOIN area ON area.network_version = run.network_version
    WHERE plan_id = %(plan_id)s
    GROUP BY run.run_id
)
SELECT format('The direct time of request %%s is %%s s, not %%s s.', ids[trip], seconds, given[trip])
FROM batch, direct_times(run_id, origins, destinations, max_walks)
WHERE seconds IS DISTINCT FROM given[trip];

-- name: true_walks
WITH given AS MATERIALIZED (
    SELECT row_number() OVER () AS point, request_id, walk.*
    FROM assignment JOIN plan_request r USING (plan_id, request_id) JOIN plan USING (plan_id)
    JOIN phase1_run run
      ON run.run_id = (plan.parameters -> 'phase1' -> r.profile ->> 'run_id')::integer
    JOIN area ON area.network_version = run.network_version,
    LATERAL (VALUES (origin, pickup_stop, walk_to_metres),
                    (destination, dropoff_stop, walk_from_metres)) walk (place, stop_id, metres)
    WHERE plan_id = %(plan_id)s AND %(walk)s = 'streets'
)
SELECT format('The walk of request %%s to or from stop %%s is %%s m, not %%s m.',
              request_id, stop_id, round(found.metres), round(given.metres))
FROM given LEFT JOIN walks(ARRAY(SELECT place FROM given ORDER BY point),
                           ARRAY(SELECT metres + 1 FROM given ORDER BY point), true) found
    USING (point, stop_id)
WHERE found.metres IS NULL OR abs(found.metres - given.metres) > 0.01;
