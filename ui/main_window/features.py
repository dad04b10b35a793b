"""The features that add themselves to the window, in the order of their menu entries."""

from ui.analysis import actions as analysis
from ui.archive import actions as archive
from ui.archive import copy_actions, past_actions, publishing, run_table_actions
from ui.assessments import actions as assessments
from ui.help import actions as help_actions
from ui.importing import scan_actions, waveform_actions
from ui.main_window import demo, limit_actions, plot_display, service_bands, start_page
from ui.measurement import again_actions, live_tools
from ui.measurement.positioning import actions as positioning
from ui.report import actions as report
from ui.series import actions as series
from ui.tl965 import actions as tl965
from ui.workspace.context import WindowContext


def install_features(context: WindowContext) -> list[object]:
    """Return the object that each feature created. The window keeps a reference to it."""
    return [
        feature.install(context)
        for feature in (
            archive,
            run_table_actions,
            scan_actions,
            waveform_actions,
            analysis,
            past_actions,
            report,
            publishing,
            again_actions,
            positioning,
            assessments,
            limit_actions,
            series,
            tl965,
            plot_display,
            service_bands,
            start_page,
            demo,
            live_tools,
            copy_actions,
            help_actions,
        )
    ]
