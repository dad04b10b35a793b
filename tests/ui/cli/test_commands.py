import os
import subprocess
import sys

import pytest

from app.folders import demo_path
from storage.project.file import Project
from tests.builders import write_scan

VOLTAGE = "cispr25-2008/voltage/class"


@pytest.fixture
def charger(tmp_path):
    return write_scan(tmp_path / "charger.csv", at={170_000: (59, 52.81)})


@pytest.mark.parametrize(
    ("options", "status", "verdict", "margin_db"),
    [
        (["5", "--range", "150kHz:30MHz"], 1, "FAIL", -2.81),
        (["4", "--range", "150kHz:30MHz"], 0, "PASS", 7.19),
        (["4"], 3, "INCOMPLETE", 7.19),
        (["4", "--bands", "lw,MW"], 0, "PASS", 7.19),
        (["4", "--bands", "LW", "--loss", "10", "--loss", "0,5", "--gain", "2 dB"], 1, "FAIL", -1.31),
        (["5", "--bands", "LW", "--band-class", "LW=4"], 0, "PASS", 7.19),
        (["4", "--bands", "LW", "--rbw", "1k"], 3, "INCOMPLETE", 7.19),
        (["4", "--bands", "LW", "--rbw", "1k", "--accept"], 0, "PASS", 7.19),
    ],
)
def test_check(emcbench, charger, options, status, verdict, margin_db):
    done = emcbench("check", charger, "--json", "--limit", VOLTAGE + options[0], *options[1:])
    worst = done.json["worst"]
    assert (done.status, done.json["verdict"], worst["hz"], worst["detector"]) == (
        status,
        verdict,
        170e3,
        "AV",
    )
    assert worst["margin_db"] == pytest.approx(margin_db) == worst["limit"] - worst["level"]


def test_check_in_words(emcbench, charger):
    out = emcbench("check", charger, "--limit", VOLTAGE + "5").out
    assert out.startswith("FAIL: AV at 170 kHz (LW), margin -2.81 dB")
    assert "Measure PK and AV in VHF 30-54, TV I, VHF 68-87, FM" in out


def test_a_table_of_finals_settles_a_prescan(emcbench, tmp_path):
    prescan = write_scan(tmp_path / "pk.csv", at={170_000: (59,)}, header="Frequency (Hz),PK (dBuV)")
    finals = tmp_path / "finals.csv"
    finals.write_text("Frequency (Hz),QP (dBuV),AV (dBuV)\n170000,55,45\n")
    options = ["--limit", VOLTAGE + "5", "--bands", "LW", "--prefer", "qp"]
    assert emcbench("check", prescan, *options).status == 3
    done = emcbench("check", prescan, "--finals", finals, "--json", *options)
    assert (done.status, done.json["worst"]["detector"], done.json["worst"]["margin_db"]) == (0, "QP", 2)


def test_each_file_may_have_its_own_position(emcbench, charger, tmp_path):
    short = write_scan(tmp_path / "short.csv", stop_hz=200e3)
    options = [
        "--limit",
        VOLTAGE + "4",
        "--bands",
        "LW",
        "--json",
        "--position",
        "supply",
        "--position",
        "return",
    ]
    done = emcbench("check", charger, short, *options)
    assert (done.json["verdict"], done.json["positions"]) == ("INCOMPLETE", ["supply", "return"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--limit", "cispr25-2008/alse/class4"], "antenna factor. (Option: --antenna)"),
        (["--limit", "cispr25/voltage"], "most similar ids"),
        (["--limit", VOLTAGE + "4", "--range", "30M"], "150kHz:30MHz"),
        (["--limit", VOLTAGE + "4", "--bands", "GPS"], "Its bands are"),
        (["--limit", VOLTAGE + "4", "--prefer", "AV"], "PK, QP"),
        (["--limit", VOLTAGE + "4", "--loss", "nan"], "nan"),
        (["missing.csv", "--limit", VOLTAGE + "4"], "missing.csv"),
        ([], "--limit"),
    ],
)
def test_an_error_is_a_message_and_changes_nothing(emcbench, charger, tmp_path, options, words):
    done = emcbench("import", tmp_path / "lab.emcproj", charger, "--json", *options)
    assert (done.status, done.out) == (2, "")
    assert words in done.err and "Traceback" not in done.err
    assert not (tmp_path / "lab.emcproj").exists()


