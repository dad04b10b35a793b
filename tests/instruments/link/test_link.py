import gc
import logging
import os
import socket
import threading
import time
from contextlib import closing, contextmanager

import pytest
import serial

from instruments.errors import Cancelled, InstrumentError
from instruments.link import Link, open_link, visa_address
from instruments.link.port import Port


@contextmanager
def linked(**options):
    """A link, and the instrument's end of it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = open_link(f"127.0.0.1:{server.getsockname()[1]}", **options)
        with closing(link), server.accept()[0] as far:
            yield link, far


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (" 192.168.0.10 ", "TCPIP::192.168.0.10::INSTR"),
        ("esr7-101234", "TCPIP::esr7-101234::INSTR"),
        ("K-N9010B-12345.local", "TCPIP::K-N9010B-12345.local::INSTR"),
        ("usb-lab", "TCPIP::usb-lab::INSTR"),
        ("asrl3", "ASRL3"),
        ("esr.lab:5025", "TCPIP::esr.lab::5025::SOCKET"),
        ("tcpip0::esr::5025::socket", "TCPIP0::esr::5025::SOCKET"),
        ("TCPIP::esr::hislip0::INSTR", "TCPIP::esr::hislip0::INSTR"),
        ("USB0::0x1AB1::0x0960::DSA8A1::INSTR", "USB0::0x1AB1::0x0960::DSA8A1::INSTR"),
        ("com3", "ASRL3::INSTR"),
        ("/dev/ttyACM0", "ASRL/dev/ttyACM0::INSTR"),
    ],
)
def test_addresses_as_people_type_them(text, name):
    assert visa_address(text) == name


@pytest.mark.parametrize(
    "text",
    ["", "my receiver", "COM", "192.168.0.1O", "192.168.0", "1.2.3.999", "esr:99999", "TCPIP::a::b::SOCKET"],
)
def test_a_malformed_address_gets_examples(text):
    with pytest.raises(InstrumentError, match="Write it like"):
        visa_address(text)


@pytest.mark.parametrize("address", ["127.0.0.1:{}", "TCPIP::127.0.0.1,{}", "TCPIP::127.0.0.1::hislip0,{}"])
# PyVISA-py leaves its socket open when it cannot connect.
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_port_on_which_nothing_listens(address, caplog):
    # A captured log record would keep that socket until a later test.
    caplog.set_level(logging.CRITICAL, "pyvisa")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        cause = "(refused|no answer)" if os.name == "nt" else "refused"
        with pytest.raises(
            InstrumentError, match=rf"Cannot connect to TCPIP::127\.0\.0\.1.*{cause}.*Check the address"
        ):
            open_link(address.format(unused.getsockname()[1]))
    gc.collect()


@pytest.mark.parametrize("header", [b"#14", b"#9000000004", b"#(4)"])
def test_a_block_may_contain_line_feeds_and_everything_is_logged(header):
    log = []
    with linked(log=log.append) as (link, far):
        far.sendall(header + b"\n\r\n\0\n1\r\n")
        assert link.query_block("TRAC?") == b"\n\r\n\0"
        assert link.query("*OPC?") == "1"
    assert (log[0], *log[-3:]) == ("> TRAC?", "< 4 bytes", "> *OPC?", "< 1")


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (b"", "did not answer TRAC"),
        (b"#18abc", "short after 3 bytes"),
        (b"1.0,2.0\n", "garbled"),
        (b"#12abcd\n", "more data than announced"),
    ],
)
def test_a_bad_reply_closes_the_link(reply, message):
    with linked() as (link, far):
        link.timeout_s = 0.1
        far.sendall(reply)
        with pytest.raises(InstrumentError, match=message):
            link.query_block("TRAC?")
        with pytest.raises(InstrumentError, match="is closed"):
            link.query("*OPC?")


def test_a_dropped_link_is_not_mistaken_for_a_slow_one():
    with linked() as (link, far):
        far.shutdown(socket.SHUT_WR)
        with pytest.raises(InstrumentError, match="lost the link"):
            link.query("*OPC?")


def test_stop_ends_the_wait_for_a_silent_instrument():
    cancel = threading.Event()
    with linked(cancel=cancel) as (link, _):
        cancel.set()
        with pytest.raises(Cancelled):
            link.query("*OPC?")


@pytest.mark.parametrize(("late", "expected"), [(b"", None), (b"EMI\nTG\n", "EMI")])
def test_an_optional_query_leaves_the_link_in_step(late, expected):
    def log(line):
        if line == "> *IDN?":
            far.sendall(replies.pop(0))

    replies = [b"A,B,C,D\n", late + b"A,B,C,D\n1\n"]
    with linked(log=log) as (link, far):
        assert link.query_optional("*OPT?", 0.01) == expected
        assert link.query("*OPC?") == "1"


def test_a_command_is_one_line():
    with linked() as (link, _), pytest.raises(InstrumentError, match="one line"):
        link.write("FREQ 1\n*RST")


def test_a_socket_of_a_vendors_visa_is_read_in_the_background():
    import pyvisa

    with socket.create_server(("127.0.0.1", 0)) as server:
        name = f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"
        port = Port(pyvisa.ResourceManager("@py").open_resource(name), threading.Event(), has_end=False)
        with closing(Link(port, name, threading.Event())) as link, server.accept()[0] as far:
            threading.Timer(0.12, far.sendall, [b"#12\n\n\n1\n"]).start()
            assert (link.query_block("TRAC?"), link.query("*OPC?")) == (b"\n\n", "1")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port():
    far, near = os.openpty()
    with (
        os.fdopen(far, "r+b", buffering=0) as shell,
        os.fdopen(near, "rb"),
        closing(open_link(os.ttyname(near))) as link,
    ):
        link.terminator = "\r"
        link.write("zero")
        assert shell.read(5) == b"zero\r"
        shell.write(b"174dBm\r\nch> {\n}")
        assert (link.read_until(b"ch> "), link.read_bytes(3)) == ("174dBm\r\n", b"{\n}")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_busy_computer_loses_no_bytes_of_a_serial_port(monkeypatch):
    read = serial.Serial.read
    monkeypatch.setattr(serial.Serial, "read", lambda *arguments: time.sleep(0.005) or read(*arguments))
    far, near = os.openpty()
    with (
        os.fdopen(far, "r+b", buffering=0) as shell,
        os.fdopen(near, "rb"),
        closing(open_link(os.ttyname(near))) as link,
    ):
        shell.write(bytes(range(40)))
        assert link.read_bytes(40) == bytes(range(40))
