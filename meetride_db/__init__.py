"""MeetRide plans pre-booked shared rides with meeting points."""

__version__ = "0.1.0"
