-- Describes the columns of a public table or view, for the Python API.

-- name: arrays
SELECT attname::text FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
WHERE attrelid = to_regclass(format('meetride.%%I', %(name)s::text)) AND typcategory = 'A';
