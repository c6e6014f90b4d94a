"""Measurements of speed, memory and vehicles. `make bench` runs them."""
