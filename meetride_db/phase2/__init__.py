"""Phase II: tables to a Problem, and its Solution back to tables."""
