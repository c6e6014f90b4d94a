-- Stores riders, standing orders, holidays and zones. In an upsert, xmax is 0 for a new row.

-- name: riders
WITH wanted AS (
    SELECT rider_id, new.*
    FROM jsonb_populate_recordset(NULL::rider, %(rows)s) given LEFT JOIN rider old USING (rider_id),
    LATERAL (SELECT CASE WHEN %(has_wheelchairs)s OR old.rider_id IS NULL THEN given.wheelchairs
                         ELSE old.wheelchairs END AS chairs) aid,
    LATERAL (SELECT
        CASE WHEN %(has_name)s THEN given.name ELSE old.name END AS name,
        CASE WHEN %(has_phone)s THEN given.phone ELSE old.phone END AS phone,
        CASE WHEN %(has_wheelchairs)s THEN given.mobility ELSE old.mobility END AS mobility,
        chairs AS wheelchairs,
        greatest(CASE WHEN NOT %(has_companions)s THEN old.companions END, given.companions, chairs - 1)
            AS companions,
        CASE WHEN %(has_boarding_time)s THEN given.boarding_seconds ELSE old.boarding_seconds END
            AS boarding_seconds,
        CASE WHEN %(has_max_walk_m)s THEN given.max_walk_m ELSE old.max_walk_m END AS max_walk_m,
        CASE WHEN %(has_note)s THEN given.note ELSE old.note END AS note) new
), written AS (
    INSERT INTO rider (rider_id, name, phone, mobility, wheelchairs, companions, boarding_seconds,
                       max_walk_m, note)
    SELECT * FROM wanted ORDER BY rider_id
    ON CONFLICT (rider_id) DO UPDATE
    SET (name, phone, mobility, wheelchairs, companions, boarding_seconds, max_walk_m, note, is_registered)
        = (excluded.name, excluded.phone, excluded.mobility, excluded.wheelchairs, excluded.companions,
           excluded.boarding_seconds, excluded.max_walk_m, excluded.note, true)
    WHERE rider IS DISTINCT FROM excluded
    RETURNING xmax = 0 AS is_new
)
SELECT count(*) FILTER (WHERE is_new) AS added, count(*) FILTER (WHERE NOT is_new) AS updated FROM written;

-- name: register
SELECT rider_id, name, phone FROM rider WHERE is_registered;

-- name: riders_of_orders
INSERT INTO rider AS known (rider_id, name, phone, is_registered)
SELECT rider_id, max(name), max(phone), false FROM jsonb_populate_recordset(NULL::rider, %(rows)s)
WHERE rider_id IS NOT NULL GROUP BY rider_id ORDER BY rider_id
ON CONFLICT (rider_id) DO UPDATE
SET name = coalesce(excluded.name, known.name), phone = coalesce(excluded.phone, known.phone);

-- name: orders
WITH written AS (
    INSERT INTO standing_order SELECT * FROM jsonb_populate_recordset(NULL::standing_order, %(rows)s)
    ON CONFLICT (standing_order_id) DO UPDATE
    SET (rider_id, origin, destination, origin_address, destination_address, weekdays, first_day,
         last_day, except_days, runs_on_holidays, arrive_by, depart_after, earliest_pickup,
         return_time, will_call_return, party_size, wheelchairs, max_walk_m, walk_speed_mps,
         boarding_seconds, mobility, purpose, priority, rides_alone, note)
        = (excluded.rider_id, excluded.origin, excluded.destination, excluded.origin_address,
           excluded.destination_address, excluded.weekdays, excluded.first_day, excluded.last_day,
           excluded.except_days, excluded.runs_on_holidays, excluded.arrive_by,
           excluded.depart_after, excluded.earliest_pickup, excluded.return_time,
           excluded.will_call_return, excluded.party_size, excluded.wheelchairs,
           excluded.max_walk_m, excluded.walk_speed_mps, excluded.boarding_seconds,
           excluded.mobility, excluded.purpose, excluded.priority, excluded.rides_alone,
           excluded.note)
    WHERE standing_order IS DISTINCT FROM excluded
    RETURNING xmax = 0 AS is_new
)
SELECT count(*) FILTER (WHERE is_new) AS added, count(*) FILTER (WHERE NOT is_new) AS updated FROM written;

-- name: end_other_orders
-- `spared` holds the ids of rows that were set aside, since a typing error must not end an order.
DELETE FROM standing_order
WHERE standing_order_id <> ALL (%(spared)s::text[]) AND standing_order_id NOT IN (
    SELECT standing_order_id FROM jsonb_to_recordset(%(rows)s) AS given (standing_order_id text));

-- name: other_orders
SELECT count(*) AS orders, min(standing_order_id) AS example FROM standing_order
WHERE coalesce(last_day >= %(today)s, true) AND standing_order_id <> ALL (%(spared)s::text[])
  AND standing_order_id NOT IN (
    SELECT standing_order_id FROM jsonb_to_recordset(%(rows)s) AS given (standing_order_id text));

-- name: book_first_days
-- Days that are published or have standing trips are booked too, so that none of them lacks an order.
SELECT sum(book_standing_orders(starts_at, ends_at)) AS requests FROM (
    SELECT day::timestamp AT TIME ZONE time_zone AS starts_at,
           (day + 1)::timestamp AT TIME ZONE time_zone AS ends_at
    FROM area, LATERAL (
        SELECT %(first_day)s::date + n FROM generate_series(0, %(days)s - 1) n
        UNION
        SELECT (coalesce(arrive_by, depart_after) AT TIME ZONE time_zone)::date FROM request
        WHERE standing_order_id IS NOT NULL AND return_of IS NULL
          AND coalesce(arrive_by, depart_after) > now()) days (day)
    UNION
    SELECT window_start, window_end FROM published_plan JOIN plan USING (plan_id)
    WHERE window_end > now()) spans;

-- name: holidays
WITH written AS (
    INSERT INTO holiday SELECT * FROM unnest(%(days)s::date[], %(names)s::text[])
    ON CONFLICT (day) DO UPDATE SET name = excluded.name WHERE holiday IS DISTINCT FROM excluded
    RETURNING xmax = 0 AS is_new
), gone AS (
    DELETE FROM holiday WHERE day <> ALL (%(days)s::date[]) RETURNING day
)
SELECT count(*) FILTER (WHERE is_new) AS added, count(*) FILTER (WHERE NOT is_new) AS updated,
       (SELECT count(*) FROM gone) AS removed
FROM written;

-- name: lock_zones
-- Two imports at once would otherwise leave the rows of both.
LOCK TABLE zone IN SHARE ROW EXCLUSIVE MODE;

-- name: delete_zones
DELETE FROM zone;

-- name: insert_zone
INSERT INTO zone (name, geom, weekdays, opens, closes)
VALUES (%(name)s, ST_SetSRID(%(geom)s::text::geometry, 4326), %(weekdays)s, %(opens)s, %(closes)s);

-- name: zones_miss_the_map
SELECT coalesce(bool_and(zone.geom IS NOT NULL AND NOT zone.geom && area.geom), false) AS missed
FROM zone, area;
