"""Reading a CSV of a million rows, against numpy.loadtxt on its clean form."""

from functools import partial

import numpy as np

from storage.scans import read_scan
from tests.benchmarks.ratios import Row, growth, seconds


def clean_text(count):
    levels = np.random.default_rng(1).uniform(0, 60, count)
    return "Frequency (Hz),PK (dBuV)\n" + "".join(
        f"{150_000 + 30 * index},{level:.2f}\n" for index, level in enumerate(levels)
    )


def rows(folder):
    def reading(name, text):
        (folder / name).write_bytes(text.encode())
        return partial(read_scan, folder / name)

    text = clean_text(1_000_000)
    clean, baseline = (
        reading("clean.csv", text),
        partial(np.loadtxt, folder / "clean.csv", delimiter=",", skiprows=1),
    )
    yield Row("Read 1 million rows / numpy.loadtxt", *seconds(clean, baseline), 2)
    german = reading("german.csv", text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"))
    yield Row("The same with decimal commas and CR LF", *seconds(german, baseline))
    yield from growth("Read", reading("large.csv", clean_text(10_000_000)), clean)
