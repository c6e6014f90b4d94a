"""Learns each street's speed from drives whose ends and times are known."""
