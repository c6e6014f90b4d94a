"""Reads one cell: as a number, a time, a quantity, a position or days of the week."""
