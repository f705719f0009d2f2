"""Where each run's opening values came from, and why its plan is flagged."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    """Add the columns, all of which may be empty."""
    op.add_column("run", sa.Column("opening", sa.JSON()))
    op.add_column("run", sa.Column("input_warnings", sa.JSON()))
    op.add_column("run", sa.Column("flag", sa.String()))
