"""A field strength against the radiated powers of EN 300 440."""

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

from app.plans.checks import check_plan
from app.plans.evaluation_settings import settings_of_plan
from instruments.simulator import serve
from limits.field_strength import Site
from storage.plans.equipment import Category, Equipment
from storage.plans.files import SHIPPED, read_plan, write_plan

OPERATING = ["--limit", "en300440-2010/spurious/operating", "--swept"]


def scan(tmp_path, mhz, level, unit="dBuV/m", floor=10):
    """Return the arguments for a scan of 1 MHz to each side of one emission."""
    rows = [f"{mhz + step / 20},{floor if step else level}" for step in range(-20, 21)]
    (path := tmp_path / "field.csv").write_text("\n".join([f"f (MHz),PK ({unit})", *rows, ""]))
    rbw = "1M" if mhz > 1000 else "120k"
    return [path, *OPERATING, "--range", f"{mhz - 1}MHz:{mhz + 1}MHz", "--rbw", rbw]


@pytest.mark.parametrize(
    ("mhz", "dbuv_m", "metres", "dbm", "status"),
    [
        # 60 dBµV/m is 1 mV/m. (1 mV/m × 3 m)² / 30 Ω = 300 nW e.i.r.p., against 1 µW.
        (4880, 60, 3, -35.23, 0),
        # (1 mV/m × 10 m)² / 30 Ω = 3.33 µW.
        (4880, 60, 10, -24.77, 1),
        # 300 nW / 1.64 = 183 nW e.r.p., against 250 nW. As e.i.r.p. it would not pass.
        (300, 60, 3, -37.38, 0),
    ],
)
def test_a_scan_is_converted(emcbench, tmp_path, mhz, dbuv_m, metres, dbm, status):
    done = emcbench("check", *scan(tmp_path, mhz, dbuv_m), "--set", f"distance_m={metres}", "--json")
    assert (done.status, done.json["worst"]["level"]) == (status, approx(dbm, abs=0.01))
    notes = str(done.json["notes"])
    assert f"at {metres} m is converted" in notes and "near field" not in notes


def test_a_reading_needs_its_antenna_factor_and_a_field_strength_its_distance(emcbench, tmp_path):
    assert emcbench("check", *scan(tmp_path, 4880, 60)).status == 2
    reading = [*scan(tmp_path, 4880, 30, "dBuV"), "--set", "distance_m=3", "--json"]
    assert emcbench("check", *reading).status == 2
    assert emcbench("check", *reading, "--antenna", "30").json["worst"]["level"] == approx(-35.23, abs=0.01)
    # 30 dBµV is -76.99 dBm, and a substitution needs no conversion.
    done = emcbench("check", *reading, "--substitution", "40")
    assert done.json["worst"]["level"] == approx(-36.99, abs=0.01)
    assert "is converted" not in str(done.json["notes"])


def test_the_near_field_and_the_ground_plane_are_stated(emcbench, tmp_path):
    site = ["--set", "distance_m=3", "--set", "ground_plane=1", "--set", "uncertainty_db=5"]
    done = emcbench("check", *scan(tmp_path, 40, 30), *site, "--json")
    # Half a wavelength is 3 m at 50 MHz.
    assert done.status == 0 and "Below 50 MHz" in str(done.json["notes"])
    assert "up to 6 dB" in str(done.json["notes"])


def test_a_loss_by_the_ground_plane_is_added_and_a_gain_is_not_credited():
    # 25 MHz, horizontal, 10 m, antenna at 4 m: the rays are 10.308 m and 11.413 m long, 0.579 rad apart.
    # |0.970 − 0.876 exp(−0.579 j)|² = 0.941 + 0.768 − 1.700 × 0.837 = 0.286, which is −5.44 dB.
    hz = np.array([25e6, 300e6, 5e9])
    assert Site(10, ground_plane=True).to_power_db(hz) - Site(10).to_power_db(hz) == approx(
        [5.44, 0, 0], abs=0.02
    )


def test_one_field_strength(emcbench):
    # (0.1 V/m × 3 m)² / 30 Ω = 3 mW.
    found = emcbench("eirp", "100", "--distance", "3", "--json").json
    assert (found["eirp_dbm"], found["erp_dbm"]) == approx((4.77, 2.62), abs=0.005)
    assert emcbench("eirp", "100", "--distance", "0").status == 2


@pytest.mark.parametrize(("other_hop", "status"), [(None, 1), ("2422MHz", 0), ("4804MHz", 2)])
def test_the_other_hop_is_left_out_within_the_band(emcbench, tmp_path, other_hop, status):
    rows = [f"{half / 2},{10 if half in (4804, 4844) else -70}" for half in range(4760, 4901)]
    (path := tmp_path / "hops.csv").write_text("\n".join(["f (MHz),PK (dBm)", *rows, ""]))
    scope = ["--carrier", "2402MHz", "--set", "channel_hz=1M", "--range", "2380MHz:2450MHz", "--rbw", "1M"]
    other = ["--set", f"other_hop_hz={other_hop}"] if other_hop else []
    assert emcbench("check", path, *OPERATING, *scope, *other).status == status


def test_a_plan_measures_with_an_antenna_once_it_has_the_distance(emcbench, tmp_path):
    example = read_plan(SHIPPED / "en300440-substitution.toml")
    horn = Equipment(name="Horn", category=Category.ANTENNA, table=((1e9, 25.0), (18e9, 25.0)))
    positions = tuple(each.model_copy(update={"equipment": ("Horn",)}) for each in example.positions[2:4])

    def with_parameters(**parameters):
        limit = example.limit.model_copy(update={"range_hz": (1.1e9, 1.2e9), "parameters": parameters})
        return example.model_copy(update={"limit": limit, "positions": positions, "equipment": (horn,)})

    plan = with_parameters()
    assert any(each.blocking and "distance" in each.text for each in check_plan(plan, settings_of_plan(plan)))
    write_plan(path := tmp_path / "plan.toml", with_parameters(distance_m=3))
    with serve("esw", speed=1e5, eut="filtered") as bench:
        arguments = ["--project", tmp_path / "lab.emcproj", "--resource", bench.resource, "--yes", "--json"]
        done = emcbench("run", path, *arguments, "--confirm-signal-path")
    assert done.status == 0 and "at 3 m is converted" in str(done.json["notes"])


def test_the_report_puts_the_whole_conversion_into_the_correction(emcbench, tmp_path):
    project, report = tmp_path / "lab.emcproj", tmp_path / "report.xlsx"
    emcbench("import", project, *scan(tmp_path, 4880, 60), "--set", "distance_m=3")
    emcbench("report", project, "-o", report)
    cells = [cell for sheet in load_workbook(report) for row in sheet.values for cell in row]
    numbers = {round(each, 2) for each in cells if isinstance(each, float)}
    # 20 lg(3) − 104.77 dB. No 50 Ω input takes part.
    assert -95.23 in numbers and -106.99 not in numbers
