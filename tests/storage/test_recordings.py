import pytest
from pytest import approx

from limits.errors import UserError
from storage.recordings import read_pattern, read_zero_span


def saved(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "trace.csv").write_text(text, encoding)
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Time (ms),Level (dBm)\n0,-70\n0.5,-10.5\n1,-70\n", "utf-8"),
        ("Burst\n\nZEIT [µs];Pegel [dBm]\n0;-70\n500;-10,5\n1000;-70\n", "cp1252"),
        ("Level (dBm),Time (ms)\n-70,0\n-10.5,0.5\n-70,1\n", "utf-8"),
        ("time_s\tlevel_dbm\n0\t-70\n5e-4\t-10.5\n1e-3\t-70\n", "utf-16"),
        ("Type;FSV-7;\nx-Unit;s;\ny-Unit;dBm;\nValues;3;\n0;-70;\n0.0005;-10.5;\n0.001;-70;\n", "utf-8"),
    ],
)
def test_zero_span_as_people_save_it(tmp_path, text, encoding):
    recording = read_zero_span(saved(tmp_path, text, encoding))
    assert (recording.x.tolist(), recording.y.tolist()) == (approx([0, 5e-4, 1e-3]), [-70, -10.5, -70])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,-70\n1,-10\n", "unit of its times"),
        ("Frequency (Hz),PK (dBm)\n1,-70\n2,-10\n", "unit of its times"),
        ("Time (s),Level (mV)\n0,1\n1,2\n", "volts or watts"),
        ("Time (s),Level (dBm)\n0,1\n2,2\n1,2\n3,2\n", "line 4"),
    ],
)
def test_what_is_no_zero_span(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        read_zero_span(saved(tmp_path, text))


def test_a_pattern_may_run_either_way(tmp_path):
    recording = read_pattern(saved(tmp_path, "Angle (°);dB\n90;-30\n0;0\n-90;-25,5\n"))
    assert (recording.x.tolist(), recording.y.tolist()) == ([-90, 0, 90], [-25.5, 0, -30])
