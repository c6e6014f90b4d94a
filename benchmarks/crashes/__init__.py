"""Runs a service while its parts are killed or its disk is full, and checks what was kept."""
