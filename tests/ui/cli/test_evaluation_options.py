"""The options that change an evaluation, and an antenna for each file."""

import pytest

from storage.project.file import Project
from tests.builders import write_scan

# CISPR 25:2008, voltage method, class 5, LW: PK 70 and AV 50 dBuV.
LW = ["--limit", "cispr25-2008/voltage/class5", "--bands", "LW"]
# CISPR 11, group 1, class B: QP 30 dBuV/m at 10 m from 30 to 230 MHz.
RADIATED = ["--limit", "cispr11-2004/radiated/group1-classb", "--range", "198MHz:202MHz"]


@pytest.fixture
def quiet(tmp_path):
    return write_scan(tmp_path / "quiet.csv", pk=45, av=42, stop_hz=300e3)


@pytest.mark.parametrize(
    ("margin", "status", "margin_db"), [("6", 0, 2), ("6 dB", 0, 2), ("8,5", 1, -0.5), ("0", 0, 8)]
)
def test_a_required_margin_lowers_the_limit(emcbench, quiet, margin, status, margin_db):
    done = emcbench("check", quiet, *LW, "--margin", margin, "--json")
    assert (done.status, done.json["worst"]["margin_db"]) == (status, pytest.approx(margin_db))
    assert (done.json["required_margin_db"], done.json["prescan"]) == (8 - margin_db, False)


@pytest.mark.parametrize("margin", ["-6", "−6", "nan", "inf", "1e9", "", "six", "6 dBm", "600"])
def test_a_bad_margin_is_refused(emcbench, quiet, margin):
    done = emcbench("check", quiet, *LW, f"--margin={margin}")
    assert (done.status, done.out) == (2, "")
    assert "is not a required margin" in done.err


def test_the_terminal_names_a_prescan_and_a_required_margin(emcbench, quiet):
    done = emcbench("check", quiet, *LW, "--prescan", "--margin", "3")
    assert done.out.startswith("PRE-SCAN PASS (required margin 3 dB): ")
    assert done.out.count("PASS") == done.out.count("PRE-SCAN PASS") >= 3
    assert emcbench("check", quiet, *LW, "--prescan", "--json").json["prescan"] is True


@pytest.mark.parametrize(
    ("accepted", "status"), [(["bandwidth", "step"], 0), (["Bandwidth,step"], 0), (["time"], 3), (["all"], 2)]
)
def test_deviations_are_accepted_one_by_one(emcbench, quiet, accepted, status):
    options = [f"--accept-deviation={name}" for name in accepted]
    assert emcbench("check", quiet, *LW, "--rbw", "1k", *options).status == status


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (["--confirm-signal-path", "--operator", "Bench 2"], "Bench 2"),
        (["--confirm-signal-path"], "lab"),
        (["--accept", "--operator", "Bench 2"], ""),
    ],
)
def test_the_signal_path_confirmation_records_a_name(emcbench, quiet, tmp_path, monkeypatch, options, name):
    monkeypatch.setenv("LOGNAME", "lab")
    path = tmp_path / "lab.emcproj"
    emcbench("import", path, quiet, *LW, *options)
    assert Project(path).results.load(1).settings.criteria.signal_path_confirmed_by == name


def radiated_scan(path, start_khz, stop_khz, level):
    path.parent.mkdir(exist_ok=True)
    rows = [f"{khz * 1000},{level}" for khz in range(start_khz, stop_khz + 1, 50)]
    path.write_text("\n".join(["Frequency (Hz),QP (dBuV)", *rows]))
    return path


@pytest.fixture
def antennas(tmp_path):
    """A biconical antenna with 10 dB/m up to 300 MHz, and a log-periodic one with 15 dB/m from 150 MHz."""
    (tmp_path / "bicon.csv").write_text("Frequency (MHz),AF (dB/m)\n30,10\n300,10\n")
    (tmp_path / "lpda.csv").write_text("Frequency (MHz),AF (dB/m)\n150,15\n1000,15\n")
    return ["--antenna", tmp_path / "bicon.csv", "--antenna", tmp_path / "lpda.csv"]


@pytest.fixture
def namesakes(tmp_path):
    low = radiated_scan(tmp_path / "low" / "scan.csv", 198_000, 200_000, 17)
    return [low, radiated_scan(tmp_path / "high" / "scan.csv", 200_000, 202_000, 11)]


