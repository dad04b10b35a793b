"""Which part of the manual explains each screen. Classes are given by name, so that none is imported here."""

from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from ui.help.manual import CONTENTS, Topic
from ui.workspace.panels import Panel

# The pages in the centre of the main window.
PAGES = {
    "Welcome": CONTENTS,
    "RunView": "reviewing.md#read-a-result",
    "LiveView": "debugging.md",
    "AssessmentPage": "assessments.md#working-with-them",
}
# The notice that a run cannot be opened is only a label.
OTHER_PAGE = "reviewing.md#keep-the-project-safe"
RUN_IN_PROGRESS = "measuring.md#run-a-plan"

PANELS = {
    Panel.RUNS: "archive.md#find-a-run",
    Panel.RESULTS: "reviewing.md#read-a-result",
    Panel.LIMIT: "reviewing.md#try-another-limit",
    Panel.DETAILS: "reports.md#what-a-run-keeps",
    Panel.LIVE_LIMIT: "debugging.md#the-margin",
    Panel.RECEIVER: "debugging.md",
    Panel.METERS: "debugging.md#meters-and-log",
    Panel.LOG: "debugging.md#meters-and-log",
    Panel.FINALS: "procedure.md#final-readings",
    Panel.TURNTABLE: "positioners.md",
    Panel.DIRECTIONS: "positioners.md#maximising",
    Panel.ASSESSMENTS: "assessments.md",
    Panel.INPUTS: "assessments.md#working-with-them",
    Panel.GENERATOR: "assessments.md#the-signal-generator",
}

# A subclass has the page of its base class, unless it is listed itself.
DIALOGS = {
    # Setting up a test
    "PlanWizard": "plans.md#the-wizard",
    "PositionsDialog": "plans.md#the-wizard",
    "MaximisingDialog": "positioners.md#maximising",
    "PositionerConfigDialog": "positioners.md",
    "EquipmentDialog": "equipment.md",
    "EquipmentLibrary": "equipment.md",
    "SubstitutionCalculator": "equipment.md#substitution",
    "ProgrammeDialog": "standards/tl965.md#programme-and-release",
    "RadioWizard": "assessments.md#working-with-them",
    "PickDialog": "assessments.md#working-with-them",
    "SpectrumDialog": "assessments.md#working-with-them",
    # Measuring
    "ConnectDialog": "measuring.md#connect",
    "InstrumentCheckDialog": "instruments.md#first-checks-on-a-real-instrument",
    "RepeatDialog": "measuring.md#run-a-plan",
    "AgainDialog": "measuring.md#measure-a-part-again",
    # Importing
    "ImportDialog": "reviewing.md#import-scans",
    "WaveformDialog": "software-receiver.md",
    "FolderDialog": "archive.md#import-a-folder",
    "NameDialog": "archive.md#save-a-set-up",
    # Evaluating
    "CorrectionDialog": "file-formats.md#import-a-correction-table",
    "AppliesToDialog": "reviewing.md#apply-a-correction-to-one-file-or-position",
    "SignalPathDialog": "reviewing.md#confirm-the-signal-path",
    "ReducedBandwidthDialog": "verdicts.md#what-a-standard-itself-allows",
    "RelaxationBandsDialog": "verdicts.md#what-a-standard-itself-allows",
    "KeepDialog": "reviewing.md#try-another-limit",
    "HistoryDialog": "reviewing.md#restore-an-earlier-result",
    "SeriesDialog": "series.md",
    "AttenuationDialog": "archive.md#find-the-cause",
    "CompareDialog": "archive.md#compare-before-and-after",
    # Limits
    "LimitBrowser": "standards.md",
    "LimitGuide": "standards/cispr11.md",
    "LimitEditor": "limit-files.md",
    "VerifyDialog": "limit-files.md#verifying-a-limit",
    # Pictures and reports
    "PictureDialog": "pictures.md#save-or-copy-a-picture",
    "ReportDialog": "reports.md#write-a-report",
    "RevisionDialog": "reports.md#correct-an-issued-report",
    # The archive
    "RunTableWindow": "archive.md#list-runs-in-a-table",
    "BulkEditDialog": "archive.md#change-several-runs",
    "EvaluateAgainDialog": "archive.md#change-several-runs",
    "BatchDialog": "archive.md",
    "DestinationDialog": "archive.md#copy-move-and-send",
    "SentFileDialog": "archive.md#copy-move-and-send",
    "CopyProgressDialog": "archive.md#copy-move-and-send",
    "OverviewDialog": "archive.md#overview",
    "SupersedeDialog": "archive.md#supersede-a-fail",
    "ReleaseOverview": "standards/tl965.md#programme-and-release",
    "TrendDialog": "archive.md#see-the-trend-of-a-part",
    "SightingsDialog": "archive.md#look-for-a-peak-in-earlier-runs",
    "DeletedRuns": "reviewing.md#keep-the-project-safe",
    "ArchiveDialog": "shared-archive.md",
    "PublishDialog": "shared-archive.md#publishing-from-a-bench",
    # The program itself
    "LauncherDialog": "installing.md",
    "DiagnosticsDialog": "diagnostics.md",
}

# While one of these is visible in a dialog, it takes the dialog's place.
PARTS = {
    "EutPage": "plans.md#the-wizard",
    "LimitPage": "plans.md#the-wizard",
    "EquipmentPage": "equipment.md#the-signal-path",
    "SetupPage": "plans.md#the-wizard",
    "ScanPage": "plans.md#the-scan-table",
    "SummaryPage": "procedure.md",
    "ColumnMapper": "file-formats.md#assign-the-columns",
}


def topic_for(window: QWidget, page: QWidget, shows_measuring: bool) -> Topic:
    """Return the help for the active window. `page` is the one in the centre of the main window.

    A message or a question without a page of its own has that of the window under it.
    """
    while not isinstance(window, QMainWindow):
        if link := _panel_link(window) or _listed(window, DIALOGS):
            return Topic.from_link(_part_link(window) or link)
        parent = window.parentWidget()
        window = (parent or page).window()
    focus: QWidget | None = window.focusWidget()
    while focus and focus.isVisible():
        if link := _panel_link(focus):
            return Topic.from_link(link)
        focus = focus.parentWidget()
    return Topic.from_link(RUN_IN_PROGRESS if shows_measuring else _listed(page, PAGES) or OTHER_PAGE)


def _panel_link(widget: QWidget) -> str:
    return PANELS[Panel(widget.objectName())] if isinstance(widget, QDockWidget) else ""


def _part_link(window: QWidget) -> str:
    shown = (each for each in window.findChildren(QWidget) if each.isVisible() and each.window() is window)
    return next(filter(None, (_listed(each, PARTS) for each in shown)), "")


def _listed(widget: QWidget, table: dict[str, str]) -> str:
    return next((table[kind.__name__] for kind in type(widget).__mro__ if kind.__name__ in table), "")
