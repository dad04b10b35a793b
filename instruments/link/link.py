"""Commands and replies, with time-outs and a Stop."""

import threading
from collections.abc import Callable
from time import monotonic, perf_counter

from instruments.errors import Cancelled, InstrumentError
from instruments.link.address import visa_address
from instruments.link.opening import open_port
from instruments.link.port import STOP_GRACE_S, LastBytes, Port, SerialPort

Log = Callable[[str], None]

_LOGGED_CHARACTERS = 120
_LONGEST_REPLY = 1 << 26
_IDENTIFY = "*IDN?"
_MOST_LATE_LINES = 100


def open_link(address: str, cancel: threading.Event | None = None, log: Log | None = None) -> "Link":
    name, cancel = visa_address(address), cancel or threading.Event()
    try:
        return Link(open_port(name, cancel), name, cancel, log)
    except Cancelled:
        raise
    # The VISA libraries raise errors of many types, including a plain Exception.
    except Exception as error:
        raise InstrumentError(
            f"Cannot connect to {name}: {_cause(_system_error(error) or error)}. "
            "Check the address and the cable, and that the instrument is on."
        ) from error


def _system_error(error: BaseException | None) -> OSError | None:
    """PyVISA-py reports "resource not found" in place of the system's error, which says more."""
    while error is not None and not isinstance(error, OSError):
        error = error.__context__
    return error


def _cause(error: Exception) -> str:
    text = " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".")
    # These are VISA's codes for a time-out and for "resource not found". On Windows, PyVISA-py does not
    # pass on that a connection was refused.
    is_silent = "timeout" in text.lower() or "-1073807339" in text or "-1073807343" in text
    return "no answer" if is_silent else text or type(error).__name__


