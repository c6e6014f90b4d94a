"""The Python API. Users import its names from meetride_db."""
