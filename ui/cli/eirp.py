"""Radiated power from one field strength, on the command line."""

from typing import Annotated

from typer import Argument, Option

from limits.errors import UserError
from limits.field_strength import eirp_formula, to_eirp_db
from limits.substitution import DIPOLE_DBI
from limits.units import format_db
from ui.cli.options import AsJson
from ui.cli.output import print_json, print_text


def eirp(
    field: Annotated[float, Argument(help="The field strength in dBuV/m.", metavar="DBUV_M")],
    distance: Annotated[float, Option(help="The measuring distance in metres.")],
    as_json: AsJson = False,
) -> None:
    """Convert a field strength to e.i.r.p. and e.r.p.

    The conversion is that of free space, in the far field. To evaluate a whole scan against a limit of
    EN 300 440, use "check" with --set distance_m=3.
    """
    if not abs(field) <= 300:
        raise UserError(f"The field strength cannot be {field:g}. Give it in dBµV/m.")
    if not 0.01 <= distance <= 1000:
        raise UserError(f"--distance cannot be {distance:g}. Give 0.01 to 1000 m.")
    eirp_dbm = field + to_eirp_db(distance)
    erp_dbm = eirp_dbm - DIPOLE_DBI
    note = f"In free space and in the far field, at {distance:g} m: {eirp_formula(distance)}."
    if as_json:
        print_json({"eirp_dbm": eirp_dbm, "erp_dbm": erp_dbm, "notes": [note]})
    else:
        print_text(f"e.i.r.p. {format_db(eirp_dbm)} dBm, e.r.p. {format_db(erp_dbm)} dBm")
        print_text(note)
