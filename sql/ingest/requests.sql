-- Updates the table request from a file: stage the rows, compare them with the bookings, and apply the changes.

-- name: outline
-- The convex hull of the map. The tiny buffer makes it a polygon even if the map is one straight street.
SELECT ST_AsGeoJSON(ST_ExteriorRing(ST_ForcePolygonCCW(
           ST_Buffer(ST_ConvexHull(geom), 1e-6, 'join=mitre'))), 12) AS ring
FROM area;

-- name: create_rows
-- The columns are the fields of Request in ingest/requests/reading.py, and then the service day.
CREATE TEMPORARY TABLE file_row (
    request_id text, origin_lon float8, origin_lat float8, destination_lon float8,
    destination_lat float8, arrive_by_epoch bigint, depart_after_epoch bigint, party_size bigint,
    wheelchairs bigint, max_walk_m float8, walk_speed_mps float8, note text, row_number bigint,
    states_party boolean, states_aid boolean, origin_address text, destination_address text,
    earliest_pickup_epoch bigint, rider_id text, name text, phone text, mobility text,
    boarding_seconds bigint, purpose text, priority bigint, rides_alone boolean, return_of text,
    trip_id text, will_call_epoch bigint, return_epoch bigint, return_will_call boolean, day date
) ON COMMIT DROP;

-- name: copy_rows
COPY file_row FROM STDIN (FORMAT binary);

-- name: days
CREATE TEMPORARY TABLE file_day ON COMMIT DROP AS
SELECT * FROM unnest(%(days)s::date[], %(starts)s::timestamptz[], %(ends)s::timestamptz[])
    AS bounds (day, starts_at, ends_at);

-- name: lock_timeout
SELECT current_setting('lock_timeout') AS timeout;

-- name: set_lock_timeout
SELECT set_config('lock_timeout', %(timeout)s, true);

-- name: writers
-- The other sessions whose open transaction has changed or locked requests.
SELECT DISTINCT pid FROM pg_locks
WHERE relation = 'request'::regclass AND granted AND mode <> 'AccessShareLock'
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
  AND pid <> pg_backend_pid()
ORDER BY pid LIMIT 5;

-- name: allow_memory
SET LOCAL work_mem = '64MB';

-- name: analyse_rows
ANALYZE file_row, file_day;

-- name: compare
-- The table incoming: each trip's id, its new values, and how they differ from the booked request's.
-- A row with no id gets a hash of its values, whatever its place in the file. Identical rows are numbered.
-- Where the file has no column for a value, a booked request keeps the value that it has.
-- Where a row leaves a need empty, it takes that of the rider's record.
-- If a later run's file has a cancelled id at another time, that is a new booking, so it is revived.
-- old_version lets the later steps tell whether a booking has changed the row in the meantime.
CREATE TEMPORARY TABLE incoming ON COMMIT DROP AS
WITH hashed AS (
    SELECT *, 'r' || left(md5(concat_ws(' ',
               (origin_lon * 1e7)::bigint, (origin_lat * 1e7)::bigint,
               (destination_lon * 1e7)::bigint, (destination_lat * 1e7)::bigint,
               arrive_by_epoch, 'after' || depart_after_epoch, party_size, wheelchairs,
               max_walk_m::integer, 'at' || (walk_speed_mps * 100)::integer,
               CASE WHEN will_call_epoch IS NOT NULL THEN day - date '1970-01-01' END
           )), 14) COLLATE "C" AS hash
    FROM file_row
    WHERE request_id = ''
), named AS (
    SELECT *, request_id AS hash, request_id AS id FROM file_row WHERE request_id <> ''
    UNION ALL
    SELECT *, (hash || coalesce('-' || nullif(row_number() OVER (
               PARTITION BY hash ORDER BY note COLLATE "C", rider_id COLLATE "C"), 1), '')) COLLATE "default"
    FROM hashed
), leg_before AS (
    SELECT row_number, lag(request_id) OVER (
        PARTITION BY trip_id ORDER BY coalesce(arrive_by_epoch, depart_after_epoch), row_number) AS id
    FROM file_row WHERE trip_id <> ''
)
SELECT leg.id AS request_id,
       named.request_id = '' AS id_is_made,
       named.day,
       leg.is_added_return,
       new.*,
       CASE WHEN new.rider_id IS NOT NULL THEN array_remove(ARRAY[
           CASE WHEN NOT states_party AND named.party_size = 1 THEN 'party_size' END,
           CASE WHEN NOT states_aid THEN 'wheelchairs' END,
           CASE WHEN named.max_walk_m IS NULL THEN 'max_walk_m' END,
           CASE WHEN named.boarding_seconds IS NULL THEN 'boarding_seconds' END], NULL) END AS from_rider,
       old.request_id IS NOT NULL AS is_booked,
       old.source AS old_source,
       old.xmin AS old_version,
       coalesce(old.cancelled_at = old.replaced_at, false)
           OR (afresh AND old.cancelled_at IS NOT NULL
               AND old_time IS DISTINCT FROM coalesce(new.arrive_by, new.depart_after))
           AS is_revived,
       old.cancelled_at IS NOT NULL AS was_cancelled,
       NOT is_added_return AND (old_time < file_day.starts_at OR old_time >= file_day.ends_at) AS is_moved,
       (old.origin, old.destination, old.arrive_by, old.depart_after, old.party_size,
        old.wheelchairs, old.max_walk_m, old.walk_speed_mps, old.note, old.origin_address,
        old.destination_address, old.earliest_pickup, old.rider_id, old.mobility,
        old.boarding_seconds, old.purpose, old.priority, old.rides_alone, old.return_of,
        old.will_call, old.will_call_day)
       IS DISTINCT FROM
       (new.origin, new.destination, new.arrive_by, new.depart_after, new.party_size,
        new.wheelchairs, new.max_walk_m, new.walk_speed_mps, new.note, new.origin_address,
        new.destination_address, new.earliest_pickup, new.rider_id, new.mobility,
        new.boarding_seconds, new.purpose, new.priority, new.rides_alone, new.return_of,
        new.will_call, new.will_call_day) AS differs
