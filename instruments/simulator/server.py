"""A TCP server on 127.0.0.1 for one simulated device of any kind."""

import os
import selectors
import socket
from contextlib import suppress
from threading import Lock, Thread
from typing import Self

from instruments.simulator.device import Device, LinkFault
from instruments.simulator.faults import Fault
from limits.errors import UserError

_HOST = "127.0.0.1"
_LONGEST_MESSAGE = 65_536


class Server:
    """Serves from the moment it is made. Its connections share the device, and its settings outlast them."""

    def __init__(self, device: Device, port: int = 0) -> None:
        if not 0 <= port <= 65_535:
            raise UserError(f"There is no port {port}. Choose one from 1 to 65535, or 0 for any free one.")
        try:
            self._listener = socket.create_server((_HOST, port))
        except OSError as error:
            raise UserError(
                f"The simulator cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
                "Choose another port, or 0 for any free one."
            ) from error
        self._listener.setblocking(False)
        self._device = device
        self.port: int = self._listener.getsockname()[1]
        self.resource = f"TCPIP::{_HOST}::{self.port}::SOCKET"
        self._bell, self._bell_push = socket.socketpair()
        self._links: dict[Thread, socket.socket] = {}
        self._closing = Lock()
        self._acceptor = Thread(target=self._accept, name=f"emcbench-sim-{self.port}", daemon=True)
        self._acceptor.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def instrument_time_s(self) -> float:
        """How long a real instrument would have measured so far."""
        with self._device.clock.lock:
            return self._device.clock.time_s

    def inject(self, fault: Fault, after_commands: int = 0) -> None:
        """Let `after_commands` commands pass, counting each of a chain, and then have the fault once."""
        with self._device.clock.lock:
            self._device.faults.add(fault, after_commands)

    def close(self) -> None:
        with self._closing:
            self._bell_push.close()
            self._acceptor.join()
            for link in self._links.values():
                with suppress(OSError):
                    link.shutdown(socket.SHUT_RDWR)
            self._device.clock.halt()
            for thread in self._links:
                thread.join()

    def _accept(self) -> None:
        with self._listener, self._bell, selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._bell, selectors.EVENT_READ)
            while all(key.fileobj is self._listener for key, _ in selector.select()):
                try:
                    link, _ = self._listener.accept()
                except OSError:
                    continue
                thread = Thread(target=self._serve, args=[link], name="emcbench-sim-link", daemon=True)
                self._links = {each: old for each, old in self._links.items() if each.is_alive()}
                self._links[thread] = link
                thread.start()

    def _serve(self, link: socket.socket) -> None:
        with link, suppress(OSError):
            link.setblocking(True)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            try:
                self._converse(link)
            except LinkFault as end:
                while end.fault is Fault.STALL and link.recv(_LONGEST_MESSAGE):
                    pass

    def _converse(self, link: socket.socket) -> None:
        device, unread = self._device, b""

        def interrupted() -> bool:
            return device.terminator in unread or bool(selector.select(0))

        link.sendall(device.greeting)
        with selectors.DefaultSelector() as selector:
            selector.register(link, selectors.EVENT_READ)
            while len(unread) <= _LONGEST_MESSAGE and (received := _receive(link)):
                unread += received
                while device.terminator in unread:
                    message, _, unread = unread.partition(device.terminator)
                    parts = device.respond(message.decode(errors="replace"), interrupted)
                    while True:
                        with device.clock.lock:
                            part = next(parts, None)
                        if part is None:
                            break
                        link.sendall(part)


def _receive(link: socket.socket) -> bytes:
    # A client without TCP_NODELAY holds its next command back until this one is acknowledged, 40 ms late.
    if quick_ack := getattr(socket, "TCP_QUICKACK", None):
        link.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
    return link.recv(_LONGEST_MESSAGE)
