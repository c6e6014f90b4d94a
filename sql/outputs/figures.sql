-- Reads the figures of a period, in parts that add up.

-- name: latest_day
-- The latest day that has begun, or else the first to come.
SELECT coalesce(max(service_day) FILTER (WHERE service_day <= %(today)s), min(service_day)) AS day,
       min(service_day) AS first_day, max(service_day) AS last_day
FROM (SELECT service_day FROM published_plan UNION SELECT service_day FROM forgotten_figure) known;

-- name: parts
SELECT * FROM figure_parts(%(first_day)s, %(last_day)s);
