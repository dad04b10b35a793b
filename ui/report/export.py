"""Writing a report in the format that its file's ending names."""

from pathlib import Path

from limits.errors import UserError
from storage.project.file import Project
from ui.picture.export import write_file
from ui.picture.headless import ensure_application
from ui.report.content import Order, compose
from ui.report.pdf import pdf_of
from ui.report.sheets import csv_of, xlsx_of
from ui.report.word import docx_of


def write_report(project: Project, order: Order, path: Path) -> None:
    ending = path.suffix.lower()
    write = {".pdf": pdf_of, ".docx": docx_of, ".xlsx": xlsx_of, ".csv": csv_of}.get(ending)
    if write is None:
        raise UserError(f"{path.name}: end a report's name with .pdf, .docx, .xlsx or .csv.")
    ensure_application()
    write_file(path, write(compose(project, order, whole=ending in (".xlsx", ".csv"))))
