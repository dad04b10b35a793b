"""The software receiver against emi-receiver: 0.1 s at 100 MS/s, band B, 2.5 kHz steps, three detectors.

Each works in a process of its own, from the same file. Memory is the process's peak, imports included.
The time leaves out the imports, and the peer's compiling.
"""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np

from tests.benchmarks.ratios import Row

OWN = """
from pathlib import Path
from app.runs.waveforms import WaveformSettings, received
from instruments.software_receiver import receiver
from storage.captures import CaptureHints, read_capture
receiver.SETTLING_S = 0  # So that one pass drives all three detectors, as the peer's does.
def work():
    file = read_capture(Path(sys.argv[1]), CaptureHints(1e8))
    scan = received(file, WaveformSettings(("B",), periodic={periodic}))
    assert len(scan.traces) == 3
"""
PEER = """
import numpy
from emi_receiver import receiver
receiver(numpy.ones(100_000), 1e8)
def work():
    receiver(numpy.load(sys.argv[1]), 1e8, rbw=9000, step=2500, band="B")
"""
# VmHWM, since getrusage would count the parent's peak too.
TIMED = """
import sys, time
{}
start = time.perf_counter()
work()
taken_s = time.perf_counter() - start
print(taken_s, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e3)
"""


def capture(path, samples):
    """A 200 kHz switcher, a carrier, noise, and a pulse every 10 ms."""
    tick = np.arange(samples)
    volts = (
        np.random.default_rng(1).normal(0, 1e-3, samples)
        + 0.01 * (tick % 500 < 150)
        + 0.01 * np.sin(0.0731 * tick)
    )
    volts[50_000::1_000_000] += 5
    np.save(path, volts)
    return path


def measured(code, path):
    output = subprocess.check_output([sys.executable, "-c", TIMED.format(code), path], text=True)
    return tuple(map(float, output.split()[-2:]))


def rows(folder):
    if sys.platform != "linux" or not find_spec("emi_receiver"):
        print("The software receiver's benchmark needs Linux, and the extra [benchmarks].")
        return
    path = capture(folder / "short.npy", 10_000_000)
    codes = (PEER, OWN.format(periodic=False), OWN.format(periodic=True))
    turns = [[measured(code, path) for code in codes] for _ in range(3)]
    peer, once, settled = map(min, zip(*turns, strict=True))
    yield Row("Software receiver, one pass / emi-receiver", once[0], peer[0], 1 / 10)
    yield Row("Its memory / emi-receiver", once[1], peer[1], 1 / 10, "MB")
    yield Row("Software receiver, settled as periodic / emi-receiver", settled[0], peer[0], 1 / 5)
    long = measured(OWN.format(periodic=False), capture(folder / "long.npy", 100_000_000))
    yield Row("Software receiver: memory at 10 times the length", long[1], once[1], 1.2, "MB")