class Link:
    """A link is used by one thread. A fault closes it, or a late reply could be taken for the next one."""

    def __init__(self, port: Port, name: str, cancel: threading.Event, log: Log | None = None) -> None:
        self.name = name
        self.terminator = "\n"
        # The longest wait for the instrument to accept a command or to go on with a reply. A driver adds
        # the sweep time to it if the instrument takes no input during a sweep.
        self.timeout_s = 3.0
        # Drivers read the time in seconds here, so that a recorded dialogue replays with its own times.
        self.clock: Callable[[], float] = perf_counter
        self._port: Port | None = port
        self._serial_port = port if isinstance(port, SerialPort) else None
        self._cancel, self._log = cancel, log
        self._buffer = bytearray()
        # Whether the instrument marked the last bytes in the buffer with END.
        self._reply_ended = False
        self._asked = ""
        self._identity = ""

    def wrap_port(self, wrap: Callable[[Port], Port]) -> None:
        """Pass all later traffic through the port that `wrap` makes from the present one."""
        self._port = wrap(self._open_port())

    def set_baud_rate(self, baud: int) -> None:
        """Change the speed of a serial port. Other links have no such setting."""
        if self._serial_port:
            try:
                self._serial_port.set_baud_rate(baud)
            except Exception as error:
                raise self._lost(error) from error

    def is_answering(self, timeout_s: float) -> bool:
        """Return whether a reply begins within `timeout_s`. Silence leaves the link open."""
        return bool(self._buffer) or self._wait_for_data(b"\n", timeout_s)

    def write(self, command: str) -> None:
        if not (command.isascii() and command.isprintable()):
            raise InstrumentError(f"{command!r} cannot be sent: a command is one line of plain ASCII.")
        port, self._asked = self._open_port(), command
        self._note(f"> {command}")
        self._reply_ended = False
        try:
            port.send((command + self.terminator).encode(), self.timeout_s)
        except Cancelled:
            self.close()
            raise
        except TimeoutError as error:
            raise self.fault(f"did not accept {command} within {self.timeout_s:.3g} s") from error
        except Exception as error:
            raise self._lost(error) from error

    def query(self, command: str) -> str:
        self.write(command)
        return self._read_reply()

    def query_optional(self, command: str, timeout_s: float) -> str | None:
        """The reply to a SCPI query that the instrument may not know, or None if there is no reply.

        After `timeout_s` of silence it asks *IDN? and reads up to the identity, so that a late reply is
        never taken for the answer to another query. A late reply is returned, unless the transport has
        discarded it. An unknown query leaves errors in the instrument, which the caller clears with *CLS.
        """
        if not self._identity:
            self.query(_IDENTIFY)
        identity = self._identity
        self.write(command)
        if self.is_answering(timeout_s):
            return self._read_reply()
        self.write(_IDENTIFY)
        late_lines: list[str] = []
        for _ in range(_MOST_LATE_LINES):
            line = self._read_reply()
            if line == identity:
                return late_lines[0] if late_lines else None
            late_lines.append(line)
        raise self.garbled(line)

    def read_line(self) -> str:
        # Siglent pads replies with NUL.
        line = self.read_until(b"\n").replace("\0", "").strip()
        if self._asked == _IDENTIFY:
            self._identity = line
        return line

    def read_until(self, marker: bytes) -> str:
        """The text before `marker`, or up to the END of a reply that has no marker."""
        searched = 0
        while (end := self._buffer.find(marker, searched)) < 0:
            if self._reply_ended:
                end = len(self._buffer)
                break
            searched = max(len(self._buffer) - len(marker), 0)
            self._receive(marker[-1:], self.timeout_s)
        text = self._take(end + len(marker))[:end].decode("latin-1")
        if not self._buffer:
            self._reply_ended = False
        self._note(f"< {' '.join(text[: 2 * _LOGGED_CHARACTERS].split())}")
        return text

    def read_bytes(self, count: int, measuring_s: float | None = None) -> bytes:
        """With `measuring_s`, the bytes arrive as they are measured, and a Stop leaves them unread."""
        while len(self._buffer) < count:
            if measuring_s is not None:
                self.check_cancel()
            timeout_s = self.timeout_s + (measuring_s or 0)
            length_before = len(self._buffer)
            self._receive(count - length_before, timeout_s, stop_at_once=measuring_s is not None)
            # END within a block is ignored, unless nothing follows it.
            if len(self._buffer) == length_before:
                raise self._cut_short()
        return self._take(count)

    def query_block(self, command: str) -> bytes:
        """The contents of an IEEE 488.2 definite-length block."""
        self.write(command)
        head = self.read_bytes(2)
        if head == b"#(":
            digits = self.read_until(b")").encode("latin-1")
        elif head[:1] == b"#" and head[1:].isdigit():
            digits = self.read_bytes(int(head[1:]))
        else:
            raise self.garbled(head.decode("latin-1"))
        if not digits.isdigit() or int(digits) > _LONGEST_REPLY:
            raise self.garbled((head + digits).decode("latin-1"))
        data = self.read_bytes(int(digits))
        self._note(f"< {len(data)} bytes")
        while self._buffer or not self._reply_ended:
            following = self.read_bytes(1)
            if following == b"\n":
                break
            if following != b"\r":
                raise self.garbled("more data than announced")
        return data

    def pause(self, seconds: float) -> None:
        if self._cancel.wait(max(seconds, 0)):
            raise Cancelled

    def check_cancel(self) -> None:
        if self._cancel.is_set():
            raise Cancelled

    def garbled(self, reply: str) -> InstrumentError:
        return self.fault(f"gave a garbled reply to {self._asked}: {reply[:40]!a}")

    def fault(self, what: str) -> InstrumentError:
        """Close the link, and return the error for the caller to raise."""
        self.close()
        return InstrumentError(
            f"The instrument at {self.name} {what}. Check the instrument and its cable, then connect again."
        )

    def close(self) -> None:
        port, self._port = self._port, None
        self._buffer.clear()
        if port:
            port.close()

    def _read_reply(self) -> str:
        reply = self.read_line()
        if not (reply.isascii() and reply.isprintable()):
            raise self.garbled(reply)
        return reply

    def _receive(self, wanted: int | bytes, timeout_s: float, stop_at_once: bool = False) -> None:
        if self._wait_for_data(wanted, timeout_s, stop_at_once):
            return
        if self._buffer:
            raise self._cut_short()
        raise self.fault(f"did not answer {self._asked} within {timeout_s:.3g} s")

    def _wait_for_data(self, wanted: int | bytes, timeout_s: float, stop_at_once: bool = False) -> bool:
        """Add the next bytes to the buffer. Returns False if none arrive in time."""
        port, began = self._open_port(), monotonic()
        while True:
            try:
                data = port.receive(wanted, timeout_s)
            except TimeoutError:
                return False
            except Exception as error:
                raise self._lost(error) from error
            self._buffer += data
            if len(self._buffer) > _LONGEST_REPLY:
                raise self.garbled("a reply without an end")
            if data or isinstance(data, LastBytes):
                self._reply_ended = isinstance(data, LastBytes)
                return True
            waited_s = monotonic() - began
            if stop_at_once:
                self.check_cancel()
            elif waited_s > STOP_GRACE_S and self._cancel.is_set():
                self.close()
                raise Cancelled
            if waited_s > timeout_s:
                return False

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _open_port(self) -> Port:
        if self._port is None:
            raise InstrumentError(f"The link to {self.name} is closed. Connect again.")
        return self._port

    def _cut_short(self) -> InstrumentError:
        return self.fault(f"cut its reply to {self._asked} short after {len(self._buffer)} bytes")

    def _lost(self, error: Exception) -> InstrumentError:
        return self.fault(f"lost the link at {self._asked} ({_cause(error)})")

    def _note(self, line: str) -> None:
        if self._log:
            self._log(line if len(line) <= _LOGGED_CHARACTERS else f"{line[:_LOGGED_CHARACTERS]}…")
