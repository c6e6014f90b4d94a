"""Failures that are not our bug. Each message names the cause and the remedy."""


class MeetRideError(Exception):
    exit_code = 1
    may_pass = False  # whether the same work is worth trying again


class InputError(MeetRideError):
    """A file, option or argument is at fault, and nothing was changed."""

    exit_code = 2


class NotReadyError(MeetRideError):
    """The database cannot be reached, or another command has to run first."""

    exit_code = 3
    may_pass = True


class LastingError(NotReadyError):
    """The database has moved on, so that this work can never be done as it was begun."""

    may_pass = False


class VerificationError(MeetRideError):
    """A plan breaks a rule."""

    exit_code = 4


class NotPublishedError(MeetRideError):
    """A day has no published plan, or a plan may not become it."""

    exit_code = 5
