"""The ways in which the desk says no. Each leaves the day as it was."""

from typing import Any

from meetride_db.errors import InputError

# What a program can tell refusals apart by. The last ones go with any refusal of their status.
CODES = {
    "address_unsure": "An address is unknown, or fits more than one place.",
    "offer_gone": "The offer no longer fits.",
    "id_in_use": "The request_id belongs to another trip, or to a cancelled one.",
    "return_undecided": "The cancellation must say whether the return goes too.",
    "ride_begun": "The ride has begun or is over.",
    "invalid": "Any other 422.",
    "forbidden": "401 or 403.",
    "unknown": "404.",
    "conflict": "Any other 409.",
    "try_again": "429, 500 or 503.",
}


class Refused(InputError):
    """The call is faulty. `facts` are for programs, and the message is for people."""

    def __init__(self, message: str, **facts: Any) -> None:
        super().__init__(message)
        self.facts = facts


class Unknown(Refused):
    """The call names a day, a request, a vehicle or an action that there is not."""


class Conflict(Refused):
    """The call is sound, but the day as it now stands rules it out."""
