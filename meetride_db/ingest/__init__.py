"""Reads files into tables, with a folder for each kind of input."""
