"""The tables request, which holds the bookings, and set_aside, for rows that imports left out."""

from sqlalchemy import ARRAY, Boolean, CheckConstraint, Date, Double, Index, Integer, Text, text
from sqlalchemy.dialects.postgresql import JSONB

from meetride_db.db.tables.base import PUBLIC, Instant, column, lon_lat, table
from meetride_db.service_days import YEARS

table(
    "request",
    PUBLIC,
    "A booked trip. Inserting request_id, origin, destination and arrive_by books one.",
    column("request_id", Text, "The booking's own id.", primary_key=True),
    column("origin", lon_lat("POINT"), "Where the rider starts."),
    column("destination", lon_lat("POINT"), "Where the rider is going."),
    column("arrive_by", Instant, "When the rider must be at the destination.", nullable=True),
    column("depart_after", Instant, "In place of arrive_by: when they can set out.", nullable=True),
    column("party_size", Integer, "People who travel on it.", server_default=text("1")),
    column("wheelchairs", Integer, "How many of them use one.", server_default=text("0")),
    column("max_walk_m", Double, "The rider's own walking limit, in metres.", nullable=True),
    column("walk_speed_mps", Double, "Their own walking speed, in m/s.", nullable=True),
    column("cancelled_at", Instant, "Set it to cancel the trip.", nullable=True),
    column("note", Text, "Free text.", nullable=True),
    column(
        "source",
        Text,
        "What booked it: sql, import (meetride import requests), run (meetride run), "
        "standing (a standing order), desk, or generated (meetride demand generate).",
        server_default=text("'sql'"),
    ),
    column("id_is_made", Boolean, "Whether its row had no id.", server_default=text("false")),
    column(
        "replaced_at",
        Instant,
        "When --replace cancelled it. While cancelled_at is the same, a file can book it again.",
        nullable=True,
    ),
    column("rider_id", Text, "The rider, who may have a row in rider.", nullable=True),
    column("origin_address", Text, "The origin as it was booked.", nullable=True),
    column("destination_address", Text, "The destination as it was booked.", nullable=True),
    column("purpose", Text, "What the trip is for, such as dialysis.", nullable=True),
    column("mobility", Text, "The rider's mobility aid, as it was booked.", nullable=True),
    column(
        "priority",
        Integer,
        "A higher one is never refused to serve a lower one.",
        server_default=text("0"),
    ),
    column(
        "return_of",
        Text,
        "The request_id of the leg before. Linked legs are served all or none, in order.",
        nullable=True,
    ),
    column(
        "will_call",
        Boolean,
        "Whether the rider will call when ready. Until then it has no time, and is not planned.",
        server_default=text("false"),
    ),
    column(
        "will_call_day",
        Date,
        "The service day of a will-call trip. By default it is that of the leg before.",
        nullable=True,
    ),
    column(
        "rides_alone",
        Boolean,
        "Whether no other party may be aboard.",
        server_default=text("false"),
    ),
    column("earliest_pickup", Instant, "With arrive_by: when they can set out.", nullable=True),
    column(
        "boarding_seconds",
        Integer,
        "The party's own time to board, and to alight. It replaces --wheelchair-time.",
        nullable=True,
    ),
    column("standing_order_id", Text, "The standing order that booked it.", nullable=True),
    column(
        "from_rider",
        ARRAY(Text),
        "The columns that follow the rider's record. If an insert leaves it null, they are those "
        "of party_size, wheelchairs, max_walk_m and boarding_seconds that have their defaults.",
        nullable=True,
    ),
    CheckConstraint("party_size >= 1", name="party_size_check"),
    CheckConstraint("wheelchairs BETWEEN 0 AND party_size", name="wheelchairs_check"),
    CheckConstraint("max_walk_m BETWEEN 0 AND 5000", name="max_walk_m_check"),
    CheckConstraint("walk_speed_mps BETWEEN 0.1 AND 5", name="walk_speed_mps_check"),
    CheckConstraint(
        "extract(year FROM coalesce(arrive_by, depart_after) AT TIME ZONE 'UTC') "
        f"BETWEEN {YEARS[0]} AND {YEARS[-1]}",
        name="time_check",
    ),
    CheckConstraint(
        "num_nonnulls(arrive_by, depart_after) = 1 OR will_call "
        "AND num_nonnulls(arrive_by, depart_after) = 0 "
        "AND num_nonnulls(return_of, will_call_day) > 0",
        name="one_time_check",
    ),
    CheckConstraint(
        "earliest_pickup IS NULL "
        "OR (earliest_pickup < arrive_by AND isfinite(earliest_pickup)) IS TRUE",
        name="earliest_pickup_check",
    ),
    CheckConstraint("boarding_seconds BETWEEN 0 AND 3600", name="boarding_seconds_check"),
    CheckConstraint("return_of <> request_id", name="return_of_check"),
    CheckConstraint("NOT ST_IsEmpty(origin) AND NOT ST_IsEmpty(destination)", name="places_check"),
    Index(None, "rider_id", postgresql_where=text("rider_id IS NOT NULL")),
    Index(None, "return_of", postgresql_where=text("return_of IS NOT NULL")),
    Index(
        "request_standing_order_idx",
        "standing_order_id",
        postgresql_where=text("standing_order_id IS NOT NULL"),
    ),
    Index("request_time_idx", text("COALESCE(arrive_by, depart_after)")),
)

table(
    "rider",
    PUBLIC,
    "A person who books trips. Its needs are the defaults of that rider's requests. Personal data.",
    column("rider_id", Text, "The agency's own id.", primary_key=True),
    column("name", Text, "The rider's name.", nullable=True),
    column("phone", Text, "A telephone number, as it was typed.", nullable=True),
    column("mobility", Text, "The rider's mobility aid, as it was typed.", nullable=True),
    column("wheelchairs", Integer, "Wheelchair spaces needed.", server_default=text("0")),
    column("companions", Integer, "People who travel with the rider.", server_default=text("0")),
    column("boarding_seconds", Integer, "Their own time to board, and to alight.", nullable=True),
    column("max_walk_m", Double, "Their own walking limit, in metres.", nullable=True),
    column("note", Text, "Free text for the driver.", nullable=True),
    column(
        "is_registered",
        Boolean,
        "False if the rider is known only from a file of bookings. forget removes such a rider "
        "with their last trip.",
        server_default=text("true"),
    ),
    CheckConstraint("companions >= 0", name="companions_check"),
    CheckConstraint("wheelchairs BETWEEN 0 AND companions + 1", name="wheelchairs_check"),
    CheckConstraint("boarding_seconds BETWEEN 0 AND 3600", name="boarding_seconds_check"),
    CheckConstraint("max_walk_m BETWEEN 0 AND 5000", name="max_walk_m_check"),
)

table(
    "set_aside",
    PUBLIC,
    "A row that the latest import of its file could not use.",
    column("kind", Text, "What the file holds, such as stops or requests.", primary_key=True),
    column("file", Text, "The file's full path.", primary_key=True),
    column("row_number", Integer, "The row's place in the file, from 1.", primary_key=True),
    column("reason", Text, "The kind of fault, such as 'off the map'."),
    column("detail", Text, "The fault, with the value."),
    column("cells", JSONB, "The row as it was read, by column."),
    column("first_day", Date, "The earliest service day in a file of requests.", nullable=True),
    column("imported_at", Instant, "When the file was imported.", server_default=text("now()")),
)
