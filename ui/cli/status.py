"""How a command ends. This module needs no library, so it also serves when one does not load."""

ERROR_STATUS = 2


class Finished(Exception):
    def __init__(self, status: int) -> None:
        self.status = status
