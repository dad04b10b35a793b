"""A tutorial as its reader gets it: numbered steps, with labels in bold and what to type in backticks."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"

_STEP = re.compile(r"^(\d+)\. (.*?)(?=^\d+\. |^#|\Z)", re.MULTILINE | re.DOTALL)
_IMAGE = re.compile(r"!\[[^\]]*\]\((?:[^)]*/)?images/([^)]+)\)")
_FIGURE = re.compile(r"(?<![\d.])([−+-]?\d+(?:\.\d+)?)\s(dBµV|dB|[kMG]Hz|mm)(?!\w)")
_VERDICT = re.compile(r"\b(?:PASS|FAIL|INCOMPLETE)\b")


def images_in(text):
    return _IMAGE.findall(text)


@dataclass(frozen=True)
class Figure:
    number: str
    unit: str

    @property
    def value(self):
        return float(self.number.replace("−", "-"))

    def rounds(self, shown):
        """Whether this is the shown figure, to as many decimals as this one has."""
        decimals = len(self.number.partition(".")[2])
        return self.unit == shown.unit and abs(self.value - shown.value) <= 0.501 * 10**-decimals


def figures_in(text):
    return [Figure(*each) for each in _FIGURE.findall(text)]


@dataclass(frozen=True)
class Step:
    number: int
    text: str

    @property
    def labels(self):
        return re.findall(r"\*\*(.+?)\*\*", self.text)

    @property
    def entries(self):
        return re.findall(r"`(.+?)`", self.text)

    @property
    def verdicts(self):
        return _VERDICT.findall(self.text)

    @property
    def figures(self):
        return figures_in(self.text)

    @property
    def images(self):
        return images_in(self.text)


@dataclass(frozen=True)
class Page:
    text: str

    @classmethod
    def read(cls, name):
        return cls((DOCS / name).read_text(encoding="utf-8"))

    @property
    def steps(self):
        return [Step(int(number), " ".join(text.split())) for number, text in _STEP.findall(self.text)]

    @property
    def outside_the_steps(self):
        return Step(0, _STEP.sub("", self.text))
