"""What the parts of a plan have in common."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Immutable, and strict about keys: a misspelt one must not fall back to a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
