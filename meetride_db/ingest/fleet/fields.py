"""The column names that operators use for each field of a vehicle type."""

from meetride_db.tabular.columns import ID, LAT, LON, Field
from meetride_db.tabular.statuses import StatusWords
from meetride_db.tabular.unused import Topic
from meetride_db.tabular.values.quantities import IN_TIME

_VEHICLE = "(vehicle|veh|van|bus|fleet|unit)"
_DEPOT = "(depot|garage|base|yard)"
_CHAIR = "(wheel_chair|w_c|chair)"
_MEAL = "(break|(meal|lunch)(_break)?)"
_SHIFT = "(shift|duty)"
_MOST = "(longest|max|maximum)"
_COST = "(costs?|rate|price)"
_CURRENCY = "(_(usd|eur|gbp|cad|aud|nzd|chf))?"


def _cost_per(unit: str, *others: str) -> tuple[str, ...]:
    spellings = (f"{unit}_{_COST}|({_COST}_)?per_{unit}|{_COST}_{unit}", *others)
    return tuple(f"({spelling}){_CURRENCY}" for spelling in spellings)


def _depot_fields(depot: str, spelling: str, *bare: str) -> list[Field]:
    """Return a depot's fields. `bare` has further spellings of its longitude and latitude."""
    lon, lat = (
        Field(
            f"{depot}_{axis}", (f"{spelling}_({name}|{letter})|{name}_{spelling}", *bare[n : n + 1])
        )
        for n, (axis, name, letter) in enumerate((("lon", LON, "x"), ("lat", LAT, "y")))
    )
    address = f"{spelling}_(address|addr)|address_{spelling}"
    return [lon, lat, Field(f"{depot}_address", (address,), essential=False)]


FIELDS = (
    Field("type", (f"{_VEHICLE}_(type|class|category)", "class|category|model")),
    Field("count", ("vehicle_count|(n|no|nr|num|number)(_of)?_vehicles", "quantity|qty|vehicles")),
    Field("vehicle_id", (f"{_VEHICLE}_{ID}s?", "ids?|vehicle", "registration|(license_)?plate")),
    Field(
        "seats",
        (
            "(passenger|ambulatory|(n|no|num|number)(_of)?)_seats|seat_count",
            "((seat|seating|passenger|ambulatory)_)?capacity",
        ),
    ),
    Field(
        "wheelchair_spaces",
        ("(wheel_chairs?|wc)(_(spaces?|places?|positions?|slots?|seats|capacity))?",),
    ),
    Field(
        "seats_lost_per_wheelchair",
        (
            f"(seats_(lost|folded|taken|used)|lost_seats|fold(_up|ing)_seats|seats)_(per|for_each|each)_{_CHAIR}",
            "seats_lost",
        ),
    ),
    Field(
        "max_riders",
        (
            f"({_MOST}|total)_(riders|passengers|people|persons|pax|occupancy|aboard|load)",
            "total_capacity",
        ),
        essential=False,
    ),
    *_depot_fields("end_depot", f"((end|finish|return)(_{_DEPOT})?|{_DEPOT}_end)"),
    *_depot_fields("depot", f"({_DEPOT}|start(_{_DEPOT})?|{_DEPOT}_start)", LON, LAT),
    Field(
        "break_window_start",
        (f"{_MEAL}(_window)?_(starts?|from|earliest|begin|not_before)(_time)?|earliest_{_MEAL}",),
    ),
    Field(
        "break_window_end",
        (f"{_MEAL}(_window)?_(ends?|to|until|latest|by)(_time)?|latest_{_MEAL}",),
    ),
    Field("break_window", (f"{_MEAL}_(window|between)",)),
    Field("shift", (), essential=False),
    Field("shift_start", (f"({_SHIFT}_)?(starts?|begin)(_time)?", "available_from|sign_on")),
    Field("shift_end", (f"({_SHIFT}_)?(ends?|finish)(_time)?", "available_(to|until)|sign_off")),
    Field("longest_shift", (f"{_MOST}_{_SHIFT}(_(length|duration|time))?{IN_TIME}",)),
    Field("break_after", (f"break_(after|every){IN_TIME}",)),
    Field(
        "break_length",
        (
            f"break(_(length|duration))?{IN_TIME}",
            f"{_MEAL}_(length|duration){IN_TIME}|{_MEAL}_(min(ute)?s?|hours?)",
        ),
    ),
    Field("fixed_cost", _cost_per("(day|vehicle)", f"(fixed|daily)_{_COST}")),
    Field("hourly_cost", _cost_per("(hour|hr|h)", f"hourly_{_COST}")),
    Field("km_cost", _cost_per("(km|kilometre|kilometer)")),
    Field("mile_cost", _cost_per("(mile|mi)")),
    Field("status", (f"({_VEHICLE}_)?(status|state)", "*status|availability"), essential=False),
)

