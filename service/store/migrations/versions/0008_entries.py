"""What people enter, their what-ifs, and the readings that they type or withdraw."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    """Add two tables, and columns that may be empty."""
    texts = ("who", "via", "why", "request", "job", "action", "subject", "text")
    times = ("at", "begins", "ends")
    op.create_table(
        "entry",
        sa.Column("id", sa.Integer(), primary_key=True),
        *(sa.Column(name, sa.String(), nullable=False) for name in texts),
        *(sa.Column(name, sa.DateTime(timezone=True), nullable=False) for name in times),
        sa.Column("key", sa.String()),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("refers_to", sa.Integer(), index=True),
        sa.Column("run_id", sa.Integer(), index=True),
        sa.Column("replans", sa.Boolean(), nullable=False),
        sa.UniqueConstraint("who", "key", name="uq_entry_key"),
    )
    op.create_index("ix_entry_job_action", "entry", ["job", "action"])
    op.create_table(
        "what_if",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("entry_id", sa.Integer(), sa.ForeignKey("entry.id"), nullable=False, index=True),
        sa.Column("problem", sa.JSON(), nullable=False),
        sa.Column("result", sa.JSON()),
        sa.Column("instructions", sa.String()),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
    )
    op.add_column("run", sa.Column("last_entry", sa.Integer()))
    op.add_column("reading", sa.Column("entry_id", sa.Integer()))
    op.add_column("reading", sa.Column("withdrawn_by", sa.Integer()))
