-- How much longer drives take in each traffic profile than in the default one.
SELECT other.profile,
       round(sum(other.seconds)::numeric / sum(usual.seconds), 2) AS times_as_long,
       max(other.seconds - usual.seconds) AS worst_delay_seconds
FROM meetride.stop_travel usual
JOIN meetride.stop_travel other USING (from_stop, to_stop)
WHERE usual.profile = 'default' AND other.profile <> 'default'
GROUP BY other.profile
ORDER BY times_as_long DESC;