# In a file with counts, such a column may hold types. In one without, it must hold ids.
VEHICLE_NAME = Field(
    "", (f"({_VEHICLE}|car|cab|minibus|shuttle)(_name)?|call_sign", "name|no|number")
)

# Such a column may hold two times, like 11:30-12:00, or else a length or a name.
SPANS = {
    "shift": Field("", (f"({_SHIFT}_|work(ing)?_)?hours|{_SHIFT}(_times?)?|schedule",)),
    "break_window": Field("", (f"{_MEAL}(_(times?|period|hours?))?",)),
}

# Such a column may hold addresses, or only the operator's own names for its depots.
DEPOT_NAMES = {
    "depot": Field("", (f"(start_)?{_DEPOT}(_(name|location))?",)),
    "end_depot": Field("", (f"(end|finish|return)_{_DEPOT}(_(name|location))?",)),
}

STATUS_WORDS = StatusWords(
    status_names="*(status|availability|condition)",
    unwanted=(
        r"out.of.(service|order|use)|not.(in.(service|use)|available|active|running)|off.(the.)?road"
        r"|inactive|unavailable|retired|sold|scrapped|disposed|decommissioned|withdrawn|surplus"
        r"|repair|maint|workshop|broken|breakdown|wrecked|grounded|inoperable"
        r"|\b(oos|vor|down|shop|out|off|no|false)\b(?! (on|issues?|faults?|defects?))"
    ),
    off_names=(
        "(is_)?(out_of_service|oos|vor|off_(the_)?road|inactive|unavailable|retired|sold|disposed"
        "|in_(the_)?(shop|repair|maintenance))(_(flag|y_n|date|on|since|reason))?"
    ),
    on_names="(is_)?(active|available|in_(service|use)|operational|enabled)(_(flag|y_n|today))?",
)

TOPICS = (
    Topic(
        "wheelchair spaces",
        "wheelchair_spaces",
        "wheel_chairs?|w_c|lift|ramp|accessib\\w+|wav|ada|tie_downs?|securements?",
        even_if_read=False,
    ),
    Topic("vehicles that are out of service", "status", "out_of_service", "out of service|retired"),
    Topic(
        "seats that fold up", "seats_lost_per_wheelchair", "fold\\w*|flip|lost", even_if_read=False
    ),
    Topic(
        "where duties end", "end_depot_address", f"(end|finish|return)_{_DEPOT}", even_if_read=False
    ),
    Topic("working hours", "shift_start", "shift|start|working_hours", even_if_read=False),
    Topic("breaks", "break_length", "break_(length|duration|min\\w*)", even_if_read=False),
    Topic(
        "breaks, which need a start and an end, like 11:30-12:00",
        "break_window",
        "breaks?|lunch|meal",
        even_if_read=False,
    ),
    Topic(
        "depots, which need coordinates or a known address",
        "depot_address",
        "depot|garage|yard",
        even_if_read=False,
    ),
)
