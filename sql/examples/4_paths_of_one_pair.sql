-- A map layer: the path of the longest pair in each iteration.
SELECT path_id, iteration, metres, geom
FROM meetride.pair_path
WHERE profile = 'default' AND pair_id = (
    SELECT pair_id FROM meetride.pair WHERE profile = 'default'
    ORDER BY metres DESC, pair_id LIMIT 1)
ORDER BY iteration;
