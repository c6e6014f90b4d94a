-- Reads where and when a service runs, for GTFS-Flex.

-- name: zones
SELECT ST_AsBinary(geom) AS shape, weekdays, opens, closes FROM plan_zone
WHERE plan_id = %(plan_id)s ORDER BY zone_id;

-- name: outline
-- The streets' outline, widened by about 100 m so that it takes in the stops and doors beside them.
SELECT ST_AsBinary(ST_SnapToGrid(ST_Buffer(ST_ConvexHull(ST_Collect(geom)), 0.0015, 2), 0.000001)) AS shape
FROM edge;

-- name: stops
SELECT stop_id, coalesce(nullif(btrim(name), ''), stop_id) AS name, ST_X(geom) AS lon, ST_Y(geom) AS lat,
       accessible
FROM stop WHERE edge_id IS NOT NULL ORDER BY stop_id COLLATE "C";
