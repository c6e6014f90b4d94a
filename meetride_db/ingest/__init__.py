"""Files to tables: roads, stops and requests."""
