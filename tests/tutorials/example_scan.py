"""Measures the example scan again, on the simulated bench: python -m tests.tutorials.example_scan"""

from contextlib import closing
from dataclasses import replace

from instruments.drivers import connect
from instruments.receiver import BenchState, ScanRequest
from instruments.simulator import serve
from limits.units import Detector
from resources import EXAMPLE_SCAN
from storage.scans.plain_export import write_plain_csv

POSITION = "Supply line"
REQUEST = ScanRequest(
    start_hz=150e3,
    stop_hz=29e6,
    detectors=(Detector.PK, Detector.AV),
    rbw_hz=9e3,
    max_step_hz=5e3,
    dwell_s=0.05,
    sweep_s_per_mhz=10,
    vbw_hz=30e3,
)


def main():
    with serve("esr", speed=100_000) as bench, closing(connect(bench.resource)) as receiver:
        receiver.set_bench_state(BenchState("voltage", POSITION))
        traces = receiver.scan(REQUEST)
    write_plain_csv(
        EXAMPLE_SCAN, [replace(each, position=POSITION, level=each.level.round(2)) for each in traces]
    )


if __name__ == "__main__":
    main()
