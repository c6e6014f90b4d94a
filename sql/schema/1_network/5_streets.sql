-- The streets on which riders are taken to live, each once whatever its directions.
CREATE OR REPLACE VIEW meetride_internal.lived_street AS
SELECT DISTINCT ON (1) CASE WHEN along_way THEN geom ELSE ST_Reverse(geom) END AS geom, road_class, metres
FROM link WHERE may_stop AND road_class <> 'service' ORDER BY 1, 2;
