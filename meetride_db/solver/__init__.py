"""A Problem to a Solution, with no database."""
