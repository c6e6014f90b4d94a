-- Reads the bookings and street points for a sweep's demand. Nothing here writes to the requests.

-- name: booked
SELECT (to_jsonb(request) - '{note, replaced_at, origin_address, destination_address}'::text[])
       || jsonb_build_object(
           'source', CASE WHEN source = 'generated' THEN source END,
           'earliest_pickup',
           to_char(earliest_pickup AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'),
           'origin', origin::text, 'destination', destination::text,
           'arrive_by', to_char(arrive_by AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"'),
           'depart_after',
           to_char(depart_after AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')) AS row
FROM request
WHERE cancelled_at IS NULL AND coalesce(arrive_by, depart_after) >= %(start)s
  AND coalesce(arrive_by, depart_after) < %(end)s
ORDER BY request_id COLLATE "C";

-- name: points_on_streets
-- Lays the streets near stops end to end. Each draw, from 0 to 1, picks a point along that line.
WITH street AS (
    SELECT geom, metres, sum(metres) OVER (ORDER BY edge_id) - metres AS starts_at, edge_id
    FROM edge
    WHERE may_stop AND metres > 0 AND EXISTS (
        SELECT FROM stop
        WHERE stop.edge_id IS NOT NULL AND ST_DWithin(stop.xy, edge.xy, %(reach_metres)s))
), laid AS MATERIALIZED (
    SELECT array_agg(starts_at ORDER BY edge_id) AS starts, sum(metres) AS total FROM street
), drawn AS MATERIALIZED (
    SELECT n, draw * total AS along, width_bucket(draw * total, starts) AS place
    FROM laid, unnest(%(draws)s::float8[]) WITH ORDINALITY AS given (draw, n)
)
SELECT ST_LineInterpolatePoint(geom, least((along - starts_at) / metres, 1))::text AS point
FROM drawn JOIN (SELECT *, row_number() OVER (ORDER BY edge_id) AS place FROM street) s USING (place)
ORDER BY n;
