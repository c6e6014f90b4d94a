-- Reads the kept plan's requests, rides, vehicles and places, for `plan --keep`.

-- name: plan
SELECT * FROM plan LEFT JOIN live_plan USING (plan_id) WHERE plan_id = %(plan_id)s;

-- name: hold_live_plan
SELECT revision FROM live_plan WHERE plan_id = %(plan_id)s FOR SHARE;

-- name: out_of_service
SELECT vehicle_id, vehicle_type FROM vehicle_out WHERE service_day = %(service_day)s;

-- name: held_up
-- A delayed vehicle that has lost all its riders is in no plan, but still cannot start sooner.
SELECT vehicle_id, vehicle_type, extract(epoch FROM max(held_until))::bigint AS held_until
FROM vehicle_event WHERE service_day = %(service_day)s AND kind = 'delayed'
  AND vehicle_id NOT IN (SELECT vehicle_id FROM plan_vehicle WHERE plan_id = %(plan_id)s)
GROUP BY vehicle_id, vehicle_type;

-- name: requests
SELECT request_id, origin::text, destination::text,
       extract(epoch FROM coalesce(depart_after, arrive_by))::bigint AS booked_for,
       depart_after IS NOT NULL AS is_departure, party_size, wheelchairs, max_walk_m, walk_speed_mps,
       coalesce(%(profile)s::text, profile_at(coalesce(depart_after, arrive_by))) AS profile,
       rides_alone, extract(epoch FROM earliest_pickup)::bigint AS earliest_pickup,
       own_boarding_seconds, rider_id, priority, return_of, standing_order_id, arrive_early_seconds,
       head_start_seconds AS kept_head_start_seconds, is_generated
FROM plan_request WHERE plan_id = %(plan_id)s
 AND (%(request_ids)s::text[] IS NULL OR request_id = ANY (%(request_ids)s::text[]));

-- name: unserved
SELECT request_id, reason, detail FROM unserved WHERE plan_id = %(plan_id)s;

-- name: rides
SELECT request_id, vehicle_id, pickup_stop, pickup_seq, dropoff_stop, dropoff_seq, walk_to_metres,
       walk_to_seconds, walk_from_metres, walk_from_seconds, boarding_seconds,
       extract(epoch FROM pickup_at)::bigint AS pickup_at,
       extract(epoch FROM dropoff_at)::bigint AS dropoff_at,
       extract(epoch FROM promised_pickup_at)::bigint AS promised_pickup_at, false AS is_stranded,
       extract(epoch FROM window_start)::bigint AS window_start,
       extract(epoch FROM window_end)::bigint AS window_end, is_pinned, late_seconds
FROM assignment WHERE plan_id = %(plan_id)s
 AND (%(request_ids)s::text[] IS NULL OR request_id = ANY (%(request_ids)s::text[]))
UNION ALL
-- A rider whom no vehicle could fetch is still owed a ride from where the last vehicle stopped.
(SELECT DISTINCT ON (request_id)
        request_id, cut.vehicle_id, stop_id, seq, bound_for_stop, seq, 0, 0, walk_from_metres,
        walk_from_seconds, 0, since, since + 24 * 3600, since, true, NULL, NULL, false, 0
 FROM interrupted_ride cut JOIN unserved USING (plan_id, request_id)
 JOIN visit ON (visit.plan_id, visit.vehicle_id, seq) = (cut.plan_id, cut.vehicle_id, dropoff_seq),
      LATERAL (SELECT extract(epoch FROM depart_at)::bigint AS since) stopped
 WHERE cut.plan_id = %(plan_id)s ORDER BY request_id, since DESC);

-- name: interruptions
SELECT request_id, cut.vehicle_id, pickup_seq, dropoff_seq
FROM interrupted_ride cut
JOIN visit ON (visit.plan_id, visit.vehicle_id, seq) = (cut.plan_id, cut.vehicle_id, pickup_seq)
WHERE cut.plan_id = %(plan_id)s ORDER BY depart_at;

-- name: vehicles
SELECT vehicle_id, type, v.seats, v.wheelchair_spaces,
       extract(epoch FROM withdrawn_at)::bigint AS withdrawn_at,
       extract(epoch FROM held_until)::bigint AS held_until, late_seconds,
       f.type IS NULL OR vehicle_ids IS NOT NULL AS has_own_id