def test_a_crash_is_logged_and_never_reads_as_a_verdict(emcbench, charger, tmp_path, monkeypatch):
    monkeypatch.setattr("ui.cli.evaluation.evaluate_scans", lambda *_: 1 / 0)
    done = emcbench("check", charger, "--limit", VOLTAGE + "4")
    assert done.status == 2 and "errors.log" in done.err
    assert "ZeroDivisionError" in (tmp_path / "home" / "errors.log").read_text()


def test_import_and_list(emcbench, charger, tmp_path):
    project = tmp_path / "lab.emcproj"
    assert emcbench("import", project, charger, "--limit", VOLTAGE + "5", "--name", "[red]OBC").status == 1
    (run,) = emcbench("list", project, "--json").json
    assert [run[key] for key in ("id", "name", "verdict", "margin_db", "points")] == [
        1,
        "[red]OBC",
        "FAIL",
        -2.81,
        2 * 5971,
    ]
    assert "[red]OBC" in emcbench("list", project).out


def test_inspect_gives_null_for_what_the_file_does_not_state(emcbench, tmp_path):
    path = write_scan(tmp_path / "a.csv", at={200_000: (55,)}, stop_hz=300e3, header="Frequency (Hz),Level")
    (trace,) = emcbench("inspect", path, "--json").json["traces"]
    expected = {
        "detector": None,
        "unit": None,
        "rbw_hz": None,
        "points": 31,
        "first_hz": 150e3,
        "last_hz": 300e3,
    }
    assert trace.items() >= (expected | {"max_level": 55, "max_at_hz": 200e3}).items()


def test_limits(emcbench):
    assert VOLTAGE + "5" in [limit["id"] for limit in emcbench("limits", "--json").json]
    (limit,) = emcbench("limits", VOLTAGE + "5", "--json").json
    expected = {"band": "LW", "detector": "PK", "start_hz": 150e3, "stop_hz": 300e3, "bandwidth_hz": 9e3}
    assert limit["lines"][0].items() >= (expected | {"start_level": 70, "stop_level": 70}).items()
    assert "Table 5" in emcbench("limits", VOLTAGE + "5").out


def test_the_demo_writes_its_picture_without_a_display(tmp_path):
    bare = {
        key: value for key, value in os.environ.items() if "DISPLAY" not in key and key != "QT_QPA_PLATFORM"
    }
    code = "import sys; from ui.cli.main import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", code, "demo", "--png", tmp_path / "demo.png"], env=bare, check=False
    )
    assert done.returncode == 0
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
    project = Project(demo_path())
    assert [run.verdict for run in project.runs.summaries()[:2]] == ["FAIL", "PASS"]
    assert {row.verdict for row in project.assessments.summaries()} == {"PASS"}


def test_a_folder_import_names_each_file_and_ends_with_2_if_one_failed(emcbench, tmp_path):
    write_scan(tmp_path / "good.csv")
    (tmp_path / "empty.csv").touch()
    project = tmp_path / "lab.emcproj"
    done = emcbench(
        "import-folder",
        project,
        tmp_path,
        "--limit",
        "cispr25-2008/voltage/class5",
        "--tags",
        "old",
        "--json",
    )
    assert (done.status, [(row["file"], row["id"]) for row in done.json]) == (
        2,
        [("empty.csv", None), ("good.csv", 1)],
    )
    assert [len(emcbench("list", project, "--search", word, "--json").json) for word in ("old", "new")] == [
        1,
        0,
    ]


def test_a_check_without_a_picture_loads_neither_qt_nor_the_database(charger):
    """A server that lacks Qt's system libraries can still evaluate scans."""
    program = (
        "import sys; from ui.cli.main import run; run(sys.argv[1:]); "
        "print(sorted({'PySide6', 'sqlalchemy', 'psycopg'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", program, "check", str(charger), "--limit", f"{VOLTAGE}5", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "[]"
