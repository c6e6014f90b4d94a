-- Tells whether an area holds anything that the demo city would disturb.

-- name: held
SELECT EXISTS (SELECT FROM area) AS roads, EXISTS (SELECT FROM request) AS requests;
