-- A map layer: the edges that gain or lose pairs once busy streets are made cheaper.
SELECT later.commonness_id, later.name, later.commonness - earlier.commonness AS pairs_gained,
       later.geom
FROM meetride.edge_commonness earlier
JOIN meetride.edge_commonness later USING (profile, edge_id)
WHERE profile = 'default' AND earlier.iteration = 1 AND later.iteration = 2
  AND later.commonness <> earlier.commonness
ORDER BY pairs_gained DESC;
