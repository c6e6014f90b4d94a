-- Rebuilds the index that find_address searches, from the tables address and map_name.

-- name: clear
WITH areas AS (DELETE FROM address_area), entries AS (DELETE FROM address_entry),
     words AS (DELETE FROM address_word)
DELETE FROM address_spelling;

-- name: keys
-- Normalising is the slow part, so each distinct text is normalised once.
CREATE TEMPORARY TABLE text_key ON COMMIT DROP AS
SELECT line, key_of(line) AS key FROM (
    SELECT unnest(ARRAY[street, district, town, postcode]) FROM address
    UNION SELECT name FROM map_name) AS each (line)
WHERE line IS NOT NULL;

-- name: numbers
CREATE TEMPORARY TABLE number_key ON COMMIT DROP AS
SELECT house_number, key, substring(key FROM '^(\d{1,6})(?:[a-z]+|/\d+)?$')::integer AS number
FROM (SELECT DISTINCT house_number FROM address) AS each,
     array_to_string(address_tokens(house_number), '') AS key;

-- name: analyze_keys
ANALYZE text_key, number_key;

-- name: points
CREATE TEMPORARY TABLE keyed ON COMMIT DROP AS
SELECT address_id, source, a.street, street.key AS street_key, number.key AS number_key, number,
       a.town, town.key AS town_key, a.district, district.key AS district_key,
       a.postcode, replace(postcode.key, '_', '') AS postcode_key, xy, grid_cell(xy, 500) AS cell
FROM address a CROSS JOIN to_xy(geom, %(srid)s) AS xy
LEFT JOIN number_key number USING (house_number)
LEFT JOIN text_key street ON street.line = a.street
LEFT JOIN text_key town ON town.line = a.town
LEFT JOIN text_key district ON district.line = a.district
LEFT JOIN text_key postcode ON postcode.line = a.postcode
WHERE source <> 'answer';

-- name: districts_as_towns
-- Mappers put a neighbourhood where the city belongs, which would part its streets from the city's.
WITH district AS (
    SELECT key FROM map_name JOIN text_key ON line = name WHERE kind <> 'street' AND kind <> 'region'
    GROUP BY key HAVING bool_and(kind = 'district')
), postal AS (
    SELECT postcode_key, mode() WITHIN GROUP (ORDER BY town) AS town FROM keyed
    WHERE NOT EXISTS (SELECT FROM district WHERE key = town_key) GROUP BY postcode_key
)
UPDATE keyed SET (district, district_key, town, town_key) = (keyed.town, town_key, postal.town, text_key.key)
FROM postal JOIN text_key ON line = postal.town
WHERE keyed.postcode_key = postal.postcode_key AND source = 'map' AND keyed.district IS NULL
  AND town_key IN (TABLE district);

-- name: areas
-- Settlements are the map's own, and those that only addresses name.
CREATE TEMPORARY TABLE new_area ON COMMIT DROP AS
WITH mapped AS (
    SELECT kind, name, key, other_names, to_xy(geom, %(srid)s) AS xy,
           CASE kind WHEN 'city' THEN 15000 WHEN 'town' THEN 5000 ELSE 2000 END AS reach_metres
    FROM map_name JOIN text_key ON line = name WHERE kind <> 'street' AND key IS NOT NULL
), named AS (
    SELECT kind, min(name) AS name, key, '{}'::text[], ST_Centroid(ST_Collect(xy)), reach_metres
    FROM keyed, LATERAL (VALUES ('town', town, town_key, 15000),
                                ('district', district, district_key, 2000))
                AS part (kind, name, key, reach_metres)
    WHERE key ~ '[^0-9]' AND key NOT IN (SELECT key FROM mapped WHERE kind <> 'region')
    GROUP BY kind, key, reach_metres
), postcodes AS (
    SELECT 'postcode', min(postcode), postcode_key, '{}'::text[], ST_ConvexHull(ST_Collect(xy)), 400
    FROM keyed WHERE length(postcode_key) > 2 GROUP BY postcode_key
)
SELECT (row_number() OVER ())::integer AS area_id, * FROM (
    -- A city often shares its name with a region, and must not lose its position to that.
    SELECT * FROM mapped
    WHERE kind <> 'region' OR key NOT IN (SELECT key FROM mapped WHERE kind <> 'region'
                                          UNION ALL SELECT key FROM named)
    UNION ALL TABLE named UNION ALL TABLE postcodes) AS each;

