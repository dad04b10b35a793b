import pytest
from pytest import approx

from limits.errors import MissingInformation, UserError
from storage.equipment_curves import read_impedance, read_s21, read_site_attenuation


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return save


# Each gives |30 + j40| = 50 Ω at 1 MHz and 25 Ω at 2 MHz. At 50 Ω, their S11 are j0.5 and −1/3.
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.s1p", "# MHz S RI R 50\n1 0 0.5\n2 -0.333333 0\n"),
        ("a.s1p", "! VNA\n# Hz S DB R 50\n1e6 -6,0206 90\n2e6 -9,5424 180\n"),
        ("a.s1p", "# MHz S MA R 75\n1 0.2 180\n2 0.5 180\n"),
        # Version 1 divides impedances by the reference, and version 2 does not.
        ("a.s1p", "# MHz Z RI R 50\n1 0.6 0.8\n2 0.5 0\n"),
        (
            "a.ts",
            "[Version] 2.0\n# MHz Z RI R 50\n[Number of Ports] 1\n[Number of Frequencies] 2\n"
            "[Network Data]\n1 30 40\n2 25 0\n[End]\n",
        ),
        ("a.s2p", "# MHz S RI R 50\n1 0 0.5 0.9 0 0.9 0 0 0\n2 -0.333333 0 0.9 0 0.9 0 0 0\n"),
        ("a.csv", "Frequency (MHz),Impedance (ohm),Phase (deg),Lower limit\n2,25,0,20\n1,50,53,20\n"),
        ("a.csv", "No.,Z (ohm),Frequency (MHz)\n1,50,1\n2,25,2\n"),
        ("a.csv", "f/kHz;R (Ω);X (Ω)\n1000;30;40\n2000;25;0\n"),
        ("a.csv", "Freq (MHz),R,X,|Z|\n1,30,40,50\n2,25,0,25\n"),
        ("a.csv", "Frequency (MHz),Nominal (ohm),Z (kOhm)\n1,26,0.05\n2,38,0.025\n"),
        ("a.csv", "Frequency (MHz),Z (dBOhm)\n1,33.9794\n2,27.9588\n"),
    ],
)
def test_an_impedance_in_each_form(saved, name, text):
    found = read_impedance(saved(text, name))
    assert (list(found.x), list(found.y)) == ([1e6, 2e6], approx([50, 25], abs=0.001))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Frequency (MHz),S11 (dB)\n1,-6\n2,-9\n", "no column"),
        ("Frequency (MHz),R (ohm)\n1,30\n2,25\n", "no column"),
        ("Frequency (MHz),Level (dBuV)\n1,30\n2,25\n", "not in ohms"),
        ("Frequency (MHz),Plus (ohm),Minus (ohm)\n1,30,31\n2,25,26\n", "several columns"),
        ("Frequency (MHz),Z (ohm)\n1,30\n1,25\n2,25\n", "two values at 1 MHz"),
        ("Frequency (MHz),Z (ohm)\n1,30\n2,-25\n", "negative value at 2 MHz"),
        ("# MHz S RI R 50\n1 0 0\n2 0 0\n", "only zeros"),
        ("# MHz S RI R 50\n1 0 0.5\n2 0.1\n", "Save it again"),
    ],
)
def test_what_is_no_impedance_is_refused(saved, text, cause):
    with pytest.raises(UserError, match=f"table.csv.*{cause}"):
        read_impedance(saved(text))


def test_the_frequency_unit_is_asked_for(saved):
    path = saved("1,50\n2,25\n")
    with pytest.raises(MissingInformation):
        read_impedance(path)
    assert list(read_impedance(path, "MHz").x) == [1e6, 2e6]


def test_the_headings_choose_the_column_of_a_site(saved):
    headings = "f (MHz),Theoretical H (dB),NSA H (dB),Deviation H (dB),Vertical reference,Vertical (dB)"
    path = saved(f"{headings}\n30,1,2,1,3,4\n40,1,2,1,3,4\n")
    firsts = [
        read_site_attenuation(path, polarisation, is_reference=is_reference).y[0]
        for polarisation in ("horizontal", "vertical")
        for is_reference in (True, False)
    ]
    assert firsts == [1, 2, 3, 4]
    with pytest.raises(UserError, match=r"no column.*vertical"):
        read_site_attenuation(saved("f (MHz),Horizontal (dB)\n30,1\n40,1\n"), "vertical", is_reference=False)


def test_s21_is_not_mistaken_for_another_quantity(saved):
    assert list(read_s21(saved("f (MHz),S11 (dB),S21 (dB)\n1,-3,-20\n2,-3,-21\n")).y) == [-20, -21]
    with pytest.raises(UserError, match="no column with S21"):
        read_s21(saved("f (MHz),Transfer impedance (dBOhm)\n1,14\n2,14\n"))


def test_s21_is_the_second_pair_of_a_two_port(saved):
    rows = "1 -3 0 -20 0 -50 0 -4 0\n2 -3 0 -21 0 -50 0 -4 0\n"
    assert list(read_s21(saved(f"# MHz S DB R 50\n{rows}", "jig.s2p")).y) == approx([-20, -21])
    with pytest.raises(UserError, match="not referred to 50"):
        read_s21(saved(f"# MHz S DB R 75\n{rows}", "jig.s2p"))
    with pytest.raises(UserError, match="two-port"):
        read_s21(saved("# MHz S DB R 50\n1 -3 0\n2 -3 0\n", "jig.s1p"))
