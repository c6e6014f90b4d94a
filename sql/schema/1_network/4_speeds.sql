-- Guesses the speed of a street that has no measured one.

CREATE OR REPLACE FUNCTION meetride_internal.class_speed(
    speeds_mps jsonb, road_class text, limit_mps float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN least(limit_mps, coalesce(speeds_mps -> road_class, speeds_mps -> 'other')::float8);

-- The time lost at the junctions of each direction of a way, spread over its length.
--
-- A signal costs 15 s. So can a crossroads where they lie close together, as in a city's grid: many
-- maps lack its signals, and its streets are the crowded ones. A link too short to queue on is
-- part of the junction before it.
CREATE OR REPLACE VIEW meetride_internal.junction_delay AS
WITH arm AS (
    SELECT point::bytea AS junction, ST_SnapToGrid(point, 500) AS cell, count(DISTINCT far::bytea) AS arms
    FROM meetride_internal.link,
         LATERAL (VALUES (ST_StartPoint(xy), ST_EndPoint(xy)),
                         (ST_EndPoint(xy), ST_StartPoint(xy))) v (point, far)
    WHERE road_class <> 'service'
    GROUP BY 1, 2
), crossroads AS MATERIALIZED (
    SELECT junction, ST_X(cell)::bigint AS x, ST_Y(cell)::bigint AS y FROM arm WHERE arms >= 4
), density AS MATERIALIZED (
    SELECT x + 500 * dx AS x, y + 500 * dy AS y, count(*) / 2.25 AS in_a_square_km
    FROM crossroads, generate_series(-1, 1) dx, generate_series(-1, 1) dy GROUP BY 1, 2
)
SELECT osm_way_id, along_way, sum(CASE
           WHEN metres < 25 THEN 0
           WHEN road_class <> 'motorway' AND EXISTS (
               SELECT FROM meetride_internal.traffic_signal s
               WHERE ST_DWithin(s.xy, link.xy, 0.5) AND ST_DWithin(s.xy, ST_EndPoint(link.xy), 25))
               THEN 15
           WHEN junction IS NOT NULL THEN least(15, 3 + in_a_square_km / 5)
           ELSE 0 END)::float8 / greatest(sum(metres::numeric), 1)::float8 AS seconds_per_metre
FROM meetride_internal.link
LEFT JOIN (crossroads JOIN density USING (x, y)) ON junction = ST_EndPoint(xy)::bytea
GROUP BY osm_way_id, along_way;
