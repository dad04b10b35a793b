"""The colours of the window and of pictures."""

from collections.abc import Mapping
from dataclasses import dataclass
from string import Template

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from limits.result import Verdict
from limits.units import Detector
from limits.zones import ZoneKind
from resources import ROOT

ZONE_OPACITY = 0.22
_PROPERTY = "emcbench_theme"


@dataclass(frozen=True, eq=False)
class Theme:
    """Colours as "#rrggbb". Red is kept for limits and FAIL, and no trace uses it.

    The detectors' colours also differ in lightness, for colour-blind users and for greyscale print.
    """

    name: str
    background: str
    # The background of panels, table headings and band bars.
    surface: str
    text: str
    muted: str
    grid: str
    accent: str
    ambient: str
    simulated: str
    detectors: Mapping[Detector, str]
    other_detector: str
    limits: Mapping[Detector, str]
    # One for each position or mode, where the traces are coloured by those.
    positions: tuple[str, ...]
    overlays: tuple[str, ...]
    # These are readable as text on `background`, and as a fill behind text of that colour.
    verdicts: Mapping[Verdict, str]

    def zone_colour(self, kind: ZoneKind) -> str:
        services = {ZoneKind.SAFETY: self.verdicts[Verdict.FAIL], ZoneKind.SENSITIVE: self.other_detector}
        return services.get(kind, self.muted)

    def overlay_colour(self, number: int) -> str:
        """Return the colour of a curve that belongs to no detector."""
        return self.overlays[number % len(self.overlays)]

    def limit_colour(self, detector: Detector | None) -> str:
        return self.limits.get(detector or Detector.PK, self.limits[Detector.PK])

    def position_colour(self, number: int) -> str:
        return self.positions[number % len(self.positions)]

    def detector_colour(self, detector: Detector | None) -> str:
        return self.detectors.get(detector, self.other_detector) if detector else self.other_detector


LIGHT = Theme(
    name="light",
    background="#ffffff",
    surface="#eff2f5",
    text="#1b2128",
    muted="#5a6571",
    grid="#d3d9df",
    accent="#0b66b2",
    ambient="#9ba2aa",
    simulated="#6b3fb5",
    detectors={Detector.PK: "#12509e", Detector.QP: "#8f6bd6", Detector.AV: "#1fb0b8"},
    other_detector="#8a6d1f",
    limits={Detector.PK: "#d6161d", Detector.QP: "#9c0f2e", Detector.AV: "#e5392b"},
    positions=("#12509e", "#dba400", "#1fb0b8", "#8f6bd6", "#2b3138", "#6cb4f0", "#6b7d1e", "#8a929b"),
    overlays=("#a67c00", "#4a525b", "#5b3f9e", "#5f7d1e", "#2a7fa3", "#8c7a5b"),
    verdicts={Verdict.PASS: "#17753a", Verdict.INCOMPLETE: "#a85f00", Verdict.FAIL: "#c4211c"},
)
DARK = Theme(
    name="dark",
    background="#15191e",
    surface="#252b33",
    text="#e4e8ed",
    muted="#9aa5b1",
    grid="#39424c",
    accent="#56a8ee",
    ambient="#6f7780",
    simulated="#bb9cf2",
    detectors={Detector.PK: "#4d9df5", Detector.QP: "#c3a6ff", Detector.AV: "#52d6c4"},
    other_detector="#e0d55a",
    limits={Detector.PK: "#ff4545", Detector.QP: "#ff8a94", Detector.AV: "#ff6347"},
    positions=("#4d9df5", "#f0c63c", "#6fe8d8", "#c3a6ff", "#e4e8ed", "#2f9e8f", "#b5d45a", "#8a929b"),
    overlays=("#e3bd4a", "#c5ccd4", "#b39dff", "#a9cc62", "#6fc3e8", "#c7b494"),
    verdicts={Verdict.PASS: "#55c97c", Verdict.INCOMPLETE: "#f2ad3d", Verdict.FAIL: "#ff6e66"},
)


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def blend(colour: str, other: str, share: float) -> str:
    """Return `colour` with this share of `other` mixed in."""
    first, second = QColor(colour), QColor(other)
    pairs = ((first.red(), second.red()), (first.green(), second.green()), (first.blue(), second.blue()))
    return "#" + "".join(f"{round(start + share * (end - start)):02x}" for start, end in pairs)


def _style_sheet(theme: Theme) -> str:
    folder = ROOT / "style"
    return Template((folder / "window.qss").read_text(encoding="utf-8")).substitute(
        vars(theme),
        folder=folder.as_posix(),
        border=blend(theme.grid, theme.muted, 0.25),
        fail=theme.verdicts[Verdict.FAIL],
        fail_tint=blend(theme.background, theme.verdicts[Verdict.FAIL], 0.08),
        faint=theme.ambient,
        hover=blend(theme.surface, theme.text, 0.07),
        selected=blend(theme.background, theme.accent, 0.2),
        stripe=blend(theme.background, theme.surface, 0.5),
        accent_hover=blend(theme.accent, theme.text, 0.2),
    )


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.surface))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for colour, roles in (
        (theme.background, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.surface, (role.Window, role.Button, role.AlternateBase)),
        (theme.text, (*texts, role.ToolTipText)),
        (theme.ambient, (role.PlaceholderText,)),
        (theme.grid, (role.Mid,)),
        (theme.accent, (role.Highlight, role.Accent, role.Link, role.LinkVisited)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.ambient))
    return palette


def _application() -> QApplication:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application


def set_theme(theme: Theme) -> None:
    set_palette(theme)
    set_style_sheet()


def set_palette(theme: Theme) -> None:
    """Make the theme the current one, all but its style sheet."""
    application = _application()
    application.setProperty(_PROPERTY, theme.name)
    if not application.styleSheet():
        # Only Fusion follows the palette on every system.
        application.setStyle("Fusion")
    application.setPalette(_palette(theme))


def set_style_sheet() -> None:
    application, sheet = _application(), _style_sheet(current_theme())
    if sheet != application.styleSheet():
        application.setStyleSheet(sheet)


def current_theme() -> Theme:
    application = QApplication.instance()
    return DARK if application and application.property(_PROPERTY) == DARK.name else LIGHT