FROM named
JOIN file_day USING (day)
LEFT JOIN leg_before USING (row_number)
CROSS JOIN LATERAL (
    SELECT named.id, false AS is_added_return, ST_Point(origin_lon, origin_lat, 4326) AS origin,
           ST_Point(destination_lon, destination_lat, 4326) AS destination,
           nullif(origin_address, '') AS origin_address,
           nullif(destination_address, '') AS destination_address,
           to_timestamp(arrive_by_epoch) AS arrive_by, to_timestamp(depart_after_epoch) AS depart_after,
           to_timestamp(earliest_pickup_epoch) AS earliest_pickup,
           will_call_epoch IS NOT NULL AS will_call,
           coalesce(nullif(return_of, ''), leg_before.id) AS return_of
    UNION ALL
    SELECT named.id || '-return', true, ST_Point(destination_lon, destination_lat, 4326),
           ST_Point(origin_lon, origin_lat, 4326), nullif(destination_address, ''),
           nullif(origin_address, ''), NULL, to_timestamp(return_epoch), NULL, return_will_call, named.id
    WHERE return_epoch IS NOT NULL OR return_will_call
) AS leg
LEFT JOIN request AS old ON old.request_id = leg.id
LEFT JOIN rider ON rider.rider_id = named.rider_id
CROSS JOIN LATERAL (
    SELECT old.request_id IS NULL OR (%(sole)s AND old.source = 'run') AS afresh,
           coalesce(old.arrive_by, old.depart_after) AS old_time,
           -- Once a will-call rider has rung, the time stands.
           leg.will_call AND old.will_call AND old.will_call_day = named.day AS has_called,
           CASE WHEN states_party THEN named.party_size
                ELSE greatest(named.party_size, 1 + rider.companions) END::integer AS people
) AS taken
CROSS JOIN LATERAL (
    SELECT leg.origin, leg.destination,
           CASE WHEN has_called THEN old.arrive_by ELSE leg.arrive_by END AS arrive_by,
           CASE WHEN has_called THEN old.depart_after ELSE leg.depart_after END AS depart_after,
           CASE WHEN afresh OR %(has_party_size)s THEN people
                ELSE greatest(old.party_size, named.party_size) END::integer AS party_size,
           CASE WHEN states_aid THEN named.wheelchairs
                WHEN afresh OR %(has_wheelchairs)s THEN least(coalesce(rider.wheelchairs, 0), people)
                ELSE least(old.wheelchairs, CASE WHEN %(has_party_size)s THEN people END)
           END::integer AS wheelchairs,
           CASE WHEN afresh OR %(has_max_walk_m)s THEN coalesce(named.max_walk_m, rider.max_walk_m)
                ELSE old.max_walk_m END AS max_walk_m,
           CASE WHEN afresh OR %(has_walk_speed)s THEN named.walk_speed_mps
                ELSE old.walk_speed_mps END AS walk_speed_mps,
           CASE WHEN afresh OR %(has_note)s THEN nullif(named.note, '') ELSE old.note END AS note,
           coalesce(leg.origin_address, CASE WHEN NOT afresh AND old.origin = leg.origin
                                             THEN old.origin_address END) AS origin_address,
           coalesce(leg.destination_address, CASE WHEN NOT afresh AND old.destination = leg.destination
                                                  THEN old.destination_address END) AS destination_address,
           leg.earliest_pickup,
           coalesce(nullif(named.rider_id, ''), CASE WHEN NOT afresh THEN old.rider_id END) AS rider_id,
           CASE WHEN afresh OR %(has_wheelchairs)s THEN nullif(named.mobility, '')
                ELSE old.mobility END AS mobility,
           CASE WHEN afresh OR %(has_boarding_time)s
                THEN coalesce(named.boarding_seconds, rider.boarding_seconds)
                ELSE old.boarding_seconds END::integer AS boarding_seconds,
           CASE WHEN afresh OR %(has_purpose)s THEN nullif(named.purpose, '')
                ELSE old.purpose END AS purpose,
           CASE WHEN afresh OR %(has_priority)s THEN named.priority
                ELSE old.priority END::integer AS priority,
           CASE WHEN afresh OR %(has_rides_alone)s THEN named.rides_alone
                ELSE old.rides_alone END AS rides_alone,
           coalesce(leg.return_of, CASE WHEN old.rider_id = named.rider_id OR NOT afresh AND named.rider_id = ''
                                        THEN old.return_of END) AS return_of,
           leg.will_call,
           CASE WHEN leg.will_call THEN named.day END AS will_call_day
) AS new;

