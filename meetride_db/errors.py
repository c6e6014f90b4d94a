"""Failures that are not our bug. Each message names the cause and the remedy."""


class MeetRideError(Exception):
    exit_code = 1


class InputError(MeetRideError):
    """A file, option or argument is at fault, and nothing was changed."""

    exit_code = 2


class NotReadyError(MeetRideError):
    """The database cannot be reached, or another command has to run first."""

    exit_code = 3


class VerificationError(MeetRideError):
    """A plan breaks a rule."""

    exit_code = 4