FROM plan_vehicle v LEFT JOIN plan_fleet f USING (plan_id, type)
WHERE plan_id = %(plan_id)s ORDER BY vehicle_id COLLATE "C";

-- name: roadside
-- The kerb at a share of the way along the drive that follows a visit, in the drive's direction.
-- Where no vehicle may stop there, as on a motorway, it is the nearest kerb of any street.
WITH spot AS (
    SELECT coalesce(ST_LineInterpolatePoint(leg.geom, %(share)s), plan_stop.geom) AS geom,
           degrees(ST_Azimuth(
               ST_LineInterpolatePoint(leg.geom, greatest(%(share)s - 0.001, 0))::geography,
               ST_LineInterpolatePoint(leg.geom, least(%(share)s + 0.001, 1))::geography)) AS heading
    FROM visit JOIN plan_stop USING (plan_id, stop_id)
    LEFT JOIN vehicle_leg leg USING (plan_id, vehicle_id, seq)
    WHERE plan_id = %(plan_id)s AND vehicle_id = %(vehicle_id)s AND seq = %(seq)s
)
SELECT near.edge_id, kerb.fraction, kerb.name, kerb.bearing, kerb.geom::text
FROM spot, LATERAL (
         SELECT *, 1 AS choice FROM kerb_again(spot.geom, heading)
         UNION ALL
         SELECT *, 2 FROM nearest_kerbs(xy_near_area(spot.geom), 'infinity')) near,
     kerb_on(near.edge_id, near.fraction) kerb
ORDER BY choice, near.edge_id LIMIT 1;

-- name: visits
SELECT vehicle_id, seq, kind, stop_id, extract(epoch FROM arrive_at)::bigint AS arrive,
       extract(epoch FROM depart_at)::bigint AS depart
FROM visit WHERE plan_id = %(plan_id)s
 AND (%(vehicle_ids)s::text[] IS NULL OR vehicle_id = ANY (%(vehicle_ids)s::text[]))
ORDER BY vehicle_id, seq;

-- name: places
-- A door that `forget --rider` has moved off its street stands at the nearest kerb.
SELECT old.stop_id, old.kind, old.name, old.bearing, old.geom::text, kerb.edge_id, kerb.fraction,
       EXISTS (SELECT FROM stop WHERE stop.stop_id = old.stop_id AND stop.edge_id IS NOT NULL
               AND ST_DWithin(stop.geom::geography, old.geom::geography, 0.001)) AS stop_stands
FROM plan_stop old
LEFT JOIN LATERAL (
    SELECT edge_id, fraction FROM kerb_again(old.geom, old.bearing) WHERE old.kind <> 'stop'
    UNION ALL
    SELECT edge_id, fraction FROM kerbs_of_address(old.geom, 'infinity')
    WHERE (old.kind, old.name) = ('door', 'Forgotten address')
    LIMIT 1) kerb ON true
WHERE plan_id = %(plan_id)s
  AND (%(stop_ids)s::text[] IS NULL OR old.stop_id = ANY (%(stop_ids)s::text[]))
ORDER BY old.stop_id COLLATE "C";

-- name: note_changed_terms
-- Marks a plan whose past was driven under other rules or another fleet, or to a door that has since
-- been forgotten. `verify` then leaves that past alone, in this plan and in those that keep it.
UPDATE plan SET parameters = parameters || '{"terms_changed": true}'
WHERE plan_id = %(plan_id)s AND (
    SELECT count(*) < 2 OR count(DISTINCT terms) > 1 OR bool_or(parameters ? 'terms_changed')
           OR EXISTS (SELECT FROM plan_stop WHERE plan_id = %(plan_id)s
                                              AND (kind, name) = ('door', 'Forgotten address'))
    FROM plan, jsonb_build_array(
        (SELECT jsonb_object_agg(key, value) FROM jsonb_each(%(defaults)s || parameters)
         WHERE key = ANY (%(rules)s)),
        (SELECT jsonb_agg(to_jsonb(f) - '{plan_id, depot_stop, end_depot_stop}'::text[] ORDER BY type)
         FROM plan_fleet f WHERE f.plan_id = plan.plan_id)) terms
    WHERE plan_id IN (%(plan_id)s, %(kept_plan_id)s))
RETURNING plan_id;
