-- Stops within 300 m of each other that are the longest drive apart. A short walk saves most here.
SELECT t.from_stop, t.to_stop,
       round(ST_Distance(a.geom::geography, b.geom::geography)) AS straight_metres,
       round(t.metres) AS drive_metres
FROM meetride.stop a
JOIN meetride.stop b ON ST_DWithin(a.xy, b.xy, 300)
JOIN meetride.stop_travel t ON (t.from_stop, t.to_stop) = (a.stop_id, b.stop_id)
WHERE t.profile = 'default'
ORDER BY t.metres DESC
LIMIT 20;
