"""Runs with their traces, source files, judgements, markers and photos; assessments; EUTs, plans and
equipment.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _create_run_table(name: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("run_id", sa.Integer, sa.ForeignKey("run.id"), nullable=False, index=True),
        *columns,
    )


def upgrade() -> None:
    op.create_table(
        "run",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(sa.Text, "name", "eut", "sample", "mode", "operator", "notes", "limit_title"),
        *_required(sa.Text, "tags", "climate", "supply", "search_text", "search_tags"),
        *_required(sa.Text, "standard", "method", "scope", "positions"),
        sa.Column("measured_at", sa.DateTime),
        *_required(sa.DateTime, "stored_at"),
        *_required(sa.Boolean, "deleted", "unfinished", "simulated"),
        *_required(sa.BigInteger, "points"),
        *_required(sa.String(16), "verdict"),
        sa.Column("margin_db", sa.Double),
    )
    _create_run_table("origin", *_required(sa.Text, "log_json"), sa.Column("plan_json", sa.Text))
    _create_run_table(
        "trace", *_required(sa.Text, "settings_json"), *_required(sa.LargeBinary, "hz", "level")
    )
    _create_run_table(
        "source_file",
        *_required(sa.Text, "name"),
        sa.Column("sha256", sa.String(64), nullable=False, index=True),
        *_required(sa.LargeBinary, "content"),
    )
    _create_run_table(
        "judgement",
        *_required(sa.DateTime, "judged_at"),
        *_required(sa.String(16), "verdict"),
        sa.Column("margin_db", sa.Double),
        *_required(sa.Text, "limit_title", "scope", "basis_json", "result_json"),
    )
    _create_run_table("marker", *_required(sa.Double, "hz"), *_required(sa.Text, "label"))
    _create_run_table(
        "photo",
        *_required(sa.Text, "caption"),
        *_required(sa.LargeBinary, "content"),
        *_required(sa.Boolean, "deleted"),
    )
    op.create_table(
        "assessment",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(sa.Text, "test_id", "name", "standard", "eut", "sample", "condition"),
        sa.Column("verdict", sa.String(16)),
        sa.Column("margin_db", sa.Double),
        *_required(sa.Boolean, "simulated", "deleted"),
    )
    op.create_table(
        "assessment_version",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("assessment_id", sa.Integer, sa.ForeignKey("assessment.id"), nullable=False, index=True),
        *_required(sa.DateTime, "stored_at"),
        *_required(sa.String(16), "verdict"),
        *_required(sa.Text, "record_json", "recordings_json"),
    )
    op.create_table(
        "recording",
        sa.Column("sha256", sa.String(64), primary_key=True),
        *_required(sa.Text, "facts_json"),
        *_required(sa.LargeBinary, "x", "y"),
    )
    for shelf in ("eut", "plan", "equipment"):
        op.create_table(
            shelf, sa.Column("id", sa.Integer, primary_key=True), *_required(sa.Text, "name", "content_json")
        )
