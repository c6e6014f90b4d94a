"""Reads the files of a GTFS feed that describe its routes and their times."""
