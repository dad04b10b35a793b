import socket
from contextlib import ExitStack

import pytest

from instruments.simulator import serve


class Client:
    def __init__(self, server):
        self.server = server
        self.socket = socket.create_connection(("127.0.0.1", server.port), timeout=5)
        self.stream = self.socket.makefile("rb")

    def send(self, message):
        self.socket.sendall(message.encode() + b"\n")

    def ask(self, message):
        self.send(message)
        return self.stream.readline().decode("latin-1").removesuffix("\n")

    def numbers(self, message):
        return [float(each) for each in self.ask(message).replace(";", ",").split(",")]

    def error_after(self, message):
        self.send(message)
        return int(self.ask("SYST:ERR?").split(",")[0])

    def until(self, end):
        reply = b""
        while not reply.endswith(end):
            byte = self.stream.read(1)
            assert byte
            reply += byte
        return reply

    def shell(self, line):
        self.socket.sendall(line.encode() + b"\r")
        return self.until(b"ch> ")

    def close(self):
        self.stream.close()
        self.socket.close()


@pytest.fixture
def client():
    """Connects to a new server of a model, or to a server that runs already."""
    with ExitStack() as stack:

        def connect(model, speed=1e6, **more):
            server = (
                stack.enter_context(serve(model, speed=speed, **more)) if isinstance(model, str) else model
            )
            stack.callback((link := Client(server)).close)
            return link

        yield connect
