-- Stores the map's addresses, the agency's list and the user's answers.

-- name: lock
-- One writer at a time. Look-ups go on.
LOCK TABLE address IN SHARE ROW EXCLUSIVE MODE;

-- name: clear_map
WITH names AS (DELETE FROM map_name)
DELETE FROM address WHERE source = 'map';

-- name: copy_map
COPY address (source, label, geom, name, other_names, house_number, street, district, town, postcode,
              is_building, interpolated) FROM STDIN;

-- name: copy_names
COPY map_name (kind, name, other_names, geom) FROM STDIN;

-- name: analyze
SELECT analyze_tables('address', 'map_name');

-- name: clear_list
DELETE FROM address WHERE source = 'list';

-- name: keys
SELECT key_of(line) AS key FROM unnest(%(lines)s::text[]) WITH ORDINALITY AS each (line, place)
ORDER BY place;

-- name: give_way
-- The newest word on an address is the one that counts.
DELETE FROM address WHERE label_key = ANY (%(keys)s::text[]) AND source = ANY (%(sources)s::text[]);

-- name: copy_own
COPY address (source, label, geom, name, other_names, house_number, street, district, town, postcode,
              is_building, interpolated, label_key, last_used) FROM STDIN;

-- name: note_use
UPDATE address SET last_used = %(day)s
WHERE address_id = ANY (%(ids)s::bigint[]) AND source <> 'map' AND last_used < %(day)s;

-- name: today
SELECT (now() AT TIME ZONE coalesce((SELECT time_zone FROM area), 'UTC'))::date AS day;

-- name: settlements
SELECT name FROM address_area WHERE kind IN ('city', 'town', 'village', 'district');

-- name: forget
-- Only imports renew last_used, so an address also stays if a trip that remains starts or ends there.
WITH in_use AS MATERIALIZED (
    SELECT unnest(ARRAY[origin, destination]) AS place FROM request
    UNION SELECT unnest(ARRAY[origin, destination]) FROM standing_order
), gone AS (
    DELETE FROM address
    WHERE source = ANY (%(sources)s::text[]) AND source <> 'map' AND last_used < %(day)s
      AND ST_AsText(geom, 7) NOT IN (SELECT ST_AsText(place, 7) FROM in_use WHERE place IS NOT NULL)
    RETURNING source
)
SELECT count(*) AS addresses, count(*) FILTER (WHERE source = 'list') AS listed FROM gone;

-- name: forget_at
WITH gone AS (
    DELETE FROM address
    WHERE source <> 'map' AND EXISTS (
        SELECT FROM unnest(%(places)s::text[]::geometry[]) place WHERE ST_DWithin(geom, place, 1e-7))
    RETURNING source
)
SELECT count(*) AS addresses, count(*) FILTER (WHERE source = 'list') AS listed FROM gone;
