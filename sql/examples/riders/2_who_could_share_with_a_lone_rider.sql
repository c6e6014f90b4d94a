-- For up to 20 riders who are alone in their vehicle all the way, the other rider who goes most
-- nearly the same way within half an hour. A small change of time might let the two share.
WITH ride AS MATERIALIZED (
    SELECT * FROM meetride.assignment
    WHERE plan_id = (SELECT max(plan_id) FROM meetride.plan WHERE source <> 'sweep')
), lone AS MATERIALIZED (
    SELECT request_id FROM ride JOIN meetride.request USING (request_id)
    WHERE NOT EXISTS (
        SELECT FROM ride other
        WHERE other.vehicle_id = ride.vehicle_id AND other.request_id <> ride.request_id
          AND other.pickup_seq < ride.dropoff_seq AND ride.pickup_seq < other.dropoff_seq)
    ORDER BY pickup_at LIMIT 20
)
SELECT lone.request_id, other.request_id AS could_share_with, other.similarity,
       round(other.later_seconds / 60.0) AS minutes_later
FROM lone, LATERAL (SELECT * FROM meetride.similar_requests(lone.request_id, '30 min') LIMIT 1) other
ORDER BY other.similarity DESC, abs(other.later_seconds);
