"""Plans."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "plan",
        sa.Column(
            "plan_id",
            sa.Integer(),
            sa.Identity(always=False),
            autoincrement=True,
            nullable=False,
            comment="Its id.",
        ),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was stored.",
        ),
        sa.Column(
            "source", sa.Text(), nullable=False, comment="What made it: command, schedule or sweep."
        ),
        sa.Column(
            "service_day",
            sa.Date(),
            nullable=False,
            comment="The service day on which its window starts.",
        ),
        sa.Column("time_zone", sa.Text(), nullable=False, comment="The area's time zone."),
        sa.Column(
            "window_start",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="It covers the requests booked for this time or later.",
        ),
        sa.Column(
            "window_end",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="It covers the requests booked for before this time.",
        ),
        sa.Column(
            "parameters",
            postgresql.JSONB(),
            nullable=False,
            comment="Its options, and under 'phase1' those of each profile.",
        ),
        sa.Column("served", sa.Integer(), nullable=False, comment="Requests that have a ride."),
        sa.Column("unserved", sa.Integer(), nullable=False, comment="Requests that have none."),
        sa.Column("vehicles", sa.Integer(), nullable=False, comment="Vehicles that it needs."),
        sa.Column(
            "vehicles_before_search",
            sa.Integer(),
            nullable=False,
            comment="Vehicles after chaining, before the search.",
        ),
        sa.Column(
            "lower_bound",
            sa.Integer(),
            nullable=False,
            comment="No plan with these requests and options needs fewer.",
        ),
        sa.Column(
            "drive_metres", sa.Double(), nullable=False, comment="Distance driven by all vehicles."
        ),
        sa.Column(
            "timings", postgresql.JSONB(), nullable=False, comment="Seconds that each step took."
        ),
        sa.Column(
            "cost",
            sa.Double(),
            nullable=True,
            comment="Of all its vehicles; null if the fleet has no costs.",
        ),
        sa.Column(
            "kept_plan_id",
            sa.Integer(),
            nullable=True,
            comment="The earlier plan whose promises it keeps.",
        ),
        sa.Column(
            "fixed_until",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="Its --now: it changes nothing before this.",
        ),
        sa.CheckConstraint(
            "source IN ('command', 'schedule', 'sweep')", name=op.f("plan_source_check")
        ),
        sa.ForeignKeyConstraint(
            ["kept_plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_kept_plan_id_fkey"),
            ondelete="SET NULL",
        ),
        sa.PrimaryKeyConstraint("plan_id", name=op.f("plan_pkey")),
        schema="meetride",
        comment="A schedule for the requests of one window of time.",
    )
    op.create_table(
        "plan_stop",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column(
            "stop_id",
            sa.Text(),
            nullable=False,
            comment="The stop's id, or one such as door-1 or depot-1.",
        ),
        sa.Column(
            "name",
            sa.Text(),
            nullable=True,
            comment="Its name. A door or a depot is named after its street.",
        ),
        sa.Column(
            "bearing",
            sa.Double(),
            nullable=True,
            comment="Direction of travel, in degrees from north.",
        ),
        sa.Column(
            "geom",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Its position.",
        ),
        sa.Column(
            "kind",
            sa.Text(),
            server_default="stop",
            nullable=False,
            comment="stop, door (a rider's own kerb) or depot.",
        ),
        sa.CheckConstraint("kind IN ('stop', 'door', 'depot')", name=op.f("plan_stop_kind_check")),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_stop_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "stop_id", name=op.f("plan_stop_pkey")),
        schema="meetride",
        comment="The places that a plan visits, as they were when it was made. A door is "
        "personal data.",
    )
    op.create_table(
        "plan_fleet",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column(
            "type", sa.Text(), nullable=False, comment="The operator's name for these vehicles."
        ),
        sa.Column("count", sa.Integer(), nullable=False, comment="How many there were."),
        sa.Column(
            "seats", sa.Integer(), nullable=False, comment="Ordinary seats for riders in each."
        ),
        sa.Column(
            "wheelchair_spaces", sa.Integer(), nullable=False, comment="Spaces besides the seats."
        ),
        sa.Column(
            "depot",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=True,
            comment="Where a duty starts and ends.",
        ),
        sa.Column(
            "depot_stop", sa.Text(), nullable=True, comment="The depot's kerb, in plan_stop."
        ),
        sa.Column(
            "shift_start",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="The earliest start of a duty.",
        ),
        sa.Column(
            "shift_end",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="The latest end of a duty.",
        ),
        sa.Column(
            "longest_shift_seconds", sa.Integer(), nullable=True, comment="The longest duty."
        ),
        sa.Column(
            "break_after_seconds",
            sa.Integer(),
            nullable=True,
            comment="The longest stretch with no break.",
        ),
        sa.Column("break_seconds", sa.Integer(), nullable=True, comment="The shortest break."),
        sa.Column("fixed_cost", sa.Double(), nullable=False, comment="The cost of using one."),
        sa.Column(
            "hourly_cost", sa.Double(), nullable=False, comment="The cost of an hour of duty."
        ),
        sa.Column("km_cost", sa.Double(), nullable=False, comment="The cost of a kilometre."),
        sa.Column(
            "vehicle_ids",
            postgresql.ARRAY(sa.Text()),
            nullable=True,
            comment="The operator's own id for each.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_fleet_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "type", name=op.f("plan_fleet_pkey")),
        schema="meetride",
        comment="The fleet as it was when a plan was made. No rows: any number of identical "
        "vehicles.",
    )
    op.create_table(
        "plan_vehicle",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column(
            "vehicle_id",
            sa.Text(),
            nullable=False,
            comment="The operator's own id, or one such as V001.",
        ),
        sa.Column(
            "type",
            sa.Text(),
            nullable=True,
            comment="Its type in plan_fleet; null without a fleet.",
        ),
        sa.Column("seats", sa.Integer(), nullable=False, comment="Ordinary seats for riders."),
        sa.Column(
            "wheelchair_spaces", sa.Integer(), nullable=False, comment="Spaces besides the seats."
        ),
        sa.Column(
            "starts_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="The start of its first visit.",
        ),
        sa.Column(
            "ends_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="The end of its last visit.",
        ),
        sa.Column(
            "metres", sa.Double(), nullable=False, comment="Distance driven, depot legs included."
        ),
        sa.Column(
            "cost",
            sa.Double(),
            nullable=True,
            comment="Fixed, hourly and distance costs; null as in plan.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_vehicle_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "vehicle_id", name=op.f("plan_vehicle_pkey")),
        schema="meetride",
        comment="A vehicle that a plan uses, and its duty.",
    )
    op.create_table(
        "plan_request",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request's id."),
        sa.Column(
            "origin",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Where the rider starts.",
        ),
        sa.Column(
            "destination",
            Geometry(geometry_type="POINT", srid=4326, spatial_index=False),
            nullable=False,
            comment="Where the rider is going.",
        ),
        sa.Column(
            "arrive_by",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the rider must arrive. With depart_after: that time, plus the direct "
            "drive and the extra time allowed.",
        ),
        sa.Column(
            "depart_after",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When the rider can leave, if booked so.",
        ),
        sa.Column("party_size", sa.Integer(), nullable=False, comment="People who travel on it."),
        sa.Column("wheelchairs", sa.Integer(), nullable=False, comment="How many of them use one."),
        sa.Column(
            "max_walk_m",
            sa.Double(),
            nullable=True,
            comment="The rider's own walking limit, in metres.",
        ),
        sa.Column(
            "walk_speed_mps",
            sa.Double(),
            nullable=True,
            comment="The rider's own walking speed, in m/s.",
        ),
        sa.Column(
            "profile",
            sa.Text(),
            nullable=False,
            comment="The traffic profile in force at the booked time.",
        ),
        sa.Column(
            "direct_seconds",
            sa.Integer(),
            nullable=True,
            comment="The direct drive; null off the map.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_request_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "request_id", name=op.f("plan_request_pkey")),
        schema="meetride",
        comment="The requests in a plan's window, as they were when it was made.",
    )
    op.create_table(
        "plan_period",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column(
            "starts_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="The first also covers all earlier times.",
        ),
        sa.Column("profile", sa.Text(), nullable=False, comment="The traffic profile."),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_period_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "starts_at", name=op.f("plan_period_pkey")),
        schema="meetride",
        comment="Which traffic profile a plan drives by, from each time until the next row's.",
    )
    op.create_table(
        "plan_drive",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("profile", sa.Text(), nullable=False, comment="The traffic profile."),
        sa.Column("from_stop", sa.Text(), nullable=False, comment="Where it starts."),
        sa.Column("to_stop", sa.Text(), nullable=False, comment="Where it ends."),
        sa.Column(
            "seconds",
            sa.Integer(),
            nullable=False,
            comment="Time, rounded up, without --drive-margin.",
        ),
        sa.Column("metres", sa.Double(), nullable=False, comment="Length."),
        sa.Column(
            "geom",
            Geometry(geometry_type="LINESTRING", srid=4326, spatial_index=False),
            nullable=True,
            comment="Its course, if a vehicle drives it.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_drive_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint(
            "plan_id", "profile", "from_stop", "to_stop", name=op.f("plan_drive_pkey")
        ),
        schema="meetride_internal",
        comment="The drives that a plan relies on: between successive visits, and each "
        "rider's two stops.",
    )
    op.create_table(
        "assignment",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request."),
        sa.Column("vehicle_id", sa.Text(), nullable=False, comment="The vehicle."),
        sa.Column("pickup_stop", sa.Text(), nullable=False, comment="Where the rider gets on."),
        sa.Column(
            "pickup_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the vehicle leaves the pickup stop.",
        ),
        sa.Column(
            "pickup_seq",
            sa.Integer(),
            nullable=False,
            comment="The seq of the visit at which the rider gets on.",
        ),
        sa.Column("dropoff_stop", sa.Text(), nullable=False, comment="Where the rider gets off."),
        sa.Column(
            "dropoff_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the vehicle reaches the dropoff stop.",
        ),
        sa.Column(
            "dropoff_seq",
            sa.Integer(),
            nullable=False,
            comment="The seq of the visit at which the rider gets off.",
        ),
        sa.Column(
            "walk_to_metres",
            sa.Double(),
            nullable=False,
            comment="The walk from the origin to the pickup stop.",
        ),
        sa.Column("walk_to_seconds", sa.Integer(), nullable=False, comment="Its time, rounded up."),
        sa.Column(
            "walk_from_metres",
            sa.Double(),
            nullable=False,
            comment="The walk from the dropoff stop to the destination.",
        ),
        sa.Column(
            "walk_from_seconds", sa.Integer(), nullable=False, comment="Its time, rounded up."
        ),
        sa.Column(
            "direct_seconds",
            sa.Integer(),
            nullable=False,
            comment="The direct drive from origin to destination.",
        ),
        sa.Column(
            "boarding_seconds",
            sa.Integer(),
            server_default=sa.text("0"),
            nullable=False,
            comment="The time for the party's wheelchairs to board, and again to alight. The "
            "rider must be at the stop this long before pickup_at.",
        ),
        sa.Column(
            "promised_pickup_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="The first pickup_at, through any chain of kept plans.",
        ),
        sa.Column(
            "is_kept",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether the kept plan had this ride.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("assignment_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "request_id", name=op.f("assignment_pkey")),
        schema="meetride",
        comment="A served request: its vehicle, stops and times.",
    )
    op.create_index(
        op.f("assignment_request_id_idx"),
        "assignment",
        ["request_id"],
        unique=False,
        schema="meetride",
    )
    op.create_table(
        "visit",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("vehicle_id", sa.Text(), nullable=False, comment="The vehicle."),
        sa.Column(
            "seq", sa.Integer(), nullable=False, comment="Its place in the timetable, from 1."
        ),
        sa.Column(
            "kind",
            sa.Text(),
            server_default="stop",
            nullable=False,
            comment="stop, depot or break.",
        ),
        sa.Column(
            "stop_id",
            sa.Text(),
            nullable=False,
            comment="Where it is, in plan_stop. A break is at the visit before it.",
        ),
        sa.Column(
            "arrive_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When the vehicle arrives, and riders get off.",
        ),
        sa.Column(
            "depart_at",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="When it leaves, with the riders who got on.",
        ),
        sa.Column("load", sa.Integer(), nullable=False, comment="People aboard on leaving."),
        sa.Column(
            "wheelchairs",
            sa.Integer(),
            server_default=sa.text("0"),
            nullable=False,
            comment="How many of them use one.",
        ),
        sa.CheckConstraint("kind IN ('stop', 'depot', 'break')", name=op.f("visit_kind_check")),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("visit_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "vehicle_id", "seq", name=op.f("visit_pkey")),
        schema="meetride",
        comment="One line of a vehicle's timetable.",
    )
    op.create_table(
        "unserved",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request."),
        sa.Column(
            "reason",
            sa.Text(),
            nullable=False,
            comment="A code for programs, such as no_pickup_stop.",
        ),
        sa.Column(
            "detail",
            sa.Text(),
            nullable=False,
            comment="The same in words that can be read to the rider.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("unserved_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "request_id", name=op.f("unserved_pkey")),
        schema="meetride",
        comment="A request that a plan cannot serve, and why.",
    )
    op.create_table(
        "plan_change",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request."),
        sa.Column(
            "kind",
            sa.Text(),
            nullable=False,
            comment="added (it has a ride now), refused (it is new, and has none), removed (it "
            "was cancelled), rebooked (its place, time or party changed, so its ride was"
            " given up) or retimed.",
        ),
        sa.Column(
            "detail", sa.Text(), nullable=False, comment="The same in words, with the times."
        ),
        sa.CheckConstraint(
            "kind IN ('added', 'refused', 'removed', 'rebooked', 'retimed')",
            name=op.f("plan_change_kind_check"),
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_change_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "request_id", name=op.f("plan_change_pkey")),
        schema="meetride",
        comment="A request for which a plan differs from the plan that it keeps.",
    )
