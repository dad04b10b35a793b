import socket
import time

import pytest

from instruments.simulator import serve


def test_it_prints_its_address_and_serves_with_its_fault_until_interrupted(emcbench, capsys, monkeypatch):
    replies = []

    def talk_then_interrupt(_):
        port = int(capsys.readouterr().out.partition("TCPIP::127.0.0.1::")[2].split("::")[0])
        with socket.create_connection(("127.0.0.1", port), timeout=5) as link:
            for _ in range(2):
                link.sendall(b"SIM:SPEED?\n")
                replies.append(link.recv(100))
        raise KeyboardInterrupt

    monkeypatch.setattr(time, "sleep", talk_then_interrupt)
    assert emcbench("simulate", "FSV", "--port", 0, "--speed", 50, "--fault", "drop:1").status == 0
    assert replies == [b"50\n", b""]


def test_a_port_in_use_gets_a_clear_message(emcbench):
    with serve("esr") as other:
        done = emcbench("simulate", "esr", "--port", other.port)
    assert done.status == 2 and f"port {other.port}" in done.err and "another port" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hp8566"], "ssa3000x"),
        (["esr", "--fault", "fire"], "short-block"),
        (["esr", "--fault", "drop:x"], "drop:100"),
    ],
)
def test_an_unknown_name_lists_the_known_ones(emcbench, arguments, words):
    done = emcbench("simulate", *arguments, "--port", 0)
    assert done.status == 2 and words in done.err