-- name: analyse_incoming
ANALYZE incoming (request_id, is_booked, differs);

-- name: count
SELECT count(*) FILTER (WHERE NOT is_booked) AS added,
       count(*) FILTER (WHERE is_booked AND (differs OR is_revived)) AS updated,
       count(*) FILTER (WHERE is_booked AND NOT (differs OR is_revived)) AS unchanged,
       count(*) FILTER (WHERE is_booked AND (differs OR is_revived
                                             OR (old_source = 'run' AND NOT %(sole)s))) AS to_write,
       count(*) FILTER (WHERE id_is_made) AS without_id,
       count(*) FILTER (WHERE id_is_made AND (is_revived OR NOT is_booked)) AS added_without_id,
       count(*) FILTER (WHERE is_revived) AS revived,
       count(*) FILTER (WHERE was_cancelled AND NOT is_revived) AS stay_cancelled,
       count(*) FILTER (WHERE is_moved) AS moved,
       min(request_id) FILTER (WHERE is_moved) AS moved_example,
       min(day) FILTER (WHERE is_moved) AS moved_to,
       count(rider_id) AS with_riders
FROM incoming;

-- name: any_from_elsewhere
SELECT EXISTS (SELECT FROM request WHERE source <> 'run') AS found;

-- name: delete_earlier_riders
DELETE FROM rider
WHERE NOT is_registered AND NOT EXISTS (SELECT FROM request WHERE rider_id = rider.rider_id)
  AND NOT EXISTS (SELECT FROM standing_order WHERE rider_id = rider.rider_id);

-- name: from_elsewhere
-- The requests that stop `meetride run`: those that it did not book, and that its file lacks or would change.
-- A cancelled request is never planned, so it counts only if the file would change it.
SELECT count(*) AS requests, min(request_id) AS example
FROM request
LEFT JOIN incoming USING (request_id)
WHERE request.source <> 'run' AND coalesce(incoming.differs, request.cancelled_at IS NULL);

-- name: delete_earlier_runs
DELETE FROM request
WHERE source = 'run'
  AND NOT EXISTS (SELECT FROM incoming WHERE incoming.request_id = request.request_id);

-- name: absent
-- The requests on the file's service days that the file lacks. `spared` holds the ids of rows set aside.
-- A standing order's trips and the desk's bookings are not any file's to hold, and neither is the
-- return of another day's trip.
CREATE TEMPORARY TABLE absent ON COMMIT DROP AS
SELECT request_id, id_is_made, source, old_version
FROM (SELECT request.*, request.xmin AS old_version FROM file_day
      JOIN request ON coalesce(arrive_by, depart_after) >= starts_at
                  AND coalesce(arrive_by, depart_after) < ends_at
      UNION ALL
      SELECT request.*, request.xmin FROM file_day
      JOIN request ON coalesce(arrive_by, depart_after) IS NULL AND will_call_day = day) booked
