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
            comment="It covers the requests with arrive_by from this time.",
        ),
        sa.Column(
            "window_end",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="It covers the requests with arrive_by before this time.",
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
        sa.CheckConstraint(
            "source IN ('command', 'schedule', 'sweep')", name=op.f("plan_source_check")
        ),
        sa.PrimaryKeyConstraint("plan_id", name=op.f("plan_pkey")),
        schema="meetride",
        comment="A schedule for the requests of one window of time.",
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
            comment="When the rider must be at the destination.",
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
            "profile",
            sa.Text(),
            nullable=False,
            comment="The traffic profile in force at arrive_by.",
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
        "plan_stop",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The stop's id."),
        sa.Column("name", sa.Text(), nullable=True, comment="Its name."),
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
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("plan_stop_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "stop_id", name=op.f("plan_stop_pkey")),
        schema="meetride",
        comment="The stops that a plan uses, as they were when it was made.",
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
        sa.Column("stop_id", sa.Text(), nullable=True, comment="The stop, where kind is stop."),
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
        "plan_drive",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("profile", sa.Text(), nullable=False, comment="The traffic profile."),
        sa.Column("from_stop", sa.Text(), nullable=False, comment="Where it starts."),
        sa.Column("to_stop", sa.Text(), nullable=False, comment="Where it ends."),
        sa.Column("seconds", sa.Integer(), nullable=False, comment="Time, rounded up."),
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
