"""Data that ships with the product."""

from pathlib import Path

ROOT = Path(__file__).parent
# A scan of the simulated bench, with the voltage method of CISPR 25.
EXAMPLE_SCAN = ROOT / "examples" / "simulated-converter.csv"
