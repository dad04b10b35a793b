"""The stored limit file of format 2. That of format 1 is tested with the lab's own limits."""

from pathlib import Path

from pytest import approx

from limits.choice import LimitChoice
from storage.limit_files import load_limit

FORMAT_2 = Path(__file__).parents[1] / "limit_files" / "lab-format2.toml"


def test_the_stored_limit_file_of_format_2_is_read_whole():
    limit = load_limit(LimitChoice(str(FORMAT_2), parameters={"distance_m": 3, "cell_upper_hz": 1.5e9}))
    slope, weighted = limit.lines
    # Halfway on a linear frequency axis, and not converted to 3 m.
    assert slope.level(200e6) == approx(50)
    assert (weighted.weighting.vbw_hz, weighted.weighting.group) == (10, "Low")
    assert (limit.mains_hz, limit.loop_below_hz, limit.accepts_rms) == (50, 30e6, True)
    assert (limit.ambient_clause, limit.ambient_clearance_db, limit.cell_upper_hz) == ("Sheet 1", 10, 1.5e9)
    allows = limit.allowances
    assert (allows.single_detector, allows.reduced_bandwidth) == ("Sheet 2", "Sheet 4")
    assert (allows.brush_motor, allows.brush_motor_step_bandwidths) == ("Sheet 3", 4)
    assert limit.distance_reason_source == "Sheet 5"
    assert any("30 m decides (Sheet 6)" in each for each in limit.adjustments)
