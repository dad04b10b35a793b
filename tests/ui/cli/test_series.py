from PySide6.QtGui import QImage

from storage.project.file import Project
from tests.builders import write_scan

LIMIT = "cispr11-2004/mains/group1-classb"


def units(tmp_path, *levels):
    header = "Frequency (Hz),QP (dBuV),AV (dBuV)"
    return [write_scan(tmp_path / f"{qp}.csv", at={1_000_000: (qp, 30)}, header=header) for qp in levels]


def test_the_margin_is_that_of_mean_plus_k_times_s(emcbench, tmp_path):
    # The QP limit at 1 MHz is 56. Mean 52, s = 1.5811, k = 1.52.
    files = units(tmp_path, 50, 52, 54, 51, 53)
    done = emcbench("series", *files, "--limit", LIMIT, "--json", "--png", tmp_path / "series.png")
    assert (done.status, done.json["k"], round(done.json["worst"]["margin_db"], 2)) == (0, 1.52, 1.6)
    assert QImage(str(tmp_path / "series.png")).width() == 1920


def test_too_few_units_or_one_given_twice_are_errors(emcbench, tmp_path):
    files = units(tmp_path, 50, 52)
    assert "3 to 12 units, not 2" in emcbench("series", *files, "--limit", LIMIT).err
    twice = emcbench("series", *files, files[0], "--limit", LIMIT)
    assert (twice.status, "given twice" in twice.err) == (2, True)


def test_a_kept_series_is_stored_with_its_runs_and_reported(emcbench, tmp_path):
    files, path = units(tmp_path, 50, 52, 54), tmp_path / "series.emcproj"
    refused = emcbench("series", *files, "--limit", LIMIT, "--keep", path, "--prescan")
    assert (refused.status, path.exists()) == (2, False)
    # 52 + 2.04 × 2 = 56.08 against 56, although each unit passes.
    done = emcbench("series", *files, "--limit", LIMIT, "--keep", path, "--eut", "Oven", "--json")
    assert (done.status, done.json["assessment_id"], done.json["run_ids"]) == (1, 1, [1, 2, 3])
    (row,) = Project(path).assessments.summaries()
    assert (row.eut, row.sample, row.verdict, round(row.margin_db, 2)) == (
        "Oven",
        "50; 52; 54",
        "FAIL",
        -0.08,
    )
    emcbench("report", path, "-o", tmp_path / "report.csv")
    text = (tmp_path / "report.csv").read_text(encoding="utf-8-sig")
    assert "56.08 dBµV" in text and "Standard deviation s,2.00 dB" in text
