-- Finds doors and depots on the streets, and the drives to and from them.

-- name: of_addresses
-- Points sort along a space-filling curve, so kerbs that are close get close numbers.
SELECT n AS address, kerb.edge_id, kerb.fraction, kerb.name, kerb.bearing, kerb.geom::text
FROM unnest(%(addresses)s::text[]::geometry[], %(reaches)s::float8[])
         WITH ORDINALITY AS given (address, reach, n),
     kerbs_of_address(address, reach) kerb
ORDER BY kerb.geom, kerb.edge_id, n;

-- name: door_ways
SELECT n AS address, access::text, metres, geom::text
FROM unnest(%(addresses)s::text[]::geometry[], %(reaches)s::float8[], %(step_free)s::boolean[])
         WITH ORDINALITY AS given (address, reach, step_free, n),
     door_way(address, reach, %(max_door)s::float8, step_free);

-- name: straight_lengths
SELECT ST_Distance(origin::geography, destination::geography) AS metres
FROM unnest(%(origins)s::text[]::geometry[], %(destinations)s::text[]::geometry[])
    WITH ORDINALITY AS given (origin, destination, n)
ORDER BY n;

-- name: kept_access
SELECT request_id, origin_access::text, destination_access::text FROM plan_request
WHERE plan_id = %(plan_id)s AND num_nonnulls(origin_access, destination_access) > 0;

-- name: access_only
SELECT place - 1 AS place
FROM unnest(%(edges)s::integer[]) WITH ORDINALITY AS given (edge_id, place) JOIN edge USING (edge_id)
WHERE is_access_only;