def test_each_file_gets_its_own_antenna(emcbench, antennas, namesakes):
    done = emcbench("check", *namesakes, *antennas, *RADIATED, "--json")
    assert (done.status, done.json["worst"]["level"]) == (0, pytest.approx(17 + 10))
    swapped = emcbench("check", *reversed(namesakes), *antennas, *RADIATED, "--json")
    assert (swapped.status, swapped.json["worst"]["level"]) == (1, pytest.approx(17 + 15))


def test_finals_get_the_antenna_of_the_scan_that_covers_them(emcbench, antennas, namesakes, tmp_path):
    finals = radiated_scan(tmp_path / "finals.csv", 201_000, 201_000, 16)
    done = emcbench("check", *namesakes, *antennas, *RADIATED, "--finals", finals, "--json")
    assert (done.status, done.json["worst"]["level"]) == (1, pytest.approx(16 + 15))


def test_an_ambient_that_fits_both_antennas_is_refused(emcbench, antennas, namesakes, tmp_path):
    ambient = radiated_scan(tmp_path / "ambient.csv", 198_000, 202_000, 2)
    done = emcbench("check", *namesakes, *antennas, *RADIATED, "--ambient", ambient)
    assert done.status == 2
    assert "ambient.csv: it is not clear which antenna factor" in done.err
    second = radiated_scan(tmp_path / "second.csv", 198_000, 202_000, 1)
    done = emcbench("check", *namesakes, *antennas, *RADIATED, "--ambient", ambient, "--ambient", second)
    assert done.status == 0


def test_overlapping_antennas_need_one_file_each(emcbench, antennas, namesakes):
    done = emcbench("check", namesakes[0], *antennas, *RADIATED)
    assert done.status == 2
    assert "give one for each scan file" in done.err


def test_tables_side_by_side_serve_their_own_ranges_in_any_order(emcbench, antennas, namesakes, tmp_path):
    (tmp_path / "bicon.csv").write_text("Frequency (MHz),AF (dB/m)\n30,10\n200,10\n")
    (tmp_path / "lpda.csv").write_text("Frequency (MHz),AF (dB/m)\n200,12\n1000,12\n")
    done = emcbench("check", *reversed(namesakes), *antennas, *RADIATED, "--json")
    assert (done.status, done.json["worst"]["level"]) == (0, pytest.approx(17 + 12))


def test_the_list_names_a_prescan_and_a_required_margin(emcbench, quiet, tmp_path):
    path = tmp_path / "lab.emcproj"
    emcbench("import", path, quiet, *LW)
    emcbench("import", path, quiet, *LW, "--prescan", "--margin", "3")
    runs = emcbench("list", path, "--json").json
    assert [(run["prescan"], run["required_margin_db"]) for run in runs] == [(False, 0), (True, 3)]
    assert "PRE-SCAN PASS (required margin 3 dB)" in emcbench("list", path).out


def test_a_series_names_a_prescan_and_a_required_margin(emcbench, tmp_path):
    units = [write_scan(tmp_path / f"{av}.csv", av=av, stop_hz=300e3) for av in (30, 31, 32)]
    done = emcbench("series", *units, *LW, "--prescan", "--margin", "3", "--json").json
    assert (done["prescan"], done["required_margin_db"]) == (True, 3)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ([], 1),
        (["--single-detector", "pk", "--single-detector-reason", "Brush motor", "--brush-motor"], 0),
        (["--single-detector", "PK"], 2),
        (["--single-detector", "RMS", "--single-detector-reason", "Brush motor"], 2),
        (["--reduced-bandwidth", "lw=1kHz", "--reduced-bandwidth", "LW:PK=1kHz"], 1),
        (["--reduced-bandwidth", "LW=120kHz"], 2),
        (["--reduced-bandwidth", "1kHz"], 2),
        (["--set", "cell_upper_hz=100MHz"], 2),
    ],
)
def test_the_standards_allowances_are_options(emcbench, tmp_path, options, status):
    motor = write_scan(tmp_path / "motor.csv", pk=65, av=55, stop_hz=300e3)
    assert emcbench("check", motor, *LW, *options).status == status
