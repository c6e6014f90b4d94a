-- Reads the stops that `stops choose` chooses from.

-- name: last_request
SELECT max(coalesce(arrive_by, depart_after)) AS at FROM request WHERE cancelled_at IS NULL;

-- name: stops
-- `commonness` runs from 0 to 1: the share of the stops whose streets fewer of Phase I's drives use.
SELECT stop_id, accessible IS FALSE AS has_steps,
       percent_rank() OVER (ORDER BY coalesce(cost.commonness, 0)) AS commonness
FROM run_stop s JOIN stop USING (stop_id)
LEFT JOIN run_cost cost ON (cost.run_id, cost.iteration, cost.edge_id) = (s.run_id, 1, s.edge_id)
WHERE s.run_id = %(run_id)s ORDER BY stop_index;

-- name: covers
-- The stops within the walk of a point on every 50 m of street. A point that has a stop which is
-- not marked as inaccessible must keep such a stop.
WITH street AS (
    SELECT geom, greatest(round(metres / 50), 1)::integer AS points FROM lived_street
), sample AS (
    SELECT array_agg(ST_LineInterpolatePoint(geom, (n - 0.5) / points)) AS points,
           array_agg(%(metres)s::float8) AS limits
    FROM street, generate_series(1, points) n
)
SELECT point, stop_index
FROM (SELECT point, stop_index, accessible IS FALSE AS has_steps,
             bool_and(accessible IS FALSE) OVER (PARTITION BY point) AS all_have_steps
      FROM sample CROSS JOIN walks(points, limits, %(along_streets)s) walk
      JOIN stop USING (stop_id) JOIN run_stop s USING (stop_id)
      WHERE s.run_id = %(run_id)s AND walk.metres <= %(metres)s) near
WHERE has_steps = all_have_steps;
