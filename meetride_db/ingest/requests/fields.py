"""The column names that booking systems and trip records use for each field of a request."""

from meetride_db.tabular.columns import ID, LAT, LON, Field
from meetride_db.tabular.statuses import StatusWords
from meetride_db.tabular.unused import Topic
from meetride_db.tabular.values.quantities import IN_SPEED, IN_TIME

ENDS = ("origin", "destination")
TIMES = ("arrive_by", "depart_after")

_SIDES = {
    "origin": "(origin|orig|pick_up|pu|start|from|source|src|departure|o)",
    "destination": "(destination|dest|drop_off|drop|do|end|to|dst|target|arrival|d)",
}
_PLACES = {"origin": "origin|pick_up|from", "destination": "destination|drop_off|to"}
_TIME = "(date_time|time|time_stamp|at|dt|ts)"
_ARRIVAL = "(arrive_by|arrive|arrival|arr|appointment|appt)"
_DROPOFF = "(drop_off|drop|do|end|ended|destination|dest|stop)"
_DEPARTURE = "(depart|departure|dep|pick_up|pu|start|started|origin|leave|ready)"
_PEOPLE = "(passengers?|riders?|people|persons?|pax|seats)"
_COUNTED = "(n|no|nr|num|number|total)(_of)?"
_RIDER = "((client|rider|passenger|member|customer|patient|pax)_)?"
_PERSON = "(client|rider|member|customer|patient)"
_CHAIR = "(wheel_chairs?|w_c|wchr|wchair|rollstuhl|rolstoel|fauteuil_roulant|silla_de_ruedas)"
_ANSWER = "(flag|ind|indicator|y_n|yes_no|req|reqd|required|needed|count|qty|no|num|number)"
_ESCORTS = "(escorts?|chaperones?|begleitperson(en)?|begleitung)"
_ATTENDANTS = "(pcas?|(personal_)?(care_)?attendants?|aides?|carers?|care_givers?|helpers?)"
_COMPANIONS = (
    "(companions?|guests?|accompagnateurs?|acompanantes?"
    f"|(additional|addl|add_l|add|extra|other|accompanying)_{_PEOPLE})"
)
_CANCELLED = "(cancell?ed|cancel|cancell?ation|cxl|canx|void(ed)?|deleted|no_show)"

# The fields that count people who travel besides the rider. A file may have all three.
ACCOMPANYING = ("companions", "escorts", "attendants")


def _asked(thing: str) -> str:
    """Return the spelling of a column that asks whether, or how many of, `thing` come along."""
    return f"(({_COUNTED}|has|with|is|needs?|uses|requires)_)?{thing}(_{_ANSWER}){{0,2}}"


def _end_fields(end: str) -> list[Field]:
    side = _SIDES[end]
    coordinates = [
        Field(
            f"{end}_{axis}",
            (
                f"{side}_{name}|{name}_{side}",
                f"*{side} *{name}",
                f"{side}_{letter}|{letter} {side}",
            ),
        )
        for axis, name, letter in (("lon", LON, "x"), ("lat", LAT, "y"))
    ]
    address = (
        f"{side}_(address|addr)(_line)?(_1)?|address_{side}",
        f"{side}_(street|place|location)",
    )
    return [
        *coordinates,
        Field(f"{end}_address", (*address, _PLACES[end]), essential=False),
        Field(f"{end}_town", (f"{side}_(city|town)",), essential=False),
        Field(f"{end}_postcode", (f"{side}_(zip|post|postal)(_code)?",), essential=False),
    ]


# A column called just "time" could be the arrival or the pickup, so the import warns about it.
BARE_TIME = "time|date_time|time_stamp|trip_time"

# Not essential: trip records often have several departure times beside their arrival time, and
# that is no reason to refuse them.
DEPARTURE = Field(
    "depart_after",
    (
        f"*(depart|leave|pick_up)_after(_{_TIME})?|earliest_(departure|pick_up)(_{_TIME})?",
        f"(requested|desired)_(departure|pick_up)(_{_TIME})?|ready(_{_TIME})?",
        f"{_DEPARTURE}_{_TIME}|depart|departure",
        f"*{_DEPARTURE}_{_TIME}( \\w+)?",
    ),
    essential=False,
)

# An arrival time with such a name records what happened, and so does the pickup time beside it.
RECORDED_ARRIVAL = Field("", (f"*({_DROPOFF}|actual_{_ARRIVAL})_{_TIME}( \\w+)?",))
ASKED_DEPARTURE = Field("depart_after", DEPARTURE.spellings[:2])

