"""The range of operating frequencies on the command line."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from limits.corrections import CorrectionKind
from limits.errors import UserError
from limits.frequency import parse_range
from ui.cli.options import AsJson, ScanOptions, with_option_groups
from ui.cli.output import VERDICT_STATUS, print_json, print_table, print_text
from ui.cli.status import Finished
from ui.cli.window import check_picture


@with_option_groups
def envelope(
    file: Annotated[Path, Argument(help="The spectrum of the modulated carrier.", metavar="FILE")],
    band: Annotated[str, Option(help="The assigned band, such as 2400MHz:2483.5MHz.", metavar="LOW:HIGH")],
    scan: ScanOptions,
    antenna_gain: Annotated[float, Option(help="The EUT's antenna gain in dBi, added.")] = 0.0,
    loss: Annotated[
        list[str] | None, Option(help="Cable or attenuator loss, added.", metavar="TABLE|DB")
    ] = None,
    gain: Annotated[list[str] | None, Option(help="Amplifier gain, subtracted.", metavar="TABLE|DB")] = None,
    png: Annotated[Path | None, Option(help="Save the picture to this .png file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate the operating frequency range (EN 300 440).

    The frequencies at -75 dBm/Hz and the 99 % bandwidth are compared with the assigned band.
    """
    from app.assessments.envelope import envelope_of
    from app.lab.corrections import correction_from
    from app.reports import assessment_text
    from storage.correction_files import CorrectionHints

    if not abs(antenna_gain) <= 100:
        raise UserError(f"--antenna-gain cannot be {antenna_gain:g}. Give it in dBi.")
    check_picture(png, file, loss, gain)
    given = [(CorrectionKind.LOSS, text) for text in loss or ()] + [
        (CorrectionKind.GAIN, text) for text in gain or ()
    ]
    corrections = [correction_from(text, kind, CorrectionHints()) for kind, text in given]
    assessment, found = envelope_of(
        scan.items([file])[0].read(), parse_range(band), corrections, antenna_gain
    )
    outcome = assessment.record.outcome
    if png:
        from ui.assessments.picture import save_assessment

        save_assessment(assessment, png)
    if as_json:
        notes = [*dict.fromkeys(check.remark for check in outcome.checks if check.remark), *outcome.notes]
        ends = {"f_low_hz": found.low_hz, "f_high_hz": found.high_hz, "occupied_hz": found.occupied_hz}
        print_json({"verdict": outcome.verdict, **ends, "notes": notes, "simulated": assessment.simulated})
    else:
        print_text(assessment_text.verdict_line(assessment, ": "))
        print_table(assessment_text.CHECK_HEADINGS, map(assessment_text.check_cells, outcome.checks))
        for note in outcome.notes:
            print_text(note)
    raise Finished(VERDICT_STATUS[outcome.verdict])
