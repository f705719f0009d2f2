"""Answers to alerts, their escalation, and what became of each notice."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

# Without this, the alerts that are open would seem never to have been sent.
_LINK_NOTICES = """
UPDATE notice SET alert_id = (
    SELECT max(alert.id) FROM alert
    WHERE alert.cleared_at IS NULL AND notice.made_at >= alert.raised_at
    AND notice.title LIKE '%: ' || alert.job || ', ____-__-__: ' || alert.topic || '%'
)
"""


def upgrade() -> None:
    """Add the columns, all of which may be empty, and link the open alerts to their notices."""
    for name in ("answered_at", "shelved_until", "unanswered_since", "escalated_at"):
        op.add_column("alert", sa.Column(name, sa.DateTime(timezone=True)))
    op.add_column("alert", sa.Column("answered_by", sa.String()))
    op.add_column("alert", sa.Column("note", sa.String()))
    op.add_column("alert", sa.Column("version", sa.Integer()))
    op.add_column("notice", sa.Column("alert_id", sa.Integer()))
    op.add_column("notice", sa.Column("is_escalation", sa.Boolean()))
    op.add_column("notice", sa.Column("failure", sa.String()))
    op.execute(sa.text(_LINK_NOTICES))
