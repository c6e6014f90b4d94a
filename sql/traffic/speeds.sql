-- Reads the streets for `speeds learn`, and finds the street of each place.

-- name: edges
-- `usual_mps` is the speed that plans use now, and `guessed_mps` the one that learning starts from.
SELECT edge_id, osm_way_id, along_way, coalesce(e.name, '') AS name, road_class, e.metres,
       coalesce(speed_limit_mps, 'infinity') AS limit_mps,
       coalesce(present.metres / present.seconds, by_class.mps) AS usual_mps,
       1 / (1 / by_class.mps + delay.seconds_per_metre) AS guessed_mps,
       ST_X(middle) AS x, ST_Y(middle) AS y,
       coalesce(ST_Azimuth(ST_StartPoint(xy), ST_EndPoint(xy)), 0) AS heading
FROM edge e JOIN junction_delay delay USING (osm_way_id, along_way)
LEFT JOIN (SELECT edge_id, metres, seconds FROM run_edge JOIN live_run USING (run_id)
           WHERE profile = 'default') present USING (edge_id),
     ST_LineInterpolatePoint(xy, 0.5) middle,
     LATERAL (SELECT class_speed(%(class_speeds_mps)s, road_class, speed_limit_mps) AS mps) by_class
ORDER BY edge_id;

-- name: turns
SELECT from_edge, to_edge, entry_penalty(is_entry)::float8 AS penalty_seconds FROM turn;

-- name: kerbs
-- The edges that each place may be on. With only the nearest, an error of position near a one-way
-- street would send a drive round the block.
SELECT n - 1 AS point, edge_id, ST_LineLocatePoint(edge.xy, spot) AS fraction
FROM unnest(%(lons)s::float8[], %(lats)s::float8[]) WITH ORDINALITY AS given (lon, lat, n),
     xy_near_area(ST_Point(lon, lat, 4326)) spot,
     LATERAL (SELECT xy <-> spot AS metres FROM edge WHERE spot IS NOT NULL ORDER BY 1 LIMIT 1) nearest,
     edge
WHERE nearest.metres <= %(reach_metres)s AND ST_DWithin(edge.xy, spot, nearest.metres + %(error_metres)s);
