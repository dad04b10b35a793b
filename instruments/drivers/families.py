"""Choosing the driver from an instrument's identity."""

import re
import threading

from instruments.drivers.driver import Driver
from instruments.drivers.identity import Identity, identify
from instruments.drivers.keysight import Keysight
from instruments.drivers.rigol import Rigol
from instruments.drivers.rs_analyser import RsAnalyser
from instruments.drivers.rs_receiver import RsReceiver
from instruments.drivers.siglent import Siglent
from instruments.drivers.tinysa import TinySa
from instruments.errors import InstrumentError
from instruments.link import Link, Log, open_link
from instruments.receiver import Receiver

FAMILIES: tuple[type[Driver], ...] = (RsReceiver, RsAnalyser, Keysight, Siglent, Rigol, TinySa)


def connect(resource: str, cancel: threading.Event | None = None, log: Log | None = None) -> Receiver:
    """Open the instrument at `resource` and preset it. `log` gets each command and reply."""
    link = open_link(resource, cancel, log)
    try:
        return driver_for(identify(link), link)
    except BaseException:
        link.close()
        raise


def driver_for(identity: Identity, link: Link) -> Driver:
    for family in FAMILIES:
        if re.match(family.pattern, f"{identity.maker},{identity.model}", re.IGNORECASE):
            return family(link, identity)
    raise InstrumentError(
        f"{identity.name} at {link.name} is not supported. Export its scans and import them, or connect "
        f"one of these: {'; '.join(family.title for family in FAMILIES)}."
    )
