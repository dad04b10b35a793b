import os
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

from app.lab.letterhead import Letterhead, store_letterhead
from app.runs.evaluation import evaluate_traces
from limits.choice import LimitChoice
from limits.criteria import Criteria
from limits.errors import UserError
from limits.evaluation_settings import EvaluationSettings
from limits.lines import Limit, LimitLine
from limits.result import Note, NoteKind, NoteTopic
from limits.trace import Origin, Trace
from limits.units import Detector, Unit
from storage.project.records import Marker, RunDetails
from ui.cli.output import finish_with
from ui.cli.status import Finished
from ui.picture.export import png_of, render_picture, save_picture
from ui.plot.scene import Scene

HZ = np.arange(1e6, 2e6 + 1, 5e3)
LINE = LimitLine("MW", Detector.PK, 1e6, 2e6, 50, 50, 9e3)
LIMIT = Limit("own", Unit.DBUV, (LINE,), "House standard", "2024", "Voltage method", "Class A")
DETAILS = RunDetails("First run", "充电机 <b>&\x07", operator="Bench 2")

pytestmark = pytest.mark.usefixtures("qapp")


def run_of(peak=40.0, log=(), positions=("",), limit=LIMIT, range_hz=None, **known):
    level = np.where(HZ == 1.5e6, peak, 20)
    traces = [Trace(HZ, level, Unit.DBUV, Detector.PK, 9e3, position=each, **known) for each in positions]
    return evaluate_traces(
        DETAILS, traces, EvaluationSettings(LimitChoice("own"), limit, Criteria(range_hz)), log=log
    )


@pytest.fixture
def words(tmp_path):
    """The texts of the picture, read from its SVG."""

    def read(run, **options):
        save_picture(run, tmp_path / "out.svg", **options)
        texts = ElementTree.parse(tmp_path / "out.svg").iter("{http://www.w3.org/2000/svg}text")
        return [text.text or "" for text in texts]

    return read


def test_the_picture_states_all_facts(words):
    expected = {"PASS", "House standard:2024, Voltage method, Class A"}
    expected |= {"9 kHz", "50 ms", "ESR7", "Bench 2", "none", "1.5 MHz", "10.00", "PK limit"}
    found = words(run_of(dwell_s=0.05, instrument="ESR7"))
    assert expected <= set(found)
    assert "充电机 <b>&" in "".join(found)
    assert not {"Sample", "Mode", "Position", "Distance", "Measured"} & set(found)
    assert not any("not stated" in text or "SIMULATED" in text or "shows a part" in text for text in found)


def test_a_doubt_about_the_limit_is_printed_however_many_remarks_there_are(words):
    log = [Note(NoteTopic.REMARK, f"remark {n}") for n in range(100)]
    log.append(Note(NoteTopic.REMARK, "MW: The source is unclear.", kind=NoteKind.LIMIT_IN_DOUBT))
    assert "MW: The source is unclear." in words(run_of(log=log))


def test_a_margin_just_under_zero_keeps_its_sign(words):
    found = words(run_of(peak=50.001))
    assert {"FAIL", "−0.00", "PK, 1.5 MHz, margin −0.00 dB"} <= set(found)


def test_only_remarks_may_be_left_out(words):
    kinds = [kind for kind in NoteKind if kind.name.startswith(("SERIES", "CORRECTION_IN", "LIMIT_CON"))]
    log = [
        Note(topic, f"{topic} on {kind}.", kind=kind)
        for topic in (NoteTopic.DEVIATION, NoteTopic.WARNING, NoteTopic.REMARK)
        for kind in kinds
    ]
    lines = tuple(replace(LINE, band=f"Service {n}") for n in range(30))
    found = words(run_of(log=log, limit=replace(LIMIT, lines=lines), origin=Origin.SIMULATED))
    assert {note.text for note in log if note.topic is not NoteTopic.REMARK} <= set(found)
    assert {"SIMULATED", "with deviations"} <= set(found)
    assert any(text.endswith("remarks are left out.") for text in found)


def test_deviations_of_one_kind_that_do_not_fit_are_counted(words):
    log = [
        Note(NoteTopic.DEVIATION, f"Set-up: item {n} is longer than the method allows.") for n in range(60)
    ]
    text = " ".join(words(run_of(log=log)))
    assert f"({60 - text.count('Set-up:')} more of this kind)" in text


