-- Replaces the links, their turns, the footpaths and the obstacles with those read from a map.

-- name: source
SELECT input_sha256, network_sha256, account FROM network_source;

-- name: as_imported
SELECT rules_version, time_zone FROM network_source, area;

-- name: make_room
CREATE TEMPORARY TABLE new_link (
    link_id integer, osm_way_id bigint, name text, road_class text, speed_limit_mps float8,
    along_way boolean, may_stop boolean, stop_penalty_metres float8, is_access_only boolean,
    course geometry
) ON COMMIT DROP;

-- name: make_room_for_footpaths
CREATE TEMPORARY TABLE new_footpath (
    footpath_id integer, source integer, target integer, may_join boolean, is_step_free boolean,
    is_private boolean, course geometry
) ON COMMIT DROP;

-- name: make_room_for_obstacles
CREATE TEMPORARY TABLE new_obstacle (obstacle_id integer, course geometry) ON COMMIT DROP;

-- name: clear
WITH links AS (DELETE FROM link), turns AS (DELETE FROM link_turn),
     obstacles AS (DELETE FROM obstacle)
DELETE FROM footpath;

-- name: copy_links
COPY new_link FROM STDIN;

-- name: copy_turns
COPY link_turn (from_link, to_link) FROM STDIN;

-- name: copy_footpaths
COPY new_footpath FROM STDIN;

-- name: copy_obstacles
COPY new_obstacle FROM STDIN;

-- name: store_links
INSERT INTO link (link_id, osm_way_id, name, road_class, speed_limit_mps, along_way, may_stop,
                  stop_penalty_metres, is_access_only, metres, geom, xy)
SELECT link_id, osm_way_id, name, road_class, speed_limit_mps, along_way, may_stop,
       stop_penalty_metres, is_access_only, ST_Length(geom::geography), geom, to_xy(geom, %(srid)s)
FROM new_link, ST_SetSRID(course, 4326) AS geom;

-- name: store_area
-- The margin of about a metre gives even a single straight street an outline.
INSERT INTO area (time_zone, traffic_side, srid, network_version, geom)
SELECT %(time_zone)s, %(traffic_side)s, %(srid)s, 0,
       ST_Buffer(ST_ConvexHull(ST_Collect(geom)), 1e-5, 'join=mitre endcap=square')
FROM link
ON CONFLICT (only_row) DO UPDATE
SET traffic_side = excluded.traffic_side, srid = excluded.srid, geom = excluded.geom;

-- name: store_footpaths
-- This step and the next leave out what lies far from the roads, where the projection may fail.
INSERT INTO footpath (footpath_id, source, target, may_join, is_step_free, is_private, metres, xy)
SELECT footpath_id, source, target, may_join, is_step_free, is_private,
       ST_Length(line::geography), to_xy(line, %(srid)s)
FROM area, new_footpath, ST_SetSRID(course, 4326) AS line
WHERE line @ ST_Expand(area.geom, 5);

-- name: store_obstacles
INSERT INTO obstacle (obstacle_id, xy)
SELECT obstacle_id, to_xy(line, %(srid)s)
FROM area, new_obstacle, ST_SetSRID(course, 4326) AS line
WHERE line @ ST_Expand(area.geom, 5);

-- name: analyze
SELECT analyze_tables('area', 'link', 'link_turn', 'footpath', 'obstacle');

-- name: clear_signals
DELETE FROM traffic_signal;

-- name: store_signals
INSERT INTO traffic_signal (signal_id, xy)
SELECT n, xy
FROM unnest(%(lons)s::float8[], %(lats)s::float8[]) WITH ORDINALITY AS given (lon, lat, n),
     xy_near_area(ST_Point(lon, lat, 4326)) xy
WHERE xy IS NOT NULL;

-- name: analyze_signals
SELECT analyze_tables('traffic_signal');

-- name: store_time_zone
UPDATE area SET time_zone = %(time_zone)s WHERE time_zone <> %(time_zone)s;

-- name: store_source
INSERT INTO network_source (input_sha256, network_sha256, account, rules_version)
VALUES (%(input_sha256)s, %(network_sha256)s, %(account)s, %(rules_version)s)
ON CONFLICT (only_row) DO UPDATE
SET input_sha256 = excluded.input_sha256, network_sha256 = excluded.network_sha256,
    account = excluded.account, rules_version = excluded.rules_version;

-- name: totals
SELECT (SELECT count(*) FROM edge) AS edges,
       (SELECT count(*) FROM turn) AS turns,
       (SELECT coalesce(round(sum(metres)), 0)::bigint FROM footpath WHERE NOT is_private)
           AS footpath_metres;
