-- How many people would each departure of the proposed lines carry?
SELECT line.rank, (pickup_at - make_interval(secs => boards.after_seconds)) AT TIME ZONE time_zone AS departure,
       sum(party_size) AS people
FROM meetride.area, meetride.line
JOIN meetride.line_rider r USING (line_id)
JOIN meetride.request USING (request_id),
LATERAL (SELECT min(depart_seconds) AS after_seconds FROM meetride.line_stop s
         WHERE (s.line_id, s.stop_id) = (r.line_id, r.pickup_stop)) boards
GROUP BY 1, 2 ORDER BY 1, 2;
