import json

import numpy as np
import pytest
from pytest import approx

from tests.limits.assessments.forms import spectrum
from ui.cli.main import run

BAND = ["--band", "2400MHz:2483.5MHz", "--rbw", "30k", "--json"]


def saved(tmp_path, *corners, step_hz=10e3):
    made = spectrum(corners, step_hz=step_hz)
    rows = "".join(f"{hz:.0f},{dbm:.4f}\n" for hz, dbm in zip(made.x, made.y, strict=True))
    (path := tmp_path / "carrier.csv").write_text("Frequency (Hz),Level (dBm)\n" + rows)
    return str(path)


@pytest.mark.parametrize(
    ("more", "status", "low_hz"),
    [([], 0, 2400.4886e6), (["--loss", "6", "--antenna-gain", "6"], 1, 2399.8886e6)],
)
def test_envelope(tmp_path, capsys, more, status, low_hz):
    assert run(["envelope", saved(tmp_path, (2398, -80), (2402, 0), (2406, -80)), *BAND, *more]) == status
    found = json.loads(capsys.readouterr().out)
    assert (found["f_low_hz"], found["f_high_hz"]) == approx((low_hz, 4804e6 - low_hz), abs=100)
    assert found["occupied_hz"] == approx(2e6, rel=1e-3)


def test_an_emission_that_runs_off_the_trace(tmp_path, capsys):
    assert run(["envelope", path := saved(tmp_path, (2401, -20), (2402, 0), (2406, -80)), *BAND]) == 3
    found = json.loads(capsys.readouterr().out)
    assert (found["f_low_hz"], found["occupied_hz"]) == (None, None) and "runs off" in found["notes"][0]
    assert run(["envelope", path, *BAND[:2]]) == 2
    assert "--rbw" in capsys.readouterr().err


def test_the_picture_is_a_png_and_is_named_so(tmp_path, capsys):
    command = ["envelope", saved(tmp_path, (2398, -80), (2402, 0), (2406, -80)), *BAND, "--png"]
    assert run([*command, str(tmp_path / "a.svg")]) == 2 and ".png" in capsys.readouterr().err
    assert run([*command, str(tmp_path / "a.png")]) == 0
    assert [path.name for path in tmp_path.glob("a.*")] == ["a.png"]


@pytest.mark.parametrize(
    ("more", "status"),
    [([], 3), (["--swept"], 0), (["--swept", "--detector", "AV"], 3), (["--loss", "12"], 1)],
)
def test_steps_over_the_rbw_pass_only_in_a_swept_peak_trace(tmp_path, more, status):
    path = saved(tmp_path, (2398, -80), (2402, 0), (2406, -80), step_hz=50e3)
    assert run(["envelope", path, *BAND, *more]) == status


@pytest.mark.parametrize(
    ("spoil", "status", "cause"),
    [
        (lambda dbm: dbm, 0, ""),
        (lambda dbm: np.minimum(dbm, -10.0), 3, "clipped"),
        (lambda dbm: np.where(np.arange(len(dbm)) < 200, -200.0, dbm), 3, "placeholders"),
    ],
)
def test_invalid_readings_do_not_pass(tmp_path, capsys, spoil, status, cause):
    made = spectrum([(2396, -80), (2400, -80), (2402, 0), (2404, -80), (2408, -80)])
    levels = spoil(made.y + np.random.default_rng(1).normal(size=len(made.y)))
    # The second column is an unused trace.
    rows = "".join(f"{hz:.0f},{dbm:.2f},0\n" for hz, dbm in zip(made.x, levels, strict=True))
    (path := tmp_path / "carrier.csv").write_text("Frequency (Hz),Trace 1 (dBm),Trace 2 (dBm)\n" + rows)
    assert run(["envelope", str(path), *BAND]) == status
    assert cause in capsys.readouterr().out


@pytest.mark.parametrize(
    ("mhz", "to_do"), [(2404, "on the highest"), (2478, "on the lowest"), (2440, "Both ends")]
)
def test_a_pass_names_the_end_that_is_still_to_do(tmp_path, capsys, mhz, to_do):
    path = saved(tmp_path, (mhz - 4, -80), (mhz, 0), (mhz + 4, -80))
    assert run(["envelope", path, *BAND]) == 0
    (note,) = json.loads(capsys.readouterr().out)["notes"]
    assert to_do in note
    assert run(["envelope", path, "--band", "2300MHz:2500MHz", *BAND[2:]]) == 0
    assert "not within a band of table 4" in capsys.readouterr().out
