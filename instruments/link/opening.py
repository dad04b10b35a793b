"""Finding and opening VISA resources, and working around the faults of PyVISA-py."""

import socket
import threading
import warnings
from concurrent.futures import wait
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from instruments.errors import Cancelled, InstrumentError
from instruments.link.port import SLICE_S, Port, SerialPort, SocketPort, in_background

_OPEN_S = 3.0


def discover() -> list[str]:
    """The instruments that VISA finds. It broadcasts on the network, so call it only at the user's click."""
    try:
        with warnings.catch_warnings():
            # PyVISA-py warns of each optional transport that is not installed.
            warnings.simplefilter("ignore")
            return sorted(_manager().list_resources())
    except Exception as error:
        raise InstrumentError(f"The search for instruments failed: {error}. Type the address.") from error


def visa_library() -> str:
    """Return which VISA library is used. No instrument is contacted."""
    path = str(_manager().visalib.library_path)
    return "PyVISA-py, which is built in" if path == "py" else f"A vendor's VISA, {PurePath(path).name}"


def _manager() -> Any:
    """The vendor's VISA where one is installed and loads, otherwise PyVISA-py."""
    import pyvisa

    try:
        return pyvisa.ResourceManager()
    except (OSError, ValueError, pyvisa.Error):
        return pyvisa.ResourceManager("@py")


def open_port(name: str, cancel: threading.Event) -> Port:
    opening = in_background(lambda: _open(name, cancel))
    while not wait([opening], SLICE_S).done:
        if cancel.is_set():
            opening.add_done_callback(lambda late: None if late.exception() else late.result().close())
            raise Cancelled
    return opening.result()


def _open(name: str, cancel: threading.Event) -> Port:
    if "hislip" in name.lower():
        _silence_hislip()
    resource = _manager().open_resource(name, open_timeout=int(1000 * _OPEN_S))
    try:
        # Only PyVISA-py has this object. It is a socket, or a client of VXI-11 or HiSLIP.
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        interface = getattr(session, "interface", None)
        if isinstance(interface, socket.socket):
            return SocketPort(resource, cancel, interface)
        if name.startswith("ASRL"):
            return SerialPort(resource, cancel)
        if name.endswith("::SOCKET"):
            return Port(resource, cancel, has_end=False)
        if not name.startswith("TCPIP"):
            return Port(resource, cancel)
        port = Port(resource, cancel, sockets=_watch_sockets(interface))
        _clear_device(resource)
        return port
    except Exception:
        resource.close()
        raise


def _silence_hislip() -> None:
    """PyVISA-py prints a line if the instrument prefers the overlapped mode, which would break --json.

    Redirecting standard output would also affect other threads, so only that module's print is replaced.
    """
    from pyvisa_py.protocols import hislip  # type: ignore[import-untyped]

    vars(hislip)["print"] = lambda *_: None


def _clear_device(resource: Any) -> None:
    """Discard a reply that an earlier link left unread. An instrument that refuses this may still work."""
    from pyvisa import VisaIOError

    resource.timeout = 1000 * _OPEN_S
    with suppress(VisaIOError):
        resource.clear()


class _WatchedSocket(socket.socket):
    """PyVISA-py would keep polling a closed connection, at full processor load, until its time-out."""

    def recv(self, count: int, flags: int = 0, /) -> bytes:
        data = super().recv(count, flags)
        if not data:
            raise ConnectionError("the instrument closed the connection")
        return data


def _watch_sockets(client: Any) -> list[socket.socket]:
    """The sockets of PyVISA-py's VXI-11 or HiSLIP client. With a vendor's VISA there are none."""
    if isinstance(getattr(client, "sock", None), socket.socket):
        client.sock = _WatchedSocket(fileno=client.sock.detach())
    return [value for value in getattr(client, "__dict__", {}).values() if isinstance(value, socket.socket)]
