import pytest

SIGNAL_LIST = """SignalList
EMI:FSCan
A.18.24,N9010A
Y Axis Unit,dBuV
DATA
SIG,MRK,TRC,FREQ,QPD AMPL,EAVG AMPL,RBW,RBW TYPE
1,False,1,181499.2,48.829,39.6,9000,CISPR
2,False,1,206248.6,39.154,32.8,9000,CISPR
3,False,1,1117475.7,29.558,19.1,9000,CISPR
4,False,1,1126475.5,29.198,18.5,9000,CISPR
"""


def test_a_keysight_signal_list_gives_the_margins_that_the_instrument_worked_out(emcbench, tmp_path):
    path = tmp_path / "finals.csv"
    path.write_text(SIGNAL_LIST)
    outcome = emcbench("check", path, "--limit", "cispr11-2004/mains/group1-classb", "--json")
    margins = [each["margin_db"] for each in outcome.json["peaks"] if each["detector"] == "QP"]
    assert sorted(margins) == pytest.approx([15.59, 24.20, 26.44, 26.80], abs=0.005)
    # Four readings do not cover the range.
    assert (outcome.status, outcome.json["verdict"]) == (3, "INCOMPLETE")


def test_the_json_states_the_distance_and_its_reason(emcbench, tmp_path):
    path = tmp_path / "field.csv"
    path.write_text("Frequency (MHz),QP (dBuV/m)\n30,20\n30.05,21\n30.1,20\n")
    check = ("check", path, "--limit", "cispr11-2004/radiated/group1-classb", "--json")
    keys = ("distance", "distance_m", "distance_reason")
    assumed = emcbench(*check).json
    assert [assumed[key] for key in keys] == ["10 m (assumed)", 10, None]
    closer = emcbench(*check, "--set", "distance_m=3", "--distance-reason", "High ambient").json
    assert [closer[key] for key in keys] == ["3 m", 3, "High ambient"]
    assert "Reason for the measuring distance: High ambient." in closer["notes"]
