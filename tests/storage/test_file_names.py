import sys
from pathlib import PureWindowsPath

import pytest

from limits.errors import UserError
from storage.file_names import windows_problem
from storage.output_files import write_file
from storage.project.file import Project

LAB = PureWindowsPath(r"C:\Lab")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nul.png", "reserves the name NUL"),
        ("Aux .report.pdf", "reserves the name AUX"),
        ("COM1", "reserves the name COM1"),
        ("scan 12:30.png", "does not allow :"),
        ("pass?.png", "does not allow ?"),
        ("a\tb.png", "does not allow a control character"),
        ("x" * 256, "name is too long"),
        # "C:\Lab\" has 7 characters.
        ("x" * 253, "has 260 characters, and Windows allows 259"),
    ],
)
def test_a_name_that_windows_cannot_use_is_explained(name, cause):
    assert cause in windows_problem(LAB / name)


@pytest.mark.parametrize("name", ["console.png", "COM10.png", "aux supply.pdf", "Prüfling µ.png", "x" * 252])
def test_other_names_are_allowed(name):
    assert windows_problem(LAB / name) == ""


def test_a_long_path_needs_room_for_the_files_beside_it_or_the_setting_for_long_paths():
    path = LAB / ("x" * 200) / ("y" * 40)
    assert windows_problem(path, room=11) == ""
    assert "has 248 characters, and Windows allows 247" in windows_problem(path, room=12)
    assert windows_problem(path, room=12, long_paths=True) == ""


@pytest.mark.skipif(sys.platform != "win32", reason="Only Windows refuses these names.")
@pytest.mark.parametrize("stem", ["NUL", "con", "at 12:30"])
def test_windows_gets_no_file_and_no_project_of_such_a_name(tmp_path, stem):
    with pytest.raises(UserError, match="cannot be written: Windows"):
        write_file(tmp_path / f"{stem}.png", b"picture")
    with pytest.raises(UserError, match="cannot be written: Windows"):
        Project(tmp_path / f"{stem}.emcproj", create=True)
    assert list(tmp_path.iterdir()) == []
