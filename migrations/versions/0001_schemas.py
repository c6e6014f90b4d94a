"""The extensions and the schemas."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    op.execute("CREATE EXTENSION IF NOT EXISTS pgrouting")
    op.execute("CREATE SCHEMA IF NOT EXISTS meetride")
    op.execute("COMMENT ON SCHEMA meetride IS 'The tables, views and functions for users.'")
    op.execute("COMMENT ON SCHEMA meetride_internal IS 'Storage that any release may reshape.'")
    op.create_table(
        "applied_api",
        sa.Column("sha256", sa.Text(), nullable=False, comment="Hash of the files in sql/api."),
        sa.PrimaryKeyConstraint("sha256", name="applied_api_pkey"),
        schema="meetride_internal",
        comment="One row: which version of the views and functions is in place.",
    )
