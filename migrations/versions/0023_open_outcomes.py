"""A sheet of actuals may leave a trip's outcome open."""

from alembic import op

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    op.alter_column(
        "actual_trip",
        "outcome",
        nullable=True,
        comment="served, no_show, cancelled or missed; null if no sheet has said.",
        schema="meetride",
    )
