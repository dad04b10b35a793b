"""Measuring a plan from the command line."""

import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from limits.errors import UserError
from storage.project.location import ServerAddress, parse_location
from ui.cli.options import AsJson, ConfirmSignalPath, DriverName, Prescan, RequiredMargin, with_option_groups
from ui.cli.output import distance_json, finish_with, printable
from ui.cli.path_options import PROJECT_HELP, Picture, ProjectLocation
from ui.cli.publishing import PublishOptions
from ui.cli.window import check_picture, write_picture

if TYPE_CHECKING:
    from storage.plans.plan import Plan


@with_option_groups
def run_plan(
    plan_path: Annotated[Path, Argument(help="A plan's TOML file.", metavar="PLAN")],
    location: Annotated[
        ProjectLocation,
        Option(
            "--project",
            help=f"{PROJECT_HELP} It is created if necessary.",
            metavar="PROJECT",
            parser=parse_location,
        ),
    ],
    resource: Annotated[str, Option(help="The instrument's VISA address.")],
    publishing: PublishOptions,
    driver: DriverName = "",
    yes: Annotated[bool, Option("--yes", help="Confirm the operator's steps without asking.")] = False,
    resume: Annotated[bool, Option("--resume", help="Continue this plan's last unfinished run.")] = False,
    positioner: Annotated[str, Option(help="The positioner: ets2090, emcenter, maturo or innco.")] = "",
    turntable: Annotated[str, Option(help="The turntable's VISA address.")] = "",
    mast: Annotated[str, Option(help="The mast's VISA address.")] = "",
    ambient_from: Annotated[
        int | None, Option(help="Use the stored ambient of this run of the project.", metavar="RUN")
    ] = None,
    follows: Annotated[int | None, Option(help="Link the run to this earlier one.", metavar="RUN")] = None,
    change: Annotated[str, Option(help="What was changed on the EUT since the earlier run.")] = "",
    prescan: Prescan = False,
    margin: RequiredMargin = None,
    confirm_signal_path: ConfirmSignalPath = False,
    png: Picture = None,
    as_json: AsJson = False,
) -> None:
    """Measure a plan, and store it as a run."""
    from app.measurement.connecting import connect
    from app.measurement.measurement import Measurement
    from app.measurement.motion_control import MotionControl
    from app.plans.evaluation_settings import settings_of_plan
    from app.plans.orientations import planned_orientations
    from app.runs.evaluation import operator_or_login, parse_required_margin
    from app.runs.storing import unfinished_run_of
    from app.shared_archive import deliver_run, fetch_run, file_for_measuring, writable_archive
    from instruments.errors import Cancelled
    from instruments.positioners.config import usual_config
    from instruments.positioners.positioner import Positioner
    from storage.plans.files import read_plan
    from storage.project.file import Project
    from ui.cli.console_operator import ConsoleOperator

    plan, project_path = read_plan(plan_path), file_for_measuring(location)
    check_picture(png, plan_path, project_path, plan.limit.id)
    publishing.check(location)
    margin_db = plan.limit.required_margin_db if margin is None else parse_required_margin(margin)
    options = {"prescan": prescan or plan.limit.prescan, "required_margin_db": margin_db}
    plan = plan.model_copy(update={"limit": plan.limit.model_copy(update=options)})
    confirmed_by = operator_or_login(plan.operator) if confirm_signal_path else ""
    settings_of_plan(plan)  # Report a mistake in the plan's limit before connecting to an instrument.
    archive = writable_archive(location) if isinstance(location, ServerAddress) else None
    if archive:
        notice = f"The run is measured into {project_path}, and copied into the archive once it has finished."
        print(printable(notice), file=sys.stderr)
        ambient_from, follows = (each and fetch_run(archive, each)[1] for each in (ambient_from, follows))
    run_id = unfinished_run_of(Project(project_path), plan) if resume else None
    for earlier_id in (ambient_from, follows):
        if earlier_id is not None:
            Project(project_path).results.history(earlier_id)  # Report a wrong id before connecting.
    _warn_of_failed_checks(plan, project_path)
    with ExitStack() as stack:
        drives = None
        if positioner or turntable or mast:
            drives = stack.enter_context(
                closing(Positioner(usual_config(positioner.lower(), turntable, mast)))
            )
        receiver = stack.enter_context(closing(connect(resource, driver=driver)))
        operator = stack.enter_context(ConsoleOperator(yes))
        motion = MotionControl(operator, drives)
        if (
            yes
            and not receiver.capabilities.simulated
            and not all(
                motion.by_motor(orientation) == orientation for orientation in planned_orientations(plan)
            )
        ):
            raise UserError(
                f'The plan "{plan.name}" turns the EUT or moves the antenna, but --yes skips these steps. '
                "Give --positioner with --turntable and --mast, or leave out --yes."
            )
        project = Project(project_path, create=True)
        if run_id is None:
            measurement = Measurement.start(
                project, plan, receiver, operator, motion, signal_path_confirmed_by=confirmed_by,
                ambient_from=ambient_from, follows=follows, change=change,
            )  # fmt: skip
        else:
            measurement = Measurement.resume(
                project, run_id, receiver, operator, motion, signal_path_confirmed_by=confirmed_by
            )
        kept = f"Run {measurement.run_id} keeps every finished segment. Add --resume to continue it."
        try:
            run = measurement.run()
        except UserError as error:
            raise UserError(f"{error} {kept}") from error
        except (Cancelled, KeyboardInterrupt):
            print(f"Stopped. {kept}", file=sys.stderr)
            run = measurement.evaluated_run
        if measurement.skipped:
            print(printable(f"Skipped: {'; '.join(measurement.skipped)}. {kept}"), file=sys.stderr)
    if png:
        write_picture(replace(run, history=tuple(project.results.history(measurement.run_id))), png)
    stored_id = run.run_id
    if archive:
        # An unfinished run stays on this PC, where it can be resumed, so it has no id in the archive.
        stored_id = None if run.unfinished else deliver_run(project, measurement.run_id, archive)
    published = publishing.carry_out(location, as_json)
    finish_with(
        run.result, run.settings.title, as_json, id=stored_id, **published, **distance_json(run.settings)
    )


def _warn_of_failed_checks(plan: "Plan", project_path: Path) -> None:
    from app.lab.equipment_checks import checks_known_in, warnings_before_run

    for warning in warnings_before_run(plan.equipment, checks_known_in(project_path)):
        print(printable(f"Warning: {warning}"), file=sys.stderr)