ARRIVAL_DATE = f"*({_ARRIVAL}|{_DROPOFF})_(date|day)"

NOTE = Field(
    "note",
    (
        "notes|comments?|remarks?",
        f"((driver(_s)?|trip|booking|pick_up|drop_off|special|{_PERSON})_)?"
        "(notes?|comments?|remarks?|instructions?)(_(for|to)_(the_)?driver)?",
    ),
    essential=False,
)

PHONE = Field(
    "phone",
    tuple(
        f"{_RIDER}{kind}(_(no|nr|num|number))?(_1)?"
        for kind in (
            "(phone|tel|telephone|telefon|telefono)",
            "(mobile|cell)(_phone)?",
            "(home|primary|contact|day(_time)?)_(phone|tel|telephone)",
            "contact_(no|number)",
        )
    ),
    essential=False,
)

# Who the rider is. The register of riders has the same columns.
RIDER_FIELDS = (
    Field(
        "rider_id",
        (f"{_PERSON}_{ID}", "(passenger|pax|user|service_user)_(id|ref|reference|code)"),
        essential=False,
    ),
    Field(
        "name",
        (f"({_PERSON}|passenger|pax)(_s)?_(full_)?name", f"full_name|{_PERSON}|passenger"),
        essential=False,
    ),
    Field("first_name", (f"{_RIDER}((first|given)_name|fore_name)",), essential=False),
    Field("last_name", (f"{_RIDER}(last|family|sur)_name",), essential=False),
    PHONE,
)

BOARDING = Field(
    "boarding_time",
    (f"(boarding|load(ing)?)(_(time|duration))?{IN_TIME}", f"extra_(boarding_)?time{IN_TIME}"),
    essential=False,
)

# These come first, since their names can look like those of the trip's own time or id.
_LEG_FIELDS = (
    Field(
        "return_time",
        (
            f"(return|rtn|ret)(_(trip|leg|journey))?(_{_DEPARTURE})?(_({_TIME}|after))?",
            f"pick_up_(time_)?(for_)?return(_{_TIME})?|time_(of_)?return|home_time|time_home",
        ),
        essential=False,
    ),
    Field("return_date", ("(return|rtn)(_trip)?_(date|day)",), essential=False),
    Field(
        "return_of",
        (f"(outward|outbound|linked|parent)(_(trip|request|leg))?_{ID}",),
        essential=False,
    ),
    Field("will_call", (_asked("(return_)?will_call(_return)?"),), essential=False),
    Field("leg", (f"(trip_)?leg(_({ID}|seq|sequence|order))?",), essential=False),
)

