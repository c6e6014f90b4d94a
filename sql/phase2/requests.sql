-- The requests that a plan is about.

-- name: any
SELECT EXISTS (SELECT FROM request) AS found;

-- name: first_from
SELECT min(arrive_by) AS arrive_by FROM request
WHERE cancelled_at IS NULL AND arrive_by >= coalesce(%(start)s::timestamptz, '-infinity');

-- name: in_window
SELECT request_id, origin::text, destination::text,
       floor(extract(epoch FROM arrive_by))::bigint AS arrive_by,
       party_size, wheelchairs, max_walk_m,
       coalesce(max_walk_m, %(max_walk_metres)s) AS max_walk_metres,
       coalesce(%(profile)s::text, profile_at(arrive_by)) AS profile
FROM (SELECT * FROM request WHERE %(given)s::jsonb IS NULL
      UNION ALL
      SELECT * FROM jsonb_populate_recordset(NULL::request, %(given)s::jsonb)) request
WHERE cancelled_at IS NULL AND arrive_by >= %(start)s AND arrive_by < %(end)s
ORDER BY arrive_by, request_id COLLATE "C";
