"""The launcher is added to folders of the test's own, and to a stand-in for the registry."""

import configparser
import struct
import sys
import sysconfig
from contextlib import nullcontext
from pathlib import Path
from xml.etree import ElementTree

import platformdirs
import pytest

from resources import ROOT
from ui.cli.main import run
from ui.desktop import linux_launcher, windows_launcher, windows_shell
from ui.desktop.launcher import ICON
from ui.main_window.launcher_dialog import LauncherDialog

SUFFIX_KEY, TYPE_KEY = r"Software\Classes\.emcproj", r"Software\Classes\emcbench.project"
not_on_macos = pytest.mark.skipif(sys.platform == "darwin", reason="There is no launcher for macOS.")


class Registry:
    """What the launcher uses of winreg. It has the user's own keys only."""

    HKEY_CURRENT_USER, REG_SZ = "user", "text"

    def __init__(self):
        self.values = {}

    def SetValue(self, root, name, kind, value):
        parts = name.split("\\")
        for length in range(3, len(parts)):
            self.values.setdefault("\\".join(parts[:length]), "")
        self.values[name] = value

    def QueryValue(self, root, name):
        if name not in self.values:
            raise FileNotFoundError(name)
        return self.values[name]

    def OpenKey(self, root, name):
        self.QueryValue(root, name)
        return nullcontext(
            [key.rpartition("\\")[2] for key in self.values if key.rpartition("\\")[0] == name]
        )

    def QueryInfoKey(self, children):
        return len(children), 1, 0

    def EnumKey(self, children, number):
        return children[number]

    def DeleteKey(self, root, name):
        if any(key.startswith(name + "\\") for key in self.values):
            raise PermissionError(name)
        del self.values[name]


@pytest.fixture(autouse=True)
def registry(tmp_path, monkeypatch):
    for kind in ("data", "config", "desktop"):
        monkeypatch.setattr(platformdirs, f"user_{kind}_path", lambda kind=kind: tmp_path / kind)
    for name in ("emcbench-window", "emcbench-window.exe"):
        (tmp_path / name).touch()
    get_path = sysconfig.get_path
    monkeypatch.setattr(
        sysconfig,
        "get_path",
        lambda name, *more: str(tmp_path) if name == "scripts" else get_path(name, *more),
    )
    registry = Registry()
    monkeypatch.setattr(windows_launcher, "_registry", lambda: registry)
    monkeypatch.setattr(windows_shell, "announce_file_types", lambda: None)
    return registry


def launchers(folder):
    return [*folder.glob("desktop/emcbench.lnk"), *folder.glob("data/applications/emcbench.desktop")]


def read_ini(path):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(path, encoding="utf-8")
    return parser


def test_linux_gets_a_mime_type_and_keeps_the_users_other_choices(tmp_path):
    choices = tmp_path / "config" / "mimeapps.list"
    choices.parent.mkdir()
    before = "# Büro\n[Default Applications]\ntext/plain=kate.desktop\n[Added Associations]\n".encode()
    choices.write_bytes(before)
    for _ in range(2):
        entry = read_ini(linux_launcher.add(Path("EMC 100%"), ICON))["Desktop Entry"]
    assert (entry["Exec"], entry["Terminal"]) == ('"EMC 100%%" %f', "false")
    (kind,) = ElementTree.parse(tmp_path / "data/mime/packages/emcbench.xml").getroot()
    assert entry["MimeType"] == kind.get("type") + ";"
    assert kind.find("{*}glob").get("pattern") == "*.emcproj"
    icon = tmp_path / "data/icons/hicolor/scalable/apps" / f"{kind.find('{*}icon').get('name')}.svg"
    assert icon.read_bytes() == ICON.read_bytes()
    defaults = dict(read_ini(choices)["Default Applications"])
    assert defaults == {"text/plain": "kate.desktop", kind.get("type"): "emcbench.desktop"}
    assert [linux_launcher.remove(), linux_launcher.remove()] == [True, False]
    assert choices.read_bytes() == before
    assert list((tmp_path / "data").rglob("*emcbench*")) == []


def test_windows_gets_a_file_type_with_a_quoted_command_and_an_icon(tmp_path, registry):
    program, icon = tmp_path / "R&D (Süd)" / "emcbench-window.exe", ROOT / "icon.ico"
    windows_launcher.add(program, icon)
    assert registry.values[SUFFIX_KEY] == "emcbench.project"
    assert registry.values[TYPE_KEY + r"\shell\open\command"] == f'"{program}" "%1"'
    assert registry.values[TYPE_KEY + r"\DefaultIcon"] == f"{icon},0"
    # An icon file begins with 0, its type 1, and the number of its sizes.
    assert struct.unpack("<3H", icon.read_bytes()[:6]) == (0, 1, 6)
    assert [windows_launcher.remove(), windows_launcher.remove()] == [True, False]
    assert registry.values == {}


def test_removing_leaves_the_suffix_to_a_program_that_has_taken_it(tmp_path, registry):
    windows_launcher.add(tmp_path / "emcbench-window.exe", ROOT / "icon.ico")
    registry.values[SUFFIX_KEY] = "other.project"
    windows_launcher.remove()
    assert registry.values == {SUFFIX_KEY: "other.project"}


@pytest.mark.skipif(sys.platform != "win32", reason="Only Windows can write a shortcut.")
def test_the_shortcut_names_the_program_and_the_icon(tmp_path):
    content = windows_launcher.add(tmp_path / "emcbench-window.exe", ROOT / "icon.ico").read_bytes()
    assert b"emcbench-window.exe" in content and "icon.ico".encode("utf-16-le") in content


@not_on_macos
def test_the_command_adds_and_removes(tmp_path, capsys):
    assert (run(["launcher"]), len(launchers(tmp_path))) == (0, 1)
    assert (run(["launcher", "--remove"]), launchers(tmp_path)) == (0, [])
    assert run(["launcher", "--remove"]) == 0
    assert "no launcher to remove" in capsys.readouterr().out


@not_on_macos
def test_the_window_adds_and_removes(user, tmp_path):
    user.menu("Desktop launcher…")
    user.click(user.shown(LauncherDialog).add_button)
    assert len(launchers(tmp_path)) == 1 and ".emcproj" in user.window.toast.text()
    user.menu("Desktop launcher…")
    user.click(user.shown(LauncherDialog).remove_button)
    assert launchers(tmp_path) == []
