"""Outputs destroy nothing, lists say when they are cut, and awkward file names work."""

import csv
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from app.lab.letterhead import Letterhead
from app.reports.content import ReportOptions
from app.runs.exporting import export_traces
from app.runs.peak_lists import every_peak, listed_share
from app.runs.storing import open_run
from app.runs.verdict_text import picture_name
from limits.errors import UserError
from storage.plans.files import SHIPPED
from storage.project.file import Project
from ui.cli.main import run
from ui.evaluation.result_tables import ResultTables
from ui.report.export import write_report
from ui.widgets.files import file_name, suggested_name

LIMIT = ("--limit", "cispr25-2008/voltage/class5", "--bands", "MW")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="It needs a file size limit or raw names.")


def write_scan(name, peaks=60):
    """MW, 530 kHz to 1.8 MHz, with a peak every 20 kHz. The PK limit is 54 dBµV."""
    levels = [20.0] * 255
    levels[2 : 2 + 4 * peaks : 4] = [70 + 0.1 * peak for peak in range(peaks)]
    rows = [f"{530_000 + 5000 * step},{level:.1f}\n" for step, level in enumerate(levels)]
    Path(name).write_text("Frequency (Hz),PK (dBuV)\n" + "".join(rows))


@pytest.fixture
def project(emcbench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scan("scan.csv")
    Path("cable.csv").write_text("Frequency (Hz),Loss (dB)\n100000,0.1\n2000000,0.2\n")
    outcome = emcbench("import", "lab.emcproj", "scan.csv", *LIMIT, "--loss", "cable.csv", "--json")
    assert (outcome.status, outcome.json["peaks_over_limit"]) == (1, 60)
    return Project(Path("lab.emcproj"))


@contextmanager
def room_for(size):
    """A write that would make a file longer is cut short, as on a disk that fills up."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # Python would cut the compiled file of a newly imported module short too, and later fail on it.
        with patch.object(sys, "dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@linux_only
@pytest.mark.parametrize("name", ["r.pdf", "r.docx", "r.csv", "r.png", "r.svg"])
def test_a_short_write_leaves_the_old_file(project, capsys, name):
    Path(name).write_bytes(b"old")
    is_picture = name.endswith(("png", "svg"))
    command = ["check", "scan.csv", *LIMIT, "--png"] if is_picture else ["report", "lab.emcproj", "-o"]
    with room_for(2000):
        status = run([*command, name])
    assert (status, Path(name).read_bytes()) == (2, b"old")
    assert "the disk is full" in capsys.readouterr().err


@linux_only
def test_a_full_temporary_folder_gives_one_message(project):
    program = (
        "import resource, sys; from ui.cli.main import run; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)); "
        "sys.exit(run(['report', 'lab.emcproj', '-o', 'r.xlsx']))"
    )
    done = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True, check=False)
    assert (done.returncode, Path("r.xlsx").exists()) == (2, False)
    assert "the disk is full" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("report", "lab.emcproj", "-o", "scan.csv"), "was imported into this project"),
        (("report", "lab.emcproj", "-o", "copy.csv"), "was imported into this project"),
        (("report", "project.csv", "-o", "project.csv"), "is a project"),
        (("receive", "scan.csv", "--band", "B", "-o", "lab.emcproj"), "is a project"),
        (("receive", "scan.csv", "--band", "B", "-o", "./scan.csv"), "would replace the input"),
        (("receive", "scan.csv", "--band", "B", "-o", "traces.pdf"), "End its name with .csv"),
        (("import", "new.png", "scan.csv", *LIMIT, "--png", "new.png"), "would replace the input"),
        (("check", "scan.csv", *LIMIT, "--loss", "cable.png", "--png", "cable.png"), "would replace the"),
        (("check", "scan.csv", "--limit", "cable.png@MHz", "--png", "cable.png"), "would replace the"),
        (("import", "new.emcproj", "scan.csv", *LIMIT, "--png", "missing/a.png"), "folder does not exist"),
        (("run", SHIPPED / "voltage.toml", "--project", "p", "--resource", "", "--png", "a.jpg"), "PNG or"),
    ],
)
def test_a_harmful_or_impossible_output_is_refused_first(emcbench, project, command, cause):
    for copy, original in (
        ("copy.csv", "scan.csv"),
        ("project.csv", "lab.emcproj"),
        ("cable.png", "cable.csv"),
    ):
        Path(copy).write_bytes(Path(original).read_bytes())

    def files():
        return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}

    before = files()
    outcome = emcbench(*command)
    assert (outcome.status, files()) == (2, before)
    assert cause in outcome.err


@pytest.mark.parametrize("name", ["scan.csv", "cable.csv"])
def test_exported_traces_replace_no_input_of_the_run(project, name):
    with pytest.raises(UserError, match="Give the output another name"):
        export_traces(Path(name), open_run(project, 1), project)


def test_a_report_replaces_an_earlier_one_and_lists_every_peak(emcbench, project):
    assert [emcbench("report", "lab.emcproj", "-o", "r.csv").status for _ in range(2)] == [0, 0]
    rows = csv.reader(Path("r.csv").read_text(encoding="utf-8-sig").splitlines())
    assert sorted(float(row[0]) for row in rows if "exceeded" in row) == [540e3 + 20e3 * n for n in range(60)]


def test_a_list_that_is_shortened_has_a_notice(emcbench, project, qtbot):
    emcbench("report", "lab.emcproj", "-o", "r.pdf")
    text = " ".join(" ".join(page.extract_text().split()) for page in PdfReader("r.pdf").pages)
    assert "20 of 60 peaks over a limit" in text
    emcbench("check", "scan.csv", *LIMIT, "--png", "a.svg")
    # The picture may break its lines anywhere.
    assert "has 60 peaks" in " ".join(" ".join(ElementTree.parse("a.svg").getroot().itertext()).split())
    run = open_run(project, 1)
    qtbot.addWidget(tables := ResultTables())
    tables.show_result(run.result, run.settings.limit.unit)
    assert tables.tabText(tables.indexOf(tables.peaks)) == "Peaks (50 of 60 over a limit)"


def test_a_level_that_another_detector_read_names_it_in_the_bands_table(project, qtbot):
    run = open_run(project, 1)
    qtbot.addWidget(tables := ResultTables())
    tables.show_result(run.result, run.settings.limit.unit)
    levels = {row[1]: row[5] for row in tables.bands.texts() if row[0] == "MW"}
    # The highest peak has 75.9 dBµV at 1.72 MHz, where the cable loses 0.19 dB.
    assert levels == {"PK": "76.09", "AV": "PK 76.09"}


def test_an_older_result_has_every_peak_in_the_spreadsheet(project):
    run = open_run(project, 1)
    result = replace(run.result, peaks_over_limit=None)
    assert listed_share(result, result.peaks) == "50 of at least 50"
    further = every_peak(replace(run, result=result))[len(result.all_peaks) :]
    assert [peak.hz for peak in further] == [720e3 - 20e3 * n for n in range(10)]


def test_the_traces_can_be_left_out(emcbench, project):
    emcbench("report", "lab.emcproj", "-o", "r.xlsx", "--no-traces")
    names = load_workbook("r.xlsx").sheetnames
    assert "2 scan" in names and "2 traces" not in names


@pytest.mark.parametrize("name", ["r.pdf", "r.docx", "r.xlsx", "r.csv"])
def test_a_report_tells_its_progress(project, name):
    shares = []
    write_report(project, ReportOptions([1], Letterhead()), Path(name), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_wildcards_are_expanded(emcbench, project):
    write_scan("unit[1].csv", peaks=1)
    write_scan("unit[2].csv", peaks=2)
    emcbench("import", "lab.emcproj", "unit[?].csv", *LIMIT)
    assert list(project.runs.source_names(2)) == ["unit[1].csv", "unit[2].csv"]
    assert "other*.csv does not exist" in emcbench("check", "other*.csv", *LIMIT).err


@linux_only
def test_names_that_are_not_utf_8_are_stored(emcbench, project):
    scan, cable = os.fsdecode(b"Pr\xfcfling.csv"), os.fsdecode(b"K\xe4bel.csv")
    Path("scan.csv").rename(scan)
    Path("cable.csv").rename(cable)
    # This is how Python passes on UTF-8 in a locale that is only ASCII.
    eut = "电机".encode().decode("ascii", "surrogateescape")
    assert emcbench("import", "new.emcproj", scan, *LIMIT, "--loss", cable, "--eut", eut).status == 1
    details = open_run(Project(Path("new.emcproj")), 1).details
    assert (details.name, details.eut) == ("Pr\ufffdfling", "电机")


def test_a_name_does_not_control_the_terminal(emcbench, project):
    emcbench("import", "lab.emcproj", "scan.csv", *LIMIT, "--name", "A\x1b[2JB")
    assert "A?[2JB" in emcbench("list", "lab.emcproj").out
    assert "\x1b" not in emcbench("inspect", "a\x1b[2J.csv").err


def test_a_long_name_keeps_its_verdict_and_ending(project):
    run = open_run(project, 1)
    run = replace(run, details=replace(run.details, name="电" * 90))
    name = suggested_name(f"{picture_name(run)}.png")
    assert "FAIL" in name
    assert name.endswith(".png")
    assert len(name.encode()) <= 255
    assert file_name("电" * 90) == "电" * 36


@pytest.mark.parametrize(
    ("name", "safe"), [("CON.csv", "_CON.csv"), ("com1.a.csv", "_com1.a.csv"), ("Console.csv", "Console.csv")]
)
def test_the_device_names_of_windows_are_avoided(name, safe):
    assert suggested_name(name) == safe


def test_a_suggested_name_fits_the_room_that_its_folder_leaves():
    assert suggested_name("Charger - FAIL against CISPR 25.png", room=18) == "Charger - FAIL.png"
