-- Keeps the rows that the latest import of a file left out.

-- name: forget_earlier
DELETE FROM set_aside WHERE kind = %(kind)s AND file = %(file)s;

-- name: copy
COPY set_aside (kind, file, row_number, reason, detail, cells, first_day) FROM STDIN;