WHERE cancelled_at IS NULL AND source NOT IN ('standing', 'desk', 'generated')
  AND NOT EXISTS (SELECT FROM incoming WHERE incoming.request_id = booked.request_id)
  AND NOT EXISTS (SELECT FROM unnest(%(spared)s::text[]) AS id WHERE id = booked.request_id)
  AND NOT EXISTS (
      SELECT FROM request outward
      WHERE outward.request_id = booked.return_of AND booked.request_id = booked.return_of || '-return'
        AND coalesce(outward.arrive_by, outward.depart_after) < (SELECT min(starts_at) FROM file_day));

-- name: count_absent
SELECT count(*) AS requests,
       count(*) FILTER (WHERE id_is_made) AS without_id,
       count(*) FILTER (WHERE source = 'sql') AS booked_by_sql
FROM absent;

-- name: cancel_absent
UPDATE request SET cancelled_at = now(), replaced_at = now()
FROM absent
WHERE absent.request_id = request.request_id AND request.xmin = old_version;

-- name: update
-- `import requests` takes over the requests that a run booked, so that no later run deletes them.
UPDATE request
SET (origin, destination, arrive_by, depart_after, party_size, wheelchairs, max_walk_m,
     walk_speed_mps, note, origin_address, destination_address, earliest_pickup, rider_id,
     mobility, boarding_seconds, purpose, priority, rides_alone, return_of, will_call,
     will_call_day, from_rider)
        = (new.origin, new.destination, new.arrive_by, new.depart_after, new.party_size,
           new.wheelchairs, new.max_walk_m, new.walk_speed_mps, new.note, new.origin_address,
           new.destination_address, new.earliest_pickup, new.rider_id, new.mobility,
           new.boarding_seconds, new.purpose, new.priority, new.rides_alone, new.return_of,
           new.will_call, new.will_call_day, new.from_rider),
    cancelled_at = CASE WHEN NOT is_revived THEN cancelled_at END,
    replaced_at = NULL,
    source = CASE source WHEN 'run' THEN %(source)s::text ELSE source END
FROM incoming AS new
WHERE new.request_id = request.request_id
  AND request.xmin = old_version
  AND (differs OR is_revived OR (old_source = 'run' AND %(source)s::text <> 'run'));

-- name: insert
INSERT INTO request (
    request_id, source, id_is_made,
    origin, destination, arrive_by, depart_after, party_size, wheelchairs, max_walk_m,
    walk_speed_mps, note, origin_address, destination_address, earliest_pickup, rider_id,
    mobility, boarding_seconds, purpose, priority, rides_alone, return_of, will_call,
    will_call_day, from_rider)
SELECT request_id, %(source)s::text, id_is_made,
       origin, destination, arrive_by, depart_after, party_size, wheelchairs, max_walk_m,
       walk_speed_mps, note, origin_address, destination_address, earliest_pickup, rider_id,
       mobility, boarding_seconds, purpose, priority, rides_alone, return_of, will_call,
       will_call_day, from_rider
FROM incoming
WHERE NOT is_booked
ON CONFLICT (request_id) DO NOTHING;

-- name: riders
-- Of a rider's rows, the last that has a name or a phone gives it.
INSERT INTO rider AS known (rider_id, name, phone, is_registered)
SELECT rider_id, (array_agg(name ORDER BY row_number DESC) FILTER (WHERE name <> ''))[1],
       (array_agg(phone ORDER BY row_number DESC) FILTER (WHERE phone <> ''))[1], false
FROM file_row WHERE rider_id <> '' GROUP BY rider_id ORDER BY rider_id
ON CONFLICT (rider_id) DO UPDATE
SET name = coalesce(excluded.name, known.name), phone = coalesce(excluded.phone, known.phone)
WHERE (coalesce(excluded.name, known.name), coalesce(excluded.phone, known.phone))
      IS DISTINCT FROM (known.name, known.phone);

-- name: link_changed
-- New requests are linked by a trigger.
SELECT link_returns(ARRAY(
    SELECT request_id FROM incoming WHERE is_booked AND (differs OR is_revived) AND rider_id IS NOT NULL));

-- name: cancel_dropped_returns
UPDATE request SET cancelled_at = now(), replaced_at = now()
FROM incoming outward
WHERE request.request_id = outward.request_id || '-return' AND request.return_of = outward.request_id
  AND cancelled_at IS NULL AND source IN ('import', 'run')
  AND NOT EXISTS (SELECT FROM incoming WHERE incoming.request_id = request.request_id);

-- name: analyse
SELECT analyze_tables('request');
