"""The procedures of single standards, with the built-in limits."""

from dataclasses import replace

import pytest

from limits.choice import LimitChoice
from limits.corrections import Correction, CorrectionKind
from limits.errors import UserError
from limits.result import NoteTopic
from limits.units import Detector, Unit
from limits.verdict.evaluate import evaluate
from storage.limit_files import find_table, load_limit
from storage.limit_files.writer import write_limit_file
from tests.builders import PK, QP, scan, settings_for

MICROWAVE = {"unit": Unit.DBUV_M, "rbw_hz": 1e6, "step_hz": 0.5e6}


def result_of(limit_id, traces, range_hz, corrections=(), **parameters):
    limit = load_limit(LimitChoice(limit_id, parameters=parameters))
    return evaluate(traces, settings_for(limit, corrections, range_hz=range_hz))


def oven(range_hz, peaks, *weighted_at):
    prescan = scan(PK, 50, peaks, *range_hz, **MICROWAVE)
    weighted = [scan(PK, 55, None, hz - 5e6, hz + 5e6, vbw_hz=10, **MICROWAVE) for hz in weighted_at]
    return result_of("cispr11-2004/microwave/group2-classb", [prescan, *weighted], range_hz)


def test_table_8_looks_for_the_highest_peak_below_2395_mhz():
    peaks = {2250e6: 88, 2399e6: 100}
    assert oven((2200e6, 2400e6), peaks, 2395e6).verdict == "INCOMPLETE"
    assert "2.245 GHz to 2.255 GHz" in oven((2200e6, 2400e6), peaks).notes_on(NoteTopic.ACTION_REQUIRED)[0]
    result = oven((2200e6, 2400e6), peaks, 2250e6)
    assert (result.verdict, result.margin_db) == ("PASS", 4)  # 88 against the 92 of Table 7


def test_table_8_needs_one_weighted_measurement_above_2505_mhz():
    peaks = {4900e6: 88, 7350e6: 80}
    assert oven((4e9, 8e9), peaks, 4900e6).verdict == "PASS"
    assert oven((4e9, 8e9), peaks, 7350e6).verdict == "INCOMPLETE"


def test_a_loop_is_converted_for_the_electric_lines_below_30_mhz():
    band, limit_id = (1e6, 1.1e6), "cispr11-2004/radiated/group2-classa"
    magnetic = scan(QP, 35, None, *band, unit=Unit.DBUA_M)
    assert result_of(limit_id, [magnetic], band).margin_db == -1.5  # 35 + 51.5 against 85
    loop = Correction(CorrectionKind.LOOP, "loop", (-30.0,))
    assert result_of(limit_id, [scan(QP, 60, None, *band)], band, [loop]).margin_db == 3.5
    with pytest.raises(UserError, match="dBµA/m"):
        result_of("cispr25-2008/alse/class5", [magnetic], band)
    with pytest.raises(UserError, match="dBµA/m"):
        result_of(limit_id, [scan(QP, 35, None, 40e6, 41e6, unit=Unit.DBUA_M)], (40e6, 41e6))


@pytest.mark.parametrize(("level", "at_3_m", "at_10_m"), [(2, "PASS", "INCOMPLETE"), (8, "FAIL", "FAIL")])
def test_the_magnetic_line_of_table_4_applies_at_3_m_and_is_never_converted(level, at_3_m, at_10_m):
    band, limit_id = (29.9e6, 30e6), "cispr11-2004/magnetic/group2-classb"
    trace = scan(QP, level, None, *band, unit=Unit.DBUA_M)
    for distance_m, verdict in ((3, at_3_m), (10, at_10_m)):
        result = result_of(limit_id, [trace], band, distance_m=distance_m)
        assert (result.verdict, result.margin_db) == (verdict, 3 - level)
        assert any("prints a distance of 10 m" in text for text in result.notes_on(NoteTopic.REMARK))


def test_only_the_rfid_mask_accepts_rms():
    band = (2454.3e6, 2456.7e6)
    rms = scan(Detector.RMS, -20, None, *band, step_hz=15e3, rbw_hz=30e3, unit=Unit.DBM)
    peak = replace(rms, detector=PK, level=rms.level + 17)
    for traces, verdict, margin_db in (([rms], "PASS", 15), ([peak], "FAIL", -2), ([peak, rms], "PASS", 15)):
        result = result_of("en300440-2010/rfid-mask", traces, band)
        assert (result.verdict, result.margin_db, result.bands[0].detector) == (verdict, margin_db, PK)
    low = replace(rms, level=rms.level - 40, rbw_hz=1e6)
    assert result_of("en300440-2010/spurious/operating", [low], band).verdict == "INCOMPLETE"


def test_coarse_bins_cannot_show_whether_a_peak_is_a_discrete_line():
    band, settings = (4800e6, 4960e6), {"unit": Unit.DBM, "swept": True, "step_hz": 2e6}

    def verdict(floor, at, *others):
        narrow = scan(PK, floor, at, *band, rbw_hz=100e3, **settings)
        return result_of("en300440-2010/spurious/operating", [narrow, *others], band).verdict

    # The limit is -30 dBm, and 100 kHz is referred to 1 MHz by adding 10 dB.
    assert verdict(-65, {4880e6: -35}) == "INCOMPLETE"
    assert verdict(-65, {4880e6: -41}) == "PASS"
    assert verdict(-65, {4880e6: -29}) == verdict(-35, {}) == "FAIL"
    assert verdict(-65, {4880e6: -35}, scan(PK, -55, {4880e6: -35}, *band, rbw_hz=1e6, **settings)) == "PASS"


def test_a_carrier_cannot_be_wider_than_its_band():
    def limit(channel_hz):
        parameters = {"carrier_hz": 2.44e9, "channel_hz": channel_hz}
        return load_limit(LimitChoice("en300440-2010/spurious/operating", parameters=parameters))

    assert limit(83.5e6).zones[-1].stop_hz == 2.44e9 + 2.5 * 83.5e6
    with pytest.raises(UserError, match="wider than the whole band"):
        limit(84e6)


def test_the_scope_of_an_import_names_a_single_polarisation_or_line():
    field = {"unit": Unit.DBUV_M, "rbw_hz": 120e3}
    horizontal = scan(QP, 10, None, 40e6, 41e6, position="Horizontal", **field)
    radiated, band = "cispr11-2004/radiated/group1-classb", (40e6, 41e6)
    assert result_of(radiated, [horizontal], band).scope == "40 MHz to 41 MHz; horizontal only"
    both = [horizontal, replace(horizontal, position="Vertical")]
    assert result_of(radiated, both, band).scope == "40 MHz to 41 MHz"
    assert result_of("cispr11-2004/mains/group1-classb", [scan(PK, position="N")], None).scope == "N only"


@pytest.mark.parametrize(
    ("table", "version"),
    [("cispr25-2016/voltage", 1), ("cispr25-2008/voltage", 2), ("cispr32/mains/classb", 2)],
)
def test_a_copy_is_written_in_the_oldest_format_that_has_its_keys(tmp_path, table, version):
    path = tmp_path / "copy.toml"
    write_limit_file(path, find_table(table).file)
    assert path.read_text(encoding="utf-8").startswith(f"format = {version}\n")
    assert find_table(str(path)).file.mains_hz == (50 if "mains" in table else None)
