"""TL 965's allowance for short-term interference in chosen bands."""

import json
from zipfile import ZipFile

import pytest

from app.plans.evaluation_settings import settings_of_plan
from storage.plans.files import SHIPPED, read_plan, write_plan
from ui.cli.main import run
from ui.evaluation.relaxation_rows import RelaxationBandsDialog

LIMIT = "tl965/voltage/class5"


@pytest.fixture
def actuator(tmp_path):
    """PK is 4 dB over LW's 70 dBµV, and 6 dB over MW's 54 dBµV. QP and AV are within their limits."""
    at = {200_000: (74, 55, 45), 1_000_000: (60, 40, 30)}
    rows = [",".join(map(str, (hz, *at.get(hz, (30, 20, 10))))) for hz in range(148_000, 1_740_000, 4000)]
    path = tmp_path / "actuator.csv"
    path.write_text("\n".join(["Frequency (Hz),PK (dBuV),QP (dBuV),AV (dBuV)", *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("relax", "verdict", "margin_db"),
    [
        ("short-term:LW", "FAIL", -6),
        ("short-term:MW", "FAIL", -4),
        ("short-term:LW,MW", "PASS", 4),
        ("short-term", "PASS", 4),
        # MW: 54 + 9 - 60.
        ("commutator,short-term:LW", "PASS", 3),
    ],
)
def test_only_the_named_bands_are_raised(capsys, actuator, relax, verdict, margin_db):
    run(["check", str(actuator), "--limit", LIMIT, "--bands", "LW,MW", "--relax", relax, "--json"])
    result = json.loads(capsys.readouterr().out)
    assert (result["verdict"], result["worst"]["margin_db"]) == (verdict, margin_db)


def test_the_picture_names_the_bands(qapp, actuator, tmp_path):
    picture = tmp_path / "result.svg"
    run(["check", str(actuator), "--limit", LIMIT, "--relax", "short-term:LW", "--png", str(picture)])
    assert "only in LW" in picture.read_text(encoding="utf-8")


def test_a_plan_keeps_the_bands(tmp_path):
    plan = read_plan(SHIPPED / "tl965-voltage.toml")
    limit = plan.limit.model_copy(update={"relaxations": ("short-term:MW",)})
    write_plan(path := tmp_path / "plan.toml", plan.model_copy(update={"limit": limit}))
    assert "format = 2" in path.read_text(encoding="utf-8")
    lines = settings_of_plan(read_plan(path)).limit.lines
    peak_limits = {line.band: line.start_level for line in lines if line.detector == "PK"}
    assert (peak_limits["LW"], peak_limits["MW"]) == (70, 64)


def test_the_bands_are_ticked_in_the_window(user, actuator):
    user.import_scans(actuator)
    picker = user.window.panels.editor.picker
    user.pick(picker.standard, "VW TL 965")
    button = picker.relaxations.band_buttons["short-term"]
    assert button.isHidden()
    user.click(picker.relaxations.boxes["short-term"])
    assert (picker.choice.relaxations, button.text()) == (("short-term",), "All bands…")
    user.click(button)
    dialog = user.shown(RelaxationBandsDialog)
    user.click(dialog.bands.none_button)
    assert not dialog.ok_button.isEnabled()
    assert dialog.bands.list.item(1).text().startswith("LW (")
    dialog.bands.tick([1])
    user.click(dialog.ok_button)
    assert (picker.choice.relaxations, button.text()) == (("short-term:LW",), "LW…")
    user.click(picker.relaxations.boxes["commutator"])
    assert picker.choice.relaxations == ("short-term:LW", "commutator")
    assert "Relaxation: short term in LW; commutator." in user.banner.subject.text()
    user.click(picker.relaxations.boxes["short-term"])
    assert picker.choice.relaxations == ("commutator",)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "docx"])
def test_the_report_names_the_bands(qapp, actuator, tmp_path, ending):
    project, report = str(tmp_path / "lab.emcproj"), tmp_path / f"report.{ending}"
    run(["import", project, str(actuator), "--limit", LIMIT, "--bands", "LW", "--relax", "short-term:LW"])
    run(["report", project, "-o", str(report)])
    if ending == "csv":
        content = report.read_bytes()
    else:
        with ZipFile(report) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    assert b"(TL 965, Table 6), only in LW." in content
