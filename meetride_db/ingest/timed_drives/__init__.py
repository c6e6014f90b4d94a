"""Reads drives that have a real or a timetabled duration, for `meetride speeds learn`."""
