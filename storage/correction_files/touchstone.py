"""The transmission of a two-port, or the impedance at a port, from a Touchstone file."""

import io
import warnings

import numpy as np
from numpy.typing import NDArray

from limits.errors import UserError
from limits.units import Floats
from storage.tabular import Sheet

_Complex = NDArray[np.complex128]
_OPTION_LINE = r"#\s*(?:[kmg]?hz\s+[syzgh]|s\s+(?:db|ma|ri|[kmg]?hz))\b"


def recognises(sheet: Sheet) -> bool:
    return sheet.has(_OPTION_LINE) or sheet.name.lower().endswith((".s1p", ".s2p", ".s3p", ".s4p"))


def read_s21_db(sheet: Sheet) -> tuple[Floats, Floats]:
    """Return the frequencies in Hz, and S21 in dB."""
    if _count_ports(sheet) != 2:
        raise UserError(f"{sheet.name} does not contain two-port data. Save the measurement as .s2p.")
    hz, parameters, reference_ohm = _read(sheet, 2)
    _require_50_ohm(sheet, reference_ohm)
    with np.errstate(divide="ignore"):
        return hz, np.asarray(20 * np.log10(np.abs(parameters[:, 1, 0])), dtype=np.float64)


def read_impedance_ohm(sheet: Sheet) -> tuple[Floats, Floats]:
    """Return the frequencies in Hz, and the magnitude of the impedance at port 1. Port 2 ends in 50 Ω."""
    if (ports := _count_ports(sheet)) is None:
        raise UserError(f"{sheet.name} contains neither one-port nor two-port data. Save it as .s1p.")
    hz, parameters, reference_ohm = _read(sheet, ports)
    if ports == 2:
        _require_50_ohm(sheet, reference_ohm)
    s11 = parameters[:, 0, 0]
    if not s11.any():
        raise UserError(f"{sheet.name} contains only zeros for S11. Measure the reflection at port 1.")
    with np.errstate(divide="ignore", invalid="ignore"):
        ohm = np.abs(reference_ohm[:, 0]) * np.abs(1 + s11) / np.abs(1 - s11)
    return hz, np.asarray(ohm, dtype=np.float64)


def _row_widths(sheet: Sheet) -> list[int]:
    return [len(line.partition("!")[0].split()) for line in sheet.lines if line.lstrip()[:1].isdigit()]


def _count_ports(sheet: Sheet) -> int | None:
    """Return 1 or 2, or None for any other data."""
    sheet.require("#", 'an option line such as "# MHz S DB R 50"')
    widths = _row_widths(sheet)
    # The second row of a four-port has eight numbers.
    return {3: 1, 9: 2}.get(widths[0]) if widths and widths[1:2] != [8] else None


def _read(sheet: Sheet, ports: int) -> tuple[Floats, _Complex, _Complex]:
    """Return the frequencies in Hz, and at each of them the S-parameters and each port's reference in Ω."""
    from skrf.io.touchstone import Touchstone

    # Some analysers follow the computer's locale, and write decimal commas.
    text = io.StringIO("\n".join(sheet.lines).replace(",", ".") + "\n")
    text.name = f"network.s{ports}p"
    try:
        with warnings.catch_warnings(action="ignore"):
            network = Touchstone(text)
            hz, parameters = network.get_sparameter_arrays()
    except Exception as error:  # scikit-rf has no specific error class for a damaged file
        raise UserError(
            f"{sheet.name} is not a complete Touchstone file ({error}). Save it again."
        ) from error
    # A two-port's rows of five numbers are noise data. Any other row that was not read is damaged.
    widths, width = _row_widths(sheet), 1 + 2 * ports**2
    if len(hz) != widths.count(width) or not set(widths) <= {width, 5} or not np.isfinite(hz).all():
        raise UserError(f"{sheet.name} has rows that are damaged or out of order. Save it again.")
    return np.asarray(hz, dtype=np.float64), parameters, np.asarray(network.z0, dtype=np.complex128)


def _require_50_ohm(sheet: Sheet, reference_ohm: _Complex) -> None:
    if not np.allclose(reference_ohm, 50):
        raise UserError(f"{sheet.name} is not referred to 50 Ω. Save it again with a 50 Ω reference.")
