-- Step 1 of Phase II: finds the direct drives, stop options and nearest stops of some requests.

-- name: direct_times
SELECT * FROM direct_times(%(run_id)s::integer, %(origins)s::text[]::geometry[],
                           %(destinations)s::text[]::geometry[], %(max_walks)s::float8[]);

-- name: nearest_kerbs
-- Where direct_times would start and end each drive.
SELECT n::integer AS trip, is_origin, edge_id, fraction
FROM unnest(%(origins)s::text[]::geometry[], %(destinations)s::text[]::geometry[],
            %(max_walks)s::float8[]) WITH ORDINALITY AS given (origin, destination, max_walk, n),
     LATERAL (VALUES (true, origin), (false, destination)) v (is_origin, geom),
     xy_near_area(geom) spot, nearest_kerbs(spot, greatest(max_walk, 1000));

-- name: stop_choices
-- A trip can have hundreds of journeys, which NumPy reads from text sooner than from a list.
SELECT trip, pickups, walk_to_metres, walk_to_seconds, dropoffs, walk_from_metres, walk_from_seconds,
       array_to_string(journey_seconds, ',') AS journey_seconds, direct_walk_metres
FROM stop_choices(%(run_id)s::integer, %(origins)s::text[]::geometry[],
                  %(destinations)s::text[]::geometry[], %(max_walks)s::float8[],
                  %(along_streets)s, %(walk_speeds)s::float8[], %(step_free)s)
ORDER BY trip;

-- name: steps_are_unknown
SELECT EXISTS (SELECT FROM footpath WHERE is_step_free IS NULL) AS unknown;

-- name: nearest_stops_in_line
SELECT (SELECT ST_Distance(stop.geom::geography, given.geom::geography)
        FROM stop WHERE edge_id IS NOT NULL
        ORDER BY stop.xy <-> (SELECT xy_near_area(given.geom)) LIMIT 1) AS metres
FROM unnest(%(points)s::text[]::geometry[]) WITH ORDINALITY AS given (geom, n)
ORDER BY n;

-- name: shortest_walks
SELECT point, min(metres) AS metres
FROM walks(%(points)s::text[]::geometry[], %(radii)s::float8[], %(along_streets)s)
WHERE metres IS NOT NULL
GROUP BY point;