-- name: pieces
-- Ways and houses of one name make one street, unless a gap parts them.
CREATE TEMPORARY TABLE piece ON COMMIT DROP AS
SELECT *, (SELECT count(*) FROM new_area) + dense_rank() OVER (ORDER BY key, cluster) AS street_id
FROM (
    SELECT *, ST_ClusterDBSCAN(xy, 400, 1) OVER (PARTITION BY key) AS cluster,
           grid_cell(ST_Centroid(xy), 500) AS cell
    FROM (SELECT NULL::bigint AS address_id, name, key, other_names, NULL AS town,
                 to_xy(geom, %(srid)s) AS xy
          FROM map_name JOIN text_key ON line = name WHERE kind = 'street'
          UNION ALL
          SELECT address_id, street, street_key, '{}', town, xy FROM keyed) AS each
    WHERE key IS NOT NULL) AS clustered;

-- name: towns
-- What has no town of its own takes that of its neighbours, or else the nearest settlement's.
CREATE TEMPORARY TABLE cell_town ON COMMIT DROP AS
WITH settlement AS MATERIALIZED (
    SELECT * FROM new_area
    WHERE kind IN ('city', 'town', 'village') AND name IN (SELECT name FROM map_name WHERE kind <> 'street')
), cell AS (
    SELECT cell, ST_Centroid(ST_Collect(xy)) AS xy, mode() WITHIN GROUP (ORDER BY town) AS town
    FROM (SELECT cell, xy, town FROM keyed
          UNION ALL SELECT cell, ST_Centroid(xy), NULL FROM piece WHERE address_id IS NULL) AS each
    GROUP BY cell
)
SELECT cell, line AS town, key AS town_key
FROM (SELECT cell, coalesce(town, (
          SELECT name FROM settlement s WHERE ST_DWithin(s.xy, cell.xy, reach_metres)
          ORDER BY ST_Distance(s.xy, cell.xy) / sqrt(reach_metres) LIMIT 1)) AS line
      FROM cell) AS each
JOIN text_key USING (line);

-- name: analyze_pieces
ANALYZE keyed, new_area, piece, cell_town;

-- name: store_areas
INSERT INTO address_area (area_id, kind, name, key, xy, reach_metres, town, town_key)
SELECT area_id, kind, name, key, xy, reach_metres, NULL, NULL FROM new_area
UNION ALL
SELECT street_id, 'street', name, street.key, xy, 150, town, town_key.key
FROM (SELECT street_id, key, mode() WITHIN GROUP (ORDER BY name) AS name,
             coalesce(ST_Collect(xy) FILTER (WHERE address_id IS NULL), ST_Collect(xy)) AS xy,
             coalesce(mode() WITHIN GROUP (ORDER BY piece.town),
                      mode() WITHIN GROUP (ORDER BY cell_town.town)) AS town
      FROM piece LEFT JOIN cell_town USING (cell) GROUP BY street_id, key) AS street
LEFT JOIN text_key town_key ON line = town;

-- name: store_entries
INSERT INTO address_entry (address_id, street_id, number_key, number, town_key, district_key,
                           postcode_key, is_listed, xy)
SELECT address_id, street_id, number_key, number, coalesce(keyed.town_key, cell_town.town_key),
       district_key, postcode_key, source = 'list', keyed.xy
FROM keyed LEFT JOIN cell_town USING (cell) LEFT JOIN piece USING (address_id);

-- name: names
CREATE TEMPORARY TABLE any_name ON COMMIT DROP AS
SELECT DISTINCT kind, each.name, (each.name <> named.name)::integer * 0.04 AS cost, area_id, address_id
FROM (SELECT kind, name, other_names, area_id, NULL::bigint AS address_id FROM new_area
      UNION SELECT 'street', name, other_names, street_id, NULL FROM piece
      UNION SELECT 'place', name, other_names, NULL, address_id FROM address
            WHERE name IS NOT NULL AND source <> 'answer') AS named,
     unnest(named.name || other_names) AS each (name);

-- name: analyze_names
ANALYZE any_name;

-- name: store_spellings
WITH spelling AS MATERIALIZED (
    SELECT * FROM (SELECT DISTINCT name, kind FROM any_name) AS each, spellings_of(name, kind)
)
INSERT INTO address_spelling (key, cost, words, area_id, address_id)
SELECT key, min(any_name.cost + spelling.cost), min(words), area_id, address_id
FROM any_name JOIN spelling USING (name, kind)
GROUP BY key, area_id, address_id;

-- name: store_words
-- Mappers slip too, and their "Steet" must not make it a word.
INSERT INTO address_word
SELECT word FROM (
    SELECT DISTINCT unnest(address_tokens(name)) AS word
    FROM (SELECT DISTINCT name FROM any_name WHERE kind <> 'postcode') AS each) AS words
WHERE coalesce(slip_cost(word, 'street', 6), slip_cost(word, 'avenue', 6)) IS NULL;

-- name: drop_temporary_tables
-- One transaction may rebuild the index twice.
DROP TABLE text_key, number_key, keyed, new_area, piece, cell_town, any_name;

-- name: analyze
SELECT analyze_tables('address', 'address_area', 'address_entry', 'address_spelling', 'address_word');