def test_a_working_trace_has_no_verdict_and_no_next_step(words, capsys):
    limit = replace(LIMIT, lines=(LINE, replace(LINE, band="SW", start_hz=5e6, stop_hz=6e6)))
    log = [Note(NoteTopic.REMARK, "A working trace.", kind=NoteKind.WORKING_TRACE)]
    for peak, outcome in ((60, "exceeds the limit"), (40, "within the limit")):
        run = run_of(peak, log, limit=limit)
        with pytest.raises(Finished):
            finish_with(run.result, "Limit", as_json=False)
        for text in (" ".join(words(run)), capsys.readouterr().out):
            assert "WORKING TRACE" in text and outcome in text
            assert not re.search("PASS|FAIL|INCOMPLETE|Incomplete|Next step|Closest", text)


def test_an_incomplete_picture_states_why(words):
    limit = replace(LIMIT, lines=(replace(LINE, detector=Detector.AV), LINE))
    log = [Note(NoteTopic.ACTION_REQUIRED, "Let it finish.", kind=NoteKind.UNFINISHED)]
    text = " ".join(words(run_of(log=log, limit=limit)))
    assert "INCOMPLETE" in text and "The run has not finished." in text and "Let it finish" not in text


def test_a_marker_shows_its_level(words):
    assert "PK 40.00 dBµV" in words(replace(run_of(), markers=(Marker(hz=1.5e6, label="M1"),)))


def test_the_labs_logo_is_drawn():
    assert render_picture(run_of()).pixelColor(60, 63).name() != "#00ff00"
    logo = QImage(400, 200, QImage.Format.Format_RGB32)
    logo.fill("#00ff00")
    store_letterhead(Letterhead("Lab", "", png_of(logo)))
    assert render_picture(run_of()).pixelColor(60, 63).name() == "#00ff00"


def test_a_partial_plot_has_a_notice(words):
    run = run_of(positions=("plus", "minus"))
    view = Scene.of_run(run).view_of(1.2e6, 1.6e6)
    assert "shows a part: 1.2 MHz to 1.6 MHz." in " ".join(words(run, view=view))
    assert "shows a part: position plus." in " ".join(words(run, position="plus"))
    assert "levels from" in " ".join(words(run, view=replace(view, high=39)))


def test_a_narrowed_scope_is_shown_under_the_verdict(words):
    found = words(run_of(range_hz=(1e6, 1.4e6)))
    assert found[found.index("PASS") + 1] == "1 MHz to 1.4 MHz"


def test_the_worst_bands_come_first_and_no_fail_is_hidden(words):
    # The peak of 40 dBµV exceeds the last 40 of these limits, and that of B79 by 39.5 dB.
    lines = tuple(replace(LINE.shifted(29.5 - n), band=f"B{n}") for n in range(80))
    found = words(run_of(limit=replace(LIMIT, lines=lines)))
    table = " ".join(found[found.index("Worst margin in each band") :]).partition("Margin = ")[0]
    rows, _, left_out = table.partition("The worst bands come first.")
    shown = re.findall(r"B(\d+)", rows)
    assert shown == [str(n) for n in range(79, 79 - len(shown), -1)]
    assert f"{80 - len(shown)} bands are left out: {40 - len(shown)} FAIL, 40 PASS." in left_out
    assert sorted(map(int, re.findall(r"B(\d+)", table))) == list(range(40, 80))


def test_a_scope_without_lines_is_drawn(words):
    assert {"INCOMPLETE", "No limit line is within the scope."} <= set(words(run_of(range_hz=(5e6, 6e6))))


def test_file_and_image(qapp, tmp_path):
    run = run_of()
    save_picture(run, tmp_path / "结果.PNG")
    assert QImage(str(tmp_path / "结果.PNG")).size() == QSize(1920, 1080)
    assert render_picture(run, size=QSize(800, 600)).pixelColor(0, 599).name() == "#ffffff"


@pytest.mark.parametrize(("name", "cause"), [("out.jpg", "PNG or SVG"), ("no/out.png", "cannot be written")])
def test_a_bad_path_is_explained(tmp_path, name, cause):
    with pytest.raises(UserError, match=cause):
        save_picture(run_of(), tmp_path / name)
    assert not list(tmp_path.rglob("out*"))


def test_no_display_is_needed():
    env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    code = "from ui.picture.headless import ensure_application as e; e(); assert e() is e()"
    assert subprocess.run([sys.executable, "-c", code], env=env, check=False).returncode == 0
