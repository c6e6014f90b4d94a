-- Reads the places between which `demand generate` makes trips, and stores those trips.

-- name: places
-- Houses and named places, and a point for every 50 m of street, for a map that lacks those.
-- Each lies near a street where a vehicle may stop, and within the service's zones.
WITH place AS (
    SELECT CASE WHEN name IS NULL OR is_building THEN 'house' ELSE 'destination' END AS kind, geom
    FROM address WHERE source = 'map'
    UNION ALL
    SELECT CASE WHEN road_class IN ('residential', 'living_street', 'unclassified')
                THEN 'side street' ELSE 'main street' END,
           ST_LineInterpolatePoint(geom, (n - 0.5) / points)
    FROM lived_street, CAST(round(metres / 50) AS integer) AS points, generate_series(1, points) n
)
SELECT kind, ST_X(geom) AS lon, ST_Y(geom) AS lat, ST_X(spot) AS x, ST_Y(spot) AS y
FROM place, xy_near_area(geom) spot
WHERE (kind LIKE '%%street' OR EXISTS (SELECT FROM edge WHERE may_stop AND ST_DWithin(xy, spot, 80)))
  AND (NOT EXISTS (SELECT FROM zone)
       OR EXISTS (SELECT FROM zone WHERE coalesce(ST_Covers(zone.geom, place.geom), true)))
ORDER BY 1, 2, 3;

-- name: in_metres
-- A place far off the map gets an infinite position.
SELECT coalesce(ST_X(spot), 'infinity') AS x, coalesce(ST_Y(spot), 'infinity') AS y
FROM unnest(%(lons)s::float8[], %(lats)s::float8[]) WITH ORDINALITY AS given (lon, lat, n),
     xy_near_area(ST_Point(lon, lat, 4326)) spot
ORDER BY n;

-- name: route_stops
SELECT DISTINCT ST_X(spot) AS x, ST_Y(spot) AS y
FROM bus_route, ST_Dump(stops) stop, xy_near_area(stop.geom) spot
WHERE route_id = ANY (%(route_ids)s::text[]) AND weekday = 1 AND spot IS NOT NULL
ORDER BY 1, 2;

-- name: service_hours
SELECT min(extract(epoch FROM opens))::integer AS opens,
       max(extract(epoch FROM closes) + 86400 * (closes <= opens)::integer)::integer AS closes,
       EXISTS (SELECT FROM zone) AS has_zones
FROM zone WHERE %(weekday)s = ANY (weekdays);

-- name: remove
DELETE FROM request
WHERE source = 'generated'
  AND (%(day)s::date IS NULL OR starts_with(request_id, 'generated-' || to_char(%(day)s::date, 'YYYYMMDD')));

-- name: insert
INSERT INTO request (request_id, origin, destination, arrive_by, depart_after, return_of, source, note)
SELECT request_id, ST_Point(origin_lon, origin_lat, 4326), ST_Point(destination_lon, destination_lat, 4326),
       CASE WHEN return_of IS NULL THEN at END, CASE WHEN return_of IS NOT NULL THEN at END,
       return_of, 'generated', 'Generated for a study; nobody booked it.'
FROM jsonb_to_recordset(%(trips)s) AS trip (
         request_id text, origin_lon float8, origin_lat float8, destination_lon float8,
         destination_lat float8, seconds integer, return_of text),
     timezone(%(zone)s, %(day)s::date + make_interval(secs => seconds)) AS at
ON CONFLICT (request_id) DO NOTHING
RETURNING coalesce(arrive_by, depart_after) AS at;

-- name: real_between
SELECT count(*) AS requests FROM request
WHERE source <> 'generated' AND cancelled_at IS NULL
  AND coalesce(arrive_by, depart_after) BETWEEN %(start)s AND %(end)s;

-- name: near_a_stop
SELECT DISTINCT point - 1 AS place
FROM (SELECT array_agg(ST_Point(lon, lat, 4326) ORDER BY n) AS points, array_agg(%(metres)s::float8) AS limits
      FROM unnest(%(lons)s::float8[], %(lats)s::float8[]) WITH ORDINALITY AS given (lon, lat, n)
      HAVING count(*) > 0) given,
     walks(points, limits, true)
WHERE metres <= %(metres)s ORDER BY 1;
