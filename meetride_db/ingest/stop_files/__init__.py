"""Stops from a GTFS feed, a table or GeoJSON."""

from meetride_db.ingest.stop_files.reading import StopFile, read_stops

__all__ = ["StopFile", "read_stops"]
