"""The features that stand beside reviewing and measuring, in the order of their menu entries."""

from ui.analysis import commands as analysis
from ui.archive import commands as archive
from ui.assessments import commands as assessments
from ui.parts import Parts
from ui.positioning import commands as positioning
from ui.receiving import commands as receiving
from ui.release import commands as release
from ui.report import commands as report
from ui.series import commands as series
from ui.shell import limit_commands, service_bands


def install_features(parts: Parts) -> list[object]:
    """Returns what each feature made, which the window keeps alive."""
    return [
        feature.install(parts)
        for feature in (
            archive,
            receiving,
            analysis,
            report,
            positioning,
            assessments,
            limit_commands,
            series,
            release,
            service_bands,
        )
    ]
