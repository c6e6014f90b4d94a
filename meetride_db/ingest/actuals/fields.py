"""The column names that drivers' logs and trip records use."""

from meetride_db.ingest.requests import fields as booking
from meetride_db.tabular.columns import ID, Field
from meetride_db.tabular.values.quantities import IN_TIME

_TIME = "(date_time|time|time_stamp|at|dt|ts)"
_ACTUAL = "(actual|act|real|recorded|reported)"
_PICKUP = "(picked_up|pick_up|pu|boarded|collected)"
_DROPOFF = "(dropped_off|drop_off|dropped|drop|do|set_down|alighted)"
_ODOMETER = "(odometer|odo|odom|mileage|milage|km|kms|kilometres|kilometers|miles)(_reading)?"
_IN_LENGTH = "(_(in_)?(km|kms|kilometres|kilometers|mi|miles))?"
_START = "(start|started|starting|begin|beginning|opening|out|pull_out)"
_END = "(end|ended|ending|finish|closing|in|pull_in)"

_OF_BOOKINGS = {field.name: field for field in booking.FIELDS}


def _recorded(event: str) -> tuple[str, ...]:
    """Return the spellings of an event's time. One that says "actual" wins over a planned one."""
    return (
        f"{_ACTUAL}_{event}(_{_TIME})?|{event}(_{_TIME})?_{_ACTUAL}(_{_TIME})?",
        f"{event}(_{_TIME})?|time_(of_)?{event}",
    )


def _reading(moment: str) -> str:
    return f"({moment}_{_ODOMETER}|{_ODOMETER}_(at_)?{moment}){_IN_LENGTH}"


TRIP_TIMES = ("picked_up_at", "dropped_off_at")
DUTY_TIMES = ("started_at", "ended_at")
TRIP_READINGS = ("pickup_odometer", "dropoff_odometer")
DUTY_READINGS = ("start_odometer", "end_odometer")

ACTUALS = (
    _OF_BOOKINGS["request_id"],
    Field("vehicle_id", (f"({_ACTUAL}_)?(vehicle|veh|van|bus|car|unit)(_{ID})?",)),
    _OF_BOOKINGS["date"],
    Field("pickup_odometer", (_reading(_PICKUP),)),
    Field("dropoff_odometer", (_reading(_DROPOFF),)),
    Field("start_odometer", (_reading(_START),)),
    Field("end_odometer", (_reading(_END),)),
    Field("picked_up_at", _recorded(_PICKUP)),
    Field("dropped_off_at", (*_recorded(_DROPOFF), *_recorded("(arrival|arrived)"))),
    Field("started_at", _recorded(f"((shift|duty)_)?({_START}|left_(depot|garage))")),
    Field("ended_at", _recorded(f"((shift|duty)_)?({_END}|returned|back_at_(depot|garage))")),
    Field("no_show", ("(is_|was_)?no_shows?(_(flag|y_n|yes_no))?|ns",)),
    Field(
        "outcome",
        (
            "(trip_)?(outcome|result|disposition)(_code)?",
            f"((trip|ride|{_ACTUAL})_)?status(_code)?",
        ),
    ),
    Field("completed", ("(trip_)?(completed?|done|served)(_(flag|y_n|yes_no))?",), essential=False),
)

_LEAVES = f"({_PICKUP}|departure|departed|start|started|origin|begin)"
_ARRIVES = f"({_DROPOFF}|arrival|arrived|end|ended|destination|stop|finish)"

POSITIONS = tuple(f"{end}_{axis}" for end in booking.ENDS for axis in ("lon", "lat"))
PAST_TRIPS = (
    *(_OF_BOOKINGS[name] for name in POSITIONS),
    Field("picked_up_at", (*_recorded(_LEAVES), f"*{_LEAVES}_{_TIME}( \\w+)?")),
    Field("dropped_off_at", (*_recorded(_ARRIVES), f"*{_ARRIVES}_{_TIME}( \\w+)?")),
    Field(
        "duration",
        (
            f"((trip|ride|drive|travel)_)?duration{IN_TIME}",
            f"(trip|travel)_(time|seconds){IN_TIME}",
        ),
        essential=False,
    ),
    Field("date", (f"*{_LEAVES}_(date|day)", *_OF_BOOKINGS["date"].spellings), essential=False),
)
