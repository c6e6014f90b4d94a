-- The stop pairs that could best share a bus with the longest pair. To ask about another pair,
-- put its two stop ids in `chosen`.
WITH chosen AS (
    SELECT pickup_stop, dropoff_stop FROM meetride.pair
    WHERE profile = 'default'
    ORDER BY metres DESC, pair_id
    LIMIT 1
)
SELECT pickup.name AS pickup, dropoff.name AS dropoff, other.similarity, other.shared_metres,
       other.pickup_stop, other.dropoff_stop
FROM chosen
CROSS JOIN meetride.similar_pairs(chosen.pickup_stop, chosen.dropoff_stop) AS other
JOIN meetride.stop pickup ON pickup.stop_id = other.pickup_stop
JOIN meetride.stop dropoff ON dropoff.stop_id = other.dropoff_stop
ORDER BY other.similarity DESC, other.shared_metres DESC
LIMIT 20;
