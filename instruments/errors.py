"""How talking to an instrument can end early."""

from limits.errors import UserError


class InstrumentError(UserError):
    """The link failed, or the instrument refused a setting or gave no valid reading."""


class Cancelled(Exception):
    """The engineer pressed Stop."""
