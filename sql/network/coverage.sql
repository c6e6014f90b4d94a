-- Measures how much of the demand has a stop within walking distance, by the paths that plans use.

-- name: of_requests
WITH sample AS MATERIALIZED (
    SELECT origin, destination, coalesce(max_walk_m, %(max_walk_metres)s) AS limit_metres
    FROM request
    WHERE cancelled_at IS NULL
    ORDER BY md5(request_id)
    LIMIT %(sample_size)s
), trip_ends AS (
    -- The origins, then the destinations in the same order.
    SELECT count(*) AS trips, array_agg(origin) || array_agg(destination) AS points,
           array_agg(limit_metres) || array_agg(limit_metres) AS limits
    FROM sample
    HAVING count(*) > 0
), covered AS (
    SELECT FROM trip_ends, walks(points, limits, %(along_streets)s) AS walk
    WHERE walk.metres <= limits[walk.point]
    GROUP BY walk.point %% trips
    HAVING count(DISTINCT walk.point) = 2
)
SELECT (SELECT count(*) FROM request WHERE cancelled_at IS NULL) AS population,
       (SELECT count(*) FROM sample) AS measured,
       (SELECT count(*) FROM covered) AS within_walk;

-- name: of_streets
WITH street AS (
    SELECT geom, metres, sum(metres) OVER (ORDER BY geom) - metres AS metres_before,
           sum(metres) OVER () / %(sample_size)s AS step
    FROM lived_street
), sample AS (
    SELECT count(*) AS measured, array_agg(%(max_walk_metres)s::float8) AS limits,
           array_agg(ST_LineInterpolatePoint(
               geom, least(1, greatest(0, ((n + 0.5) * step - metres_before) / metres)))) AS points
    FROM street,
         generate_series(round(metres_before / step)::integer,
                         round((metres_before + metres) / step)::integer - 1) AS n
)
SELECT measured AS population, measured,
       (SELECT count(DISTINCT point) FROM walks(points, limits, %(along_streets)s)
        WHERE metres <= %(max_walk_metres)s) AS within_walk
FROM sample;
