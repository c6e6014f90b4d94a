"""Connections, table definitions, migrations and the embedded server."""
