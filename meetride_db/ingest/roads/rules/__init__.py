"""Decides from OpenStreetMap's tags where vehicles may drive and where riders may walk.

The rules follow the car and foot profiles of OSRM and GraphHopper.
docs/planner/maps.md lists them.
If a change here alters the network that a map gives, raise RULES_VERSION in ingest/reimport.py.
"""
