"""Publishing, jobs and schedules, and Procrastinate's schema."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from meetride_db.db.queue_schema import install_queue

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "publication_change",
        sa.Column(
            "change_id",
            sa.BigInteger(),
            sa.Identity(always=False),
            autoincrement=True,
            nullable=False,
            comment="Rises, with gaps. No row ever appears below one that is already visible.",
        ),
        sa.Column(
            "service_day", sa.Date(), autoincrement=False, nullable=False, comment="The day."
        ),
        sa.Column(
            "request_id", sa.Text(), autoincrement=False, nullable=False, comment="The request."
        ),
        sa.Column(
            "kind",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="What happened to its row: added, changed or removed.",
        ),
        sa.Column(
            "plan_id",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="The plan whose publication changed it.",
        ),
        sa.Column(
            "changed_at",
            sa.DateTime(timezone=True),
            autoincrement=False,
            nullable=False,
            comment="When that was published.",
        ),
        sa.CheckConstraint(
            "kind IN ('added', 'changed', 'removed')", name=op.f("publication_change_kind_check")
        ),
        sa.PrimaryKeyConstraint("change_id", name=op.f("publication_change_pkey")),
        schema="meetride",
        comment="A change to a row of published_trip. Poll for ids above the last one seen.",
    )
    op.create_table(
        "queue_version",
        sa.Column(
            "revision",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="The last of its migrations.",
        ),
        sa.Column(
            "version",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="The release that it came from.",
        ),
        sa.PrimaryKeyConstraint("revision", name=op.f("queue_version_pkey")),
        schema="meetride_internal",
        comment="One row: which version of Procrastinate's schema is in place.",
    )
    op.create_table(
        "schedule_entry",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False, comment="Its name."),
        sa.Column(
            "cron",
            sa.Text(),
            autoincrement=False,
            nullable=False,
            comment="Five cron fields, in the area's time zone.",
        ),
        sa.Column(
            "days_ahead",
            sa.Integer(),
            autoincrement=False,
            nullable=False,
            comment="From the service day on which it fires to the one it plans.",
        ),
        sa.Column(
            "options",
            postgresql.JSONB(astext_type=sa.Text()),
            autoincrement=False,
            nullable=False,
            comment="Its options as they were typed, by name.",
        ),
        sa.Column(
            "publish",
            sa.Boolean(),
            autoincrement=False,
            nullable=False,
            comment="Whether its plans are published.",
        ),
        sa.Column(
            "next_at",
            sa.DateTime(timezone=True),
            autoincrement=False,
            nullable=False,
            comment="When it fires next.",
        ),
        sa.PrimaryKeyConstraint("name", name=op.f("schedule_entry_pkey")),
        schema="meetride_internal",
        comment="A schedule. Only `meetride schedule` writes here, so each row is valid.",
    )
    op.create_table(
        "published_plan",
        sa.Column(
            "service_day", sa.Date(), autoincrement=False, nullable=False, comment="The day."
        ),
        sa.Column(
            "plan_id", sa.Integer(), autoincrement=False, nullable=False, comment="Its plan."
        ),
        sa.Column(
            "published_at",
            sa.DateTime(timezone=True),
            autoincrement=False,
            nullable=False,
            comment="When this plan was published.",
        ),
        sa.Column(
            "broke_promises",
            sa.Boolean(),
            autoincrement=False,
            nullable=False,
            comment="Whether it broke a promise of the plan before it.",
        ),
        sa.ForeignKeyConstraint(
            ["plan_id"], ["meetride.plan.plan_id"], name=op.f("published_plan_plan_id_fkey")
        ),
        sa.PrimaryKeyConstraint("service_day", name=op.f("published_plan_pkey")),
        sa.UniqueConstraint("plan_id", name=op.f("published_plan_plan_id_key")),
        schema="meetride",
        comment="The plan in force on a service day. All others are drafts, or were replaced.",
    )
    op.create_table(
        "job_record",
        sa.Column(
            "job_id",
            sa.BigInteger(),
            sa.Identity(always=False),
            autoincrement=True,
            nullable=False,
            comment="Its id.",
        ),
        sa.Column(
            "queue_id",
            sa.BigInteger(),
            autoincrement=False,
            nullable=True,
            comment="Its id in procrastinate_jobs.",
        ),
        sa.Column(
            "key",
            sa.Text(),
            autoincrement=False,
            nullable=True,
            comment="The caller's name for it.",
        ),
        sa.Column(
            "schedule",
            sa.Text(),
            autoincrement=False,
            nullable=True,
            comment="The schedule that started it.",
        ),
        sa.Column(
            "service_day",
            sa.Date(),
            autoincrement=False,
            nullable=False,
            comment="The day to plan.",
        ),
        sa.Column(
            "options",
            postgresql.JSONB(astext_type=sa.Text()),
            autoincrement=False,
            nullable=False,
            comment="Its options as they were typed, by name.",
        ),
        sa.Column(
            "publish",
            sa.Boolean(),
            autoincrement=False,
            nullable=False,
            comment="Whether to publish the plan.",
        ),
        sa.Column(
            "sweep_id",
            sa.Integer(),
            autoincrement=False,
            nullable=True,
            comment="The sweep, if it plans a point of one.",
        ),
        sa.Column("point", sa.Integer(), autoincrement=False, nullable=True, comment="That point."),
        sa.Column(
            "enqueued_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            autoincrement=False,
            nullable=False,
            comment="When it was asked for.",
        ),
        sa.Column(
            "started_at",
            sa.DateTime(timezone=True),
            autoincrement=False,
            nullable=True,
            comment="When its latest attempt began.",
        ),
        sa.Column(
            "finished_at",
            sa.DateTime(timezone=True),
            autoincrement=False,
            nullable=True,
            comment="When that attempt ended.",
        ),
        sa.Column(
            "worker",
            sa.Text(),
            autoincrement=False,
            nullable=True,
            comment="The host and process of that attempt.",
        ),
        sa.Column(
            "error",
            sa.Text(),
            autoincrement=False,
            nullable=True,
            comment="Why the latest attempt to end failed.",
        ),
        sa.Column(
            "refused",
            sa.Boolean(),
            server_default=sa.text("false"),
            autoincrement=False,
            nullable=False,
            comment="Its plan may not be published.",
        ),
        sa.Column("plan_id", sa.Integer(), autoincrement=False, nullable=True, comment="Its plan."),
        sa.ForeignKeyConstraint(
            ["plan_id"],
            ["meetride.plan.plan_id"],
            name=op.f("job_record_plan_id_fkey"),
            ondelete="SET NULL",
        ),
        sa.PrimaryKeyConstraint("job_id", name=op.f("job_record_pkey")),
        sa.UniqueConstraint("key", name=op.f("job_record_key_key")),
        sa.UniqueConstraint("queue_id", name=op.f("job_record_queue_id_key")),
        schema="meetride_internal",
        comment="A job. Its plan is entered as it is stored, so it gets only one.",
    )
    op.create_index(
        op.f("job_record_plan_id_idx"),
        "job_record",
        ["plan_id"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_index(
        op.f("job_record_service_day_idx"),
        "job_record",
        ["service_day"],
        unique=False,
        schema="meetride_internal",
    )
    op.create_index(
        op.f("job_record_sweep_id_point_idx"),
        "job_record",
        ["sweep_id", "point"],
        unique=False,
        schema="meetride_internal",
    )
    connection = op.get_bind().connection.driver_connection
    assert connection is not None
    install_queue(connection)
