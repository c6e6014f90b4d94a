-- Stores and reads the fixed lines that `meetride lines` proposes.

-- name: requests_in
SELECT count(*) AS requests FROM request
WHERE cancelled_at IS NULL AND coalesce(arrive_by, depart_after) >= %(start)s
  AND coalesce(arrive_by, depart_after) < %(end)s;

-- name: hold
LOCK TABLE line IN EXCLUSIVE MODE;

-- name: clear
DELETE FROM line;

-- name: line
-- A line is named after its first stop and the one that lies farthest from it.
WITH call AS MATERIALIZED (
    SELECT seq, stop_id, coalesce(nullif(btrim(name), ''), stop_id) AS name, arrives, departs, geom,
           stop_index, lead(stop_index) OVER (ORDER BY seq) AS next_index,
           ST_Distance(xy, first_value(xy) OVER (ORDER BY seq)) AS metres_out
    FROM unnest(%(stop_ids)s::text[], %(indexes)s::integer[], %(arrivals)s::integer[],
                %(departures)s::integer[]) WITH ORDINALITY AS given (stop_id, stop_index, arrives, departs, seq)
    JOIN stop USING (stop_id)
), added AS (
    INSERT INTO line (line_id, rank, service_day, name, riders, vehicles, vehicles_saved, headway_seconds,
                      first_departure, last_departure, peak_load, metres, geom)
    SELECT %(line_id)s, %(line_id)s, %(service_day)s,
           (SELECT name FROM call WHERE seq = 1) || ' to '
               || (SELECT name FROM call ORDER BY metres_out DESC, seq LIMIT 1),
           %(riders)s, %(vehicles)s, %(saved)s, %(headway_seconds)s, %(first_departure)s,
           %(last_departure)s, %(peak_load)s, ST_Length(course::geography), course
    FROM (SELECT ST_MakeLine(drive.geom ORDER BY seq) AS course
          FROM call, drive_courses(%(run_id)s::integer, ARRAY[stop_index], ARRAY[next_index]) drive) driven
    RETURNING line_id
)
INSERT INTO line_stop (line_id, seq, stop_id, name, arrive_seconds, depart_seconds, geom)
SELECT line_id, seq, stop_id, name, arrives, departs, geom FROM added, call;

-- name: of_day
SELECT line_id, rank, service_day, name, riders, vehicles, vehicles_saved, headway_seconds,
       first_departure, last_departure, peak_load, metres, (SELECT time_zone FROM area),
       ST_AsBinary(geom) AS course
FROM line WHERE service_day = %(service_day)s ORDER BY rank;

-- name: stops
SELECT stop_id, name, arrive_seconds, depart_seconds, ARRAY[ST_X(geom), ST_Y(geom)] AS position
FROM line_stop WHERE line_id = %(line_id)s ORDER BY seq;
