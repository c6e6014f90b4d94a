"""Phase I: runs sql/phase1, which works out how similar all stop-to-stop routes are."""
