"""A TCP port on 127.0.0.1, with a thread for each connection."""

import ctypes
import os
import selectors
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Thread

from limits.errors import UserError

HOST = "127.0.0.1"
LONGEST_MESSAGE = 65_536


class Listener:
    """Calls `serve` with each connection, and closes the connection when that call ends."""

    def __init__(self, port: int, serve: Callable[[socket.socket], None]) -> None:
        if not 0 <= port <= 65_535:
            raise UserError(f"There is no port {port}. Choose one from 1 to 65535, or 0 for any free one.")
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError as error:
            raise UserError(
                f"The simulator cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
                "Choose another port, or 0 for any free one."
            ) from error
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self._serve = serve
        # Closing one end of this pair wakes the accepting thread, on Windows too.
        self._stop_receiver, self._stop_sender = socket.socketpair()
        self._connections: dict[Thread, socket.socket] = {}
        self._acceptor = Thread(target=self._accept, name=f"emcbench-sim-{self.port}", daemon=True)
        self._acceptor.start()

    def disconnect(self) -> None:
        """Accept no more connections, and end those that are open."""
        self._stop_sender.close()
        self._acceptor.join()
        for connection in self._connections.values():
            disconnect(connection)

    def join(self) -> None:
        for thread in self._connections:
            thread.join()

    def _accept(self) -> None:
        with self._socket, self._stop_receiver, selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            selector.register(self._stop_receiver, selectors.EVENT_READ)
            while all(key.fileobj is self._socket for key, _ in selector.select()):
                try:
                    connection, _ = self._socket.accept()
                except OSError:
                    continue
                thread = Thread(target=self._run, args=[connection], name="emcbench-sim-link", daemon=True)
                self._connections = {each: old for each, old in self._connections.items() if each.is_alive()}
                self._connections[thread] = connection
                thread.start()

    def _run(self, connection: socket.socket) -> None:
        with connection, suppress(OSError):
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._serve(connection)


def disconnect(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    if sys.platform == "win32":
        # There a shutdown does not wake a thread that is already waiting for data.
        ctypes.windll.kernel32.CancelIoEx(ctypes.c_void_p(connection.fileno()), None)


def receive_exactly(connection: socket.socket, count: int) -> bytes:
    if count > 2 * LONGEST_MESSAGE:
        raise ConnectionError("The client announced a message that is too long.")
    data = b""
    while len(data) < count:
        received = connection.recv(count - len(data))
        if not received:
            raise ConnectionError("The client closed the connection.")
        data += received
    return data
