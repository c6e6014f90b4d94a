"""Checks a stored plan from the tables alone. It shares no code with the solver."""
