"""MeetRide plans pre-booked shared rides with meeting points."""
