-- Stores and reads the routes of the GTFS feed that the stops came from.

-- name: forget_feed
WITH routes AS (DELETE FROM bus_route) DELETE FROM bus_feed;

-- name: unmark_routes
UPDATE bus_feed SET route_ids = '{}';

-- name: feed
INSERT INTO bus_feed (path, encoding, route_ids) VALUES (%(path)s, %(encoding)s, %(route_ids)s::text[]);

-- name: stored_feed
SELECT * FROM bus_feed;

-- name: known
-- A name counts only for the routes of `import stops --route`, as another may have that id.
SELECT DISTINCT route_id FROM bus_route
WHERE route_id = %(wanted)s
   OR lower(name) = lower(%(wanted)s) AND route_id IN (SELECT unnest(route_ids) FROM bus_feed);

-- name: store
INSERT INTO bus_route (route_id, weekday, name, stops, starts, ends, metres, has_shapes)
SELECT %(route_id)s, %(weekday)s, %(name)s, ST_Collect(ST_Point(lon, lat, 4326)), %(starts)s::integer[],
       %(ends)s::integer[], %(metres)s, %(has_shapes)s
FROM unnest(%(lons)s::float8[], %(lats)s::float8[]) AS stop (lon, lat)
ON CONFLICT DO NOTHING;

-- name: on_weekday
-- With no ids, it takes the routes of `import stops --route`.
SELECT route_id, name, starts, ends, metres, has_shapes
FROM bus_route
WHERE weekday = %(weekday)s
  AND route_id = ANY (coalesce(%(route_ids)s::text[], (SELECT route_ids FROM bus_feed)))
ORDER BY name;

-- name: stops_beside_plan
-- Counts the routes' stops that the plan does nothing for. Its ground is the outline of its trips'
-- ends, so that a few riders who go a long way cover the stops in between.
WITH ground AS MATERIALIZED (
    SELECT xy_near_area(ST_ConvexHull(ST_Collect(place))) AS outline
    FROM plan_request, unnest(ARRAY[origin, destination]) place
    WHERE plan_id = %(plan_id)s AND direct_seconds IS NOT NULL
), route_stop AS (
    SELECT spot, EXISTS (SELECT FROM edge WHERE ST_DWithin(xy, spot, 200)) AS is_on_the_map
    FROM (SELECT DISTINCT stop.geom FROM bus_route, ST_Dump(stops) stop
          WHERE route_id = ANY (%(route_ids)s::text[]) AND weekday = 1) stop,
         xy_near_area(stop.geom) spot
)
SELECT count(*) AS stops, count(*) FILTER (WHERE NOT is_on_the_map) AS off_the_map,
       count(*) FILTER (WHERE is_on_the_map AND NOT ST_DWithin(outline, spot, %(metres)s)) AS far_from_trips
FROM route_stop, ground;
