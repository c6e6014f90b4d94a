"""Simulated days, actuals, figures that outlast `forget`, traffic signals, and --on-time."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.create_table(
        "actual_duty",
        sa.Column(
            "service_day",
            sa.Date(),
            nullable=False,
            comment="The published day.",
        ),
        sa.Column("vehicle_id", sa.Text(), nullable=False, comment="The vehicle."),
        sa.Column(
            "started_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When it left.",
        ),
        sa.Column(
            "ended_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When it was back.",
        ),
        sa.Column(
            "start_odometer_metres",
            sa.Double(),
            nullable=True,
            comment="The odometer on leaving.",
        ),
        sa.Column(
            "end_odometer_metres",
            sa.Double(),
            nullable=True,
            comment="The odometer on coming back.",
        ),
        sa.PrimaryKeyConstraint("service_day", "vehicle_id", name=op.f("actual_duty_pkey")),
        schema="meetride",
        comment="A vehicle's real day, from leaving its depot to coming back, as `import actuals`"
        " read it.",
    )
    op.create_table(
        "actual_trip",
        sa.Column(
            "service_day",
            sa.Date(),
            nullable=False,
            comment="The published day.",
        ),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request."),
        sa.Column(
            "outcome",
            sa.Text(),
            nullable=False,
            comment="served, no_show, cancelled or missed.",
        ),
        sa.Column(
            "vehicle_id",
            sa.Text(),
            nullable=True,
            comment="The vehicle that came; null for the planned one.",
        ),
        sa.Column(
            "picked_up_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When it left with the rider, or without.",
        ),
        sa.Column(
            "dropped_off_at",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="When it reached the dropoff.",
        ),
        sa.Column(
            "pickup_odometer_metres",
            sa.Double(),
            nullable=True,
            comment="The odometer at the pickup.",
        ),
        sa.Column(
            "dropoff_odometer_metres",
            sa.Double(),
            nullable=True,
            comment="The odometer at the dropoff.",
        ),
        sa.CheckConstraint(
            "outcome IN ('served', 'no_show', 'cancelled', 'missed')",
            name=op.f("actual_trip_outcome_check"),
        ),
        sa.PrimaryKeyConstraint("service_day", "request_id", name=op.f("actual_trip_pkey")),
        schema="meetride",
        comment="What became of a trip, as `import actuals` read it. It wins over the desk's "
        "events.",
    )
    op.create_index(
        op.f("actual_trip_request_id_idx"),
        "actual_trip",
        ["request_id"],
        unique=False,
        schema="meetride",
    )
    op.create_table(
        "forgotten_booking",
        sa.Column(
            "request_id",
            sa.Text(),
            nullable=False,
            comment="The random id that the trip has had since.",
        ),
        sa.Column(
            "booked_for",
            sa.DateTime(timezone=True),
            nullable=False,
            comment="The start of its service day.",
        ),
        sa.Column("purpose", sa.Text(), nullable=True, comment="What it was for."),
        sa.Column(
            "party_size",
            sa.Integer(),
            nullable=False,
            comment="People who travelled on it.",
        ),
        sa.Column(
            "is_cancelled",
            sa.Boolean(),
            nullable=False,
            comment="Whether it was cancelled.",
        ),
        sa.PrimaryKeyConstraint("request_id", name=op.f("forgotten_booking_pkey")),
        schema="meetride_internal",
        comment="What the figures need of a request that `forget --rider` removed.",
    )
    op.create_index(
        op.f("forgotten_booking_booked_for_idx"),
        "forgotten_booking",
        ["booked_for"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_table(
        "forgotten_figure",
        sa.Column("service_day", sa.Date(), nullable=False, comment="The day."),
        sa.Column(
            "vehicle_id",
            sa.Text(),
            nullable=True,
            comment="The vehicle; null for trips that had none.",
        ),
        sa.Column(
            "purpose",
            sa.Text(),
            nullable=True,
            comment="The trips' purpose, if they had one.",
        ),
        sa.Column(
            "served",
            sa.BigInteger(),
            nullable=False,
            comment="Trips that were made, or that are planned and have no report.",
        ),
        sa.Column(
            "refused",
            sa.BigInteger(),
            nullable=False,
            comment="Trips that had no ride.",
        ),
        sa.Column(
            "cancelled",
            sa.BigInteger(),
            nullable=False,
            comment="Trips that their riders called off.",
        ),
        sa.Column(
            "no_shows",
            sa.BigInteger(),
            nullable=False,
            comment="Trips whose riders did not come.",
        ),
        sa.Column(
            "missed",
            sa.BigInteger(),
            nullable=False,
            comment="Trips that were promised, and not made.",
        ),
        sa.Column(
            "planned_served",
            sa.BigInteger(),
            nullable=False,
            comment="Served trips that have no report.",
        ),
        sa.Column(
            "riders",
            sa.BigInteger(),
            nullable=False,
            comment="People on the served trips.",
        ),
        sa.Column(
            "timed_pickups",
            sa.BigInteger(),
            nullable=False,
            comment="Pickups that have a real time.",
        ),
        sa.Column(
            "on_time_pickups",
            sa.BigInteger(),
            nullable=False,
            comment="Those of them that kept the promise.",
        ),
        sa.Column(
            "timed_arrivals",
            sa.BigInteger(),
            nullable=False,
            comment="Arrivals that have a real time and a booked one.",
        ),
        sa.Column(
            "on_time_arrivals",
            sa.BigInteger(),
            nullable=False,
            comment="Those of them that were on time.",
        ),
        sa.Column(
            "revenue_seconds",
            sa.Double(),
            nullable=False,
            comment="From the first pickup to the last dropoff, less breaks.",
        ),
        sa.Column(
            "deadhead_seconds",
            sa.Double(),
            nullable=False,
            comment="From the depot to the first pickup, and back from the last dropoff.",
        ),
        sa.Column(
            "revenue_metres",
            sa.Double(),
            nullable=False,
            comment="From the first pickup to the last dropoff.",
        ),
        sa.Column(
            "deadhead_metres",
            sa.Double(),
            nullable=False,
            comment="The rest of the distance.",
        ),
        sa.Column(
            "passenger_metres",
            sa.Double(),
            nullable=False,
            comment="The sum of the distances that people rode.",
        ),
        sa.Column(
            "planned_revenue_seconds",
            sa.Double(),
            nullable=False,
            comment="The part of revenue_seconds that is only planned.",
        ),
        sa.Column(
            "planned_deadhead_seconds",
            sa.Double(),
            nullable=False,
            comment="The part of deadhead_seconds that is only planned.",
        ),
        sa.Column(
            "planned_revenue_metres",
            sa.Double(),
            nullable=False,
            comment="The part of revenue_metres that is only planned.",
        ),
        sa.Column(
            "planned_deadhead_metres",
            sa.Double(),
            nullable=False,
            comment="The part of deadhead_metres that is only planned.",
        ),
        sa.Column(
            "planned_passenger_metres",
            sa.Double(),
            nullable=False,
            comment="The part of passenger_metres that is only planned.",
        ),
        sa.Column(
            "cost",
            sa.Double(),
            nullable=True,
            comment="At the fleet's rates; null if it has none.",
        ),
        schema="meetride_internal",
        comment="The figures of a day that `forget` removed, in parts that add up.",
    )
    op.create_index(
        op.f("forgotten_figure_service_day_idx"),
        "forgotten_figure",
        ["service_day"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_table(
        "traffic_signal",
        sa.Column("signal_id", sa.Integer(), nullable=False, comment="From 1."),
        sa.Column(
            "xy",
            Geometry(geometry_type="POINT", spatial_index=False),
            nullable=False,
            comment="Its position, in metres.",
        ),
        sa.PrimaryKeyConstraint("signal_id", name=op.f("traffic_signal_pkey")),
        schema="meetride_internal",
        comment="A traffic signal on the map, for `phase1 --junction-delays`.",
    )
    op.create_index(
        "traffic_signal_xy_idx",
        "traffic_signal",
        ["xy"],
        unique=False,
        schema="meetride_internal",
        postgresql_using="gist",
    )
    op.create_table(
        "simulation",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column(
            "simulated_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was run.",
        ),
        sa.Column(
            "revision",
            sa.Integer(),
            nullable=True,
            comment="Of a live plan: the revision that it drove.",
        ),
        sa.Column(
            "days",
            sa.Integer(),
            nullable=False,
            comment="How many days it drove.",
        ),
        sa.Column(
            "seed",
            sa.BigInteger(),
            nullable=False,
            comment="The seed of those days.",
        ),
        sa.Column(
            "day_spread",
            sa.Double(),
            nullable=False,
            comment="Its --day-spread.",
        ),
        sa.Column(
            "drive_spread",
            sa.Double(),
            nullable=False,
            comment="Its --drive-spread.",
        ),
        sa.Column(
            "no_shows",
            sa.Double(),
            nullable=False,
            comment="The chance that a rider did not come.",
        ),
        sa.Column(
            "no_show_wait_seconds",
            sa.Integer(),
            nullable=False,
            comment="How long a driver waited for such a rider.",
        ),
        sa.Column(
            "on_time_share",
            sa.Double(),
            nullable=True,
            comment="The mean over simulated_trip.",
        ),
        sa.Column(
            "in_window_share",
            sa.Double(),
            nullable=True,
            comment="The mean over simulated_trip.",
        ),
        sa.Column(
            "least_on_time_share",
            sa.Double(),
            nullable=True,
            comment="The lowest in simulated_trip.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("simulation_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", name=op.f("simulation_pkey")),
        schema="meetride",
        comment="The last simulation of a plan. Shares are from 0 to 1, and null if the plan has "
        "no rides.",
    )
    op.create_table(
        "simulated_trip",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("request_id", sa.Text(), nullable=False, comment="The request."),
        sa.Column("vehicle_id", sa.Text(), nullable=False, comment="Its vehicle."),
        sa.Column(
            "on_time_share",
            sa.Double(),
            nullable=True,
            comment="The share of days on which the arrival plus the last walk is no later than "
            "arrive_by.",
        ),
        sa.Column(
            "in_window_share",
            sa.Double(),
            nullable=True,
            comment="The share on which the vehicle leaves by the end of the pickup window or, "
            "with no window, within --keep-tolerance of the promised time.",
        ),
        sa.Column(
            "bad_day_late_seconds",
            sa.Integer(),
            nullable=True,
            comment="On one day in ten the rider is later than this. It is negative if that is "
            "still early.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.simulation.plan_id"],
            name=op.f("simulated_trip_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "request_id", name=op.f("simulated_trip_pkey")),
        schema="meetride",
        comment="A served request on the simulated days on which its rider came. It is personal "
        "data.",
    )
    op.create_table(
        "simulated_vehicle",
        sa.Column("plan_id", sa.Integer(), nullable=False, comment="The plan."),
        sa.Column("vehicle_id", sa.Text(), nullable=False, comment="The vehicle."),
        sa.Column(
            "on_time_share",
            sa.Double(),
            nullable=True,
            comment="The mean over its riders.",
        ),
        sa.Column(
            "overrun_share",
            sa.Double(),
            nullable=True,
            comment="The share of days on which it runs past its shift's end, or its longest "
            "shift; null if it has neither.",
        ),
        sa.Column(
            "bad_day_delay_seconds",
            sa.Integer(),
            nullable=False,
            comment="On one day in ten it ends later than this.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.simulation.plan_id"],
            name=op.f("simulated_vehicle_plan_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("plan_id", "vehicle_id", name=op.f("simulated_vehicle_pkey")),
        schema="meetride",
        comment="A vehicle on the simulated days.",
    )
    op.add_column(
        "assignment",
        sa.Column(
            "on_time_chance",
            sa.Double(),
            nullable=True,
            comment="With --on-time: the least chance of arriving on time. It is lower than that "
            "option only where a delay or an earlier promise leaves no better.",
        ),
        schema="meetride",
    )
    op.add_column(
        "plan_request",
        sa.Column(
            "head_start_seconds",
            sa.Integer(),
            server_default=sa.text("0"),
            nullable=False,
            comment="With --on-time: how much earlier than the other rules allow they may be "
            "fetched.",
        ),
        schema="meetride",
    )
    op.add_column(
        "ride_change",
        sa.Column(
            "was_due_by",
            sa.DateTime(timezone=True),
            nullable=True,
            comment="The latest pickup that it was promised before.",
        ),
        schema="meetride",
    )
