"""The binary files of oscilloscopes, built here byte by byte."""

import struct
import sys

import numpy as np
import pytest
from pytest import approx

from app.runs.waveforms import faults_of
from limits.errors import UserError
from storage.captures import is_capture, read_capture

CODES = (-50, 0, 25, 10)
# 4 mV for each code, and an offset of 0.1 V.
VALUES = [-0.1, 0.1, 0.2, 0.14]


def keysight(labels=("2",), mark=b"AG10", x_unit=2, y_unit=1, kind=1, buffers=1):
    size = "Q" if mark.endswith(b"03") else "I"
    content = mark + struct.pack(f"<{size}I", 0, len(labels))
    for label in labels:
        content += struct.pack("<5If3d2I", 140, kind, buffers, 4, 1, 0, 0, 2e-9, 0, x_unit, y_unit)
        content += struct.pack("<56x16s12x", label.encode())
        buffer = struct.pack(f"<I2H{size}4f", 8 + struct.calcsize(size), 1, 4, 16, *VALUES)
        content += buffer * buffers
    return content


def isf(codes=CODES, unit="V", more="BN_FMT RI;YOFF 0;PT_FMT Y"):
    preamble = (
        f':WFMPRE:BYT_NR 2;BYT_OR MSB;{more};WFID "Ch2, DC coupling, Sample mode";XUNIT "s";XINCR 2.0E-9;'
        f'YUNIT "{unit}";YMULT 4.0E-3;YZERO 0.1;:CURVE #18'
    )
    return preamble.encode() + struct.pack(">4h", *codes)


def placed(size, order, fields):
    content = bytearray(size)
    for offset, (layout, *values) in fields.items():
        struct.pack_into(order + layout, content, offset, *values)
    return bytes(content)


def lecroy(order="<", unit=b"V", segments=1):
    fields = {
        0: ("16s16s2H", b"WAVEDESC", b"LECROY_2_3", 1, order == "<"),
        36: ("i", 346),
        60: ("i", 8 * segments),
        116: ("4i", 4 * segments, 4, 0, 4 * segments - 1),
        144: ("i", segments),
        156: ("2f", 0.004, -0.1),
        176: ("f", 2e-9),
        196: ("48s48s", unit, b"S"),
        328: ("f", 10),
        344: ("H", 1),
    }
    return b"#9000000354" + placed(346, order, fields) + struct.pack(order + "4h", *CODES) * segments


def tektronix(unit=b"V", frames=1, horizontal=b"s"):
    start = 838 + 54 * (frames - 1)
    fields = {
        0: ("10s", b"\x0f\x0f:WFM#003"),
        15: ("Bi", 2, start),
        40: ("32sI", b"CH2", frames - 1),
        122: ("i", 2),
        168: ("2dI20s", 0.004, 0.1, 0, unit),
        488: ("2dI20s", 2e-9, 0, 6, horizontal),
        818: ("5I", 0, 2, 10, 12, 12),
    }
    return placed(start, "<", fields) + struct.pack("<6h", 999, *CODES, 999) * frames


def rigol_ds1000e(codes=(150, 100, 75, 90)):
    """Channel 1 has 10 mV a division behind a 10:1 probe. A division is 25 codes, counted down from 125."""
    fields = {
        0: ("4s", b"\xa5\xa5\0\0"),
        28: ("I", 4),
        44: ("f4Bih", 10, 0, 1, 0, 0, 10_000, 0),
        100: ("f", 5e8),
    }
    return placed(276, "<", fields) + bytes(codes)


def read(tmp_path, content, name="capture.dat"):
    (path := tmp_path / name).write_bytes(content)
    assert is_capture(path)
    return read_capture(path)


def assert_samples(channel, unit="dBuV"):
    assert (channel.waveform.rate_hz, channel.unit) == (5e8, unit)
    assert channel.waveform.read(0, channel.waveform.length).tolist() == approx(VALUES, abs=1e-6)
    assert channel.clipped_at is None


FILES = {
    "Keysight": keysight(),
    "Rigol MSO5000": keysight(["CH2"], b"RG01"),
    "Rigol DHO": keysight(["CH2"], b"RG03"),
    # Its last byte is that of a line end, and must not be dropped.
    "ISF": isf(),
    "ISF unsigned": isf([code + 1000 for code in CODES], more="BN_F RP;YOF 1000"),
    "LeCroy": lecroy(),
    "LeCroy big-endian": lecroy(">"),
    "Tektronix": tektronix(),
}


@pytest.mark.parametrize("kind", FILES)
def test_scale_offset_rate_and_number(tmp_path, kind):
    channel = read(tmp_path, FILES[kind]).channel("2")
    assert_samples(channel)
    assert channel.number == 2


def test_a_rigol_wfm_file_includes_its_probe_ratio(tmp_path):
    channel = read(tmp_path, rigol_ds1000e()).channel("1")
    assert_samples(channel)
    assert "10:1" in channel.remarks[0]


@pytest.mark.parametrize("content", [keysight(y_unit=4), isf(unit="A"), lecroy(unit=b"A"), tektronix(b"A")])
def test_a_current_probe_gives_a_current(tmp_path, content):
    assert_samples(read(tmp_path, content).channel(1), "dBuA")


@pytest.mark.parametrize("content", [keysight(["1", "1"]), lecroy(segments=2), tektronix(frames=2)])
def test_segments_are_not_joined(tmp_path, content):
    _, second = read(tmp_path, content).channels
    assert second.name.endswith(", segment 2")
    assert_samples(second)


@pytest.mark.parametrize(
    ("content", "value"), [(isf((0, 32512, 5, 1)), 130.148), (rigol_ds1000e((150, 0, 75, 90)), 0.5)]
)
def test_one_sample_at_the_end_of_the_range_is_clipping(tmp_path, content, value):
    file = read(tmp_path, content)
    assert faults_of(file, file.channel(1), False, lambda: None).clipped_at == approx(value)


def test_averaging_is_reported(tmp_path):
    assert read(tmp_path, keysight(kind=3)).channel(1).is_averaged
    assert not read(tmp_path, keysight()).channel(1).is_averaged


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (keysight(x_unit=6, y_unit=5), "against Hz"),
        (tektronix(horizontal=b"Hz"), "against Hz"),
        (isf(unit="W"), "not a voltage or a current"),
        (keysight(kind=2, buffers=2), "peak-detect"),
        (isf(more="PT_FMT ENV"), "peak-detect"),
        (b"RG01" + struct.pack("<3I", 0, 1, 144) + b"RG01", "without their scale"),
        (keysight(kind=6), "no analogue channel"),
        *((content[:-5], "incomplete") for content in (*FILES.values(), rigol_ds1000e((1,) * 4))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, content)


def test_another_binary_file_is_not_called_damaged(tmp_path):
    (path := tmp_path / "other.bin").write_bytes(np.arange(999, dtype="<f4").tobytes())
    with pytest.raises(UserError, match="not a binary waveform of a Rigol"):
        read_capture(path)


def test_without_the_extra_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "RigolWFM", None)
    with pytest.raises(UserError, match=r"LeCroy .trc waveform.*RigolWFM.*\[oscilloscopes\]"):
        read(tmp_path, lecroy())