FIELDS = (
    *_LEG_FIELDS,
    Field(
        "request_id",
        (
            f"(request|req)_{ID}",
            f"(trip|ride|journey)_{ID}",
            f"(booking|reservation|order|confirmation)_{ID}",
            "id",
            "ref|reference",
        ),
    ),
    *(field for end in ENDS for field in _end_fields(end)),
    Field("home_address", (f"({_PERSON}(_s)?_)?home_(address|addr)",), essential=False),
    Field(
        "arrive_by",
        (
            f"*arrive_by(_{_TIME})?|latest_(arrival|drop_off)(_{_TIME})?|deadline",
            f"*(appointment|appt)(_{_TIME})?",
            f"(requested|desired)_(arrival|drop_off)(_{_TIME})?",
            f"{_ARRIVAL}(_{_TIME})?",
            f"{_DROPOFF}_{_TIME}",
            f"*({_ARRIVAL}|{_DROPOFF})_{_TIME}( \\w+)?",
            BARE_TIME,
        ),
    ),
    DEPARTURE,
    Field(
        "date",
        (
            ARRIVAL_DATE,
            "(trip|ride|travel|service)_(date|day)",
            "day",
            "(date|day)_of_(service|trip|travel|ride|journey|appointment)|dos|datum|fecha",
            "(journey|transport|run|scheduled?|sched|sch)_date|(trip|service|appt)_dt",
        ),
        essential=False,
    ),
    Field("departure_date", (f"*{_DEPARTURE}_(date|day)",), essential=False),
    Field(
        "party_size",
        (
            f"(party|group)(_size)?|{_PEOPLE}_count|{_COUNTED}_{_PEOPLE}",
            "passengers|riders|people|persons|pax|seats",
        ),
    ),
    Field(
        "wheelchairs",
        (
            f"({_COUNTED}_)?wheel_chairs?(_(count|users?|spaces?|needed|required))?",
            _RIDER + _asked(f"{_CHAIR}(_(users?|riders?|passengers?|pax))?"),
        ),
    ),
    Field(
        "mobility",
        (
            f"{_RIDER}mobility(_(aids?|devices?|equipment|needs?))?(_(type|code))?",
            f"(am|amb|ambulatory)_(or_)?{_CHAIR}|{_CHAIR}_(or_)?(am|amb|ambulatory|type)",
            "(assistive|mob)_(aids?|devices?)",
        ),
        essential=False,
    ),
    # These names can mean other things, so such a column is read only if it holds known codes.
    Field(
        "space_type",
        (
            "space(_(types?|codes?))?",
            "(passenger|pax|rider|client)_types?",
            "level_of_service|los|service_(level|type)|(transport(ation)?_)?mode",
            "special_needs|equipment|aids?|devices?",
        ),
        essential=False,
    ),
    Field("companions", (_asked(_COMPANIONS),), essential=False),
    Field("escorts", (_asked(_ESCORTS),), essential=False),
    Field("attendants", (_asked(_ATTENDANTS),), essential=False),
    Field(
        "max_walk_m", ("(max(imum)?_walk(ing)?(_distance)?|walk(ing)?_limit)(_(m|metres|meters))?",)
    ),
    Field("walk_speed", (f"walk(ing)?_(speed|pace){IN_SPEED}",)),
    NOTE,
    *RIDER_FIELDS,
    BOARDING,
    Field(
        "purpose",
        ("(trip|journey|travel)_(purpose|reason)|purpose_of_\\w+|reason",),
        essential=False,
    ),
    Field("priority", ("(trip|booking)_priority|priority_(level|code)|prio",), essential=False),
    Field(
        "rides_alone",
        (
            _asked(
                "((must_)?(rides?|travels?)_(alone|solo)|solo(_ride)?|alone|no_(shar(e|ing)|pooling)|exclusive(_ride)?)"
            ),
        ),
        essential=False,
    ),
    Field(
        "status",
        ("(trip|booking|ride|request)_(status|state)", "*status", "(is_)?cancell?ed", "state"),
        essential=False,
    ),
)

STATUS_WORDS = StatusWords(
    status_names="*status(_(code|description|desc|name))?|(trip_)?(disposition|outcome)",
    unwanted=(
        r"cancel|no.?show|denied|declined|rejected|deleted|void|withdrawn|refused|suspended"
        r"|called off|inactive|on hold|annul|storn|\b(cxl|cxld|canx|canc|cncl|cx|ns)\b"
    ),
    off_names=(
        f"((is|was|trip|ride|booking|late|date)_)?{_CANCELLED}"
        "(_(flag|ind|indicator|y_n|yes_no|at|on|by|date|time|date_time|reason|code|type))?"
    ),
    on_names="(is_)?active(_(flag|y_n))?",
)

TOPICS = (
    Topic("wheelchairs", "wheelchairs", f"{_CHAIR}|scooters?|lift|ramp|wav"),
    Topic(
        "wheelchairs or other mobility aids",
        "mobility",
        "mobility|stretcher|gurney|ambulatory|disability|accessib\\w+|special_needs|space_types?",
        r"wheel ?chairs?|w/?c\d?|wchr|wh\d|wav|scooter|power ?chair|stretcher|gurney",
    ),
    Topic(
        "people who travel with the rider",
        "companions",
        f"{_ESCORTS}|{_ATTENDANTS}|{_COMPANIONS}|child(ren)?|accompanied",
        "pca|escort|companion|attendant",
    ),
    Topic(
        "the size of the party",
        "party_size",
        f"{_PEOPLE}_(total|qty|booked)|adults|(party|group)_size|head_count|travell?ers",
        even_if_read=False,
    ),
    Topic("cancelled trips", "status", "cancell?ed", "cancell?ed|no.?show"),
    Topic("return trips", "return_time", "return|round_trip|will_call"),
    Topic("the time that riders need to board", "boarding_time", "boarding|load(ing)?_time"),
    Topic("priorities", "priority", "priority|urgent|urgency"),
    Topic("rides that may not be shared", "rides_alone", "alone|solo|shar(e|ed|ing)"),
)
