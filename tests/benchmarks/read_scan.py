"""Time to read a CSV of a million rows, as a ratio to numpy.loadtxt on the clean form. Run it as a script."""

import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from storage.scans import read_scan

ROWS = 1_000_000


def seconds(work):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=5))


def main():
    levels = np.random.default_rng(1).uniform(0, 60, ROWS)
    rows = (f"{150_000 + 30 * index},{level:.2f}\n" for index, level in enumerate(levels))
    clean = "Frequency (Hz),PK (dBuV)\n" + "".join(rows)
    forms = {
        "clean": clean,
        "Windows line ends": clean.replace("\n", "\r\n"),
        "decimal comma": clean.replace(",", ";").replace(".", ","),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scan.csv")
        path.write_bytes(clean.encode())
        reference = seconds(partial(np.loadtxt, path, delimiter=",", skiprows=1))
        for form, text in forms.items():
            path.write_bytes(text.encode())
            print(f"{form}: {seconds(partial(read_scan, path)) / reference:.2f} times numpy.loadtxt")


if __name__ == "__main__":
    main()
