"""The schema of all JSON in a project, as sorted lines that name only keys and values.

`python -m tests.storage.formats.snapshot` writes the snapshot of the current format, if that is unreleased.
"""

import json
import sys
from dataclasses import field, fields, make_dataclass
from pathlib import Path

from pydantic import TypeAdapter

from limits.assessments.record import AssessmentRecord, Recording
from limits.evaluation_settings import EvaluationSettings
from limits.result import Note, Result
from limits.trace import Trace
from storage.plans.equipment import Equipment
from storage.plans.plan import Eut, Plan
from storage.project.records import ChecklistRow, Repeat
from storage.project.report_records import IssuedRevision, ProjectCopy, ReportContents
from storage.project.schema import REVISION

# The snapshot and the sample projects of these formats are never written again.
RELEASED = ("0001", "0002")
FOLDER = Path(__file__).parent
COMMAND = "python -m tests.storage.formats.snapshot"
_RESTRICTIONS = (
    *("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"),
    *("minLength", "maxLength", "minItems", "maxItems", "pattern", "format"),
)


def _without(kind, *arrays):
    kept = [
        (each.name, each.type, field(default=each.default, default_factory=each.default_factory))
        for each in fields(kind)
        if each.name not in arrays
    ]
    return make_dataclass(kind.__name__, kept, kw_only=True)


# What each JSON column contains.
COLUMNS = {
    "assessment_version.record_json": AssessmentRecord,
    "assessment_version.recordings_json": dict[str, str],
    "equipment.content_json": Equipment,
    "eut.content_json": Eut,
    "judgement.basis_json": EvaluationSettings,
    "judgement.result_json": Result,
    "origin.checklist_json": tuple[ChecklistRow, ...],
    "origin.log_json": tuple[Note, ...],
    "origin.plan_json": Plan,
    "origin.repeats_json": tuple[Repeat, ...],
    "plan.content_json": Plan,
    "recording.facts_json": _without(Recording, "x", "y"),
    "report.draft_json": ReportContents,
    "report_revision.copy_json": ProjectCopy,
    "report_revision.issued_json": IssuedRevision,
    "trace.settings_json": _without(Trace, "hz", "level"),
}


def current_schema():
    """Lines of the form "PATH accepts ...", "PATH requires ..." and "PATH defaults to ...".

    In a path, [] stands for each item of a list and {} for each value of a mapping.
    """
    lines = set()
    for column, kind in COLUMNS.items():
        schema = TypeAdapter(kind).json_schema()
        lines.update(_describe(column, schema, schema.get("$defs", {})))
    return lines


def _describe(path, node, definitions):
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]] | node
    # The default of an object follows from the defaults of its keys.
    if "default" in node and not isinstance(node["default"], dict):
        yield f"{path} defaults to {json.dumps(node['default'])}"
    if "enum" in node or "const" in node:
        for choice in node.get("enum", [node.get("const")]):
            yield f"{path} accepts {json.dumps(choice)}"
    elif "type" in node:
        yield f"{path} accepts {node['type']}"
    for key in node.get("required", ()):
        yield f"{path} requires key {key}"
    for restriction in _RESTRICTIONS:
        if restriction in node:
            yield f"{path} requires {restriction} {node[restriction]}"
    for inner_path, inner in _parts(path, node):
        yield from _describe(inner_path, inner, definitions)


def _parts(path, node):
    for alternative in node.get("anyOf", []) + node.get("oneOf", []):
        yield path, alternative
    for key, inner in node.get("properties", {}).items():
        yield f"{path}.{key}", inner
    for index, inner in enumerate(node.get("prefixItems", ())):
        yield f"{path}[{index}]", inner
    for keyword, suffix in (("items", "[]"), ("additionalProperties", "{}"), ("propertyNames", "{key}")):
        if isinstance(node.get(keyword), dict):
            yield path + suffix, node[keyword]


def stored_schema(revision):
    return set((FOLDER / f"schema-{revision}.txt").read_text(encoding="utf-8").splitlines())


def sample_path(revision):
    return FOLDER / f"every-field-{revision}.emcproj"


def write_snapshot():
    text = "".join(f"{line}\n" for line in sorted(current_schema()))
    (FOLDER / f"schema-{REVISION}.txt").write_text(text, encoding="utf-8", newline="\n")


def stop_if_released():
    if REVISION in RELEASED:
        sys.exit(f"Format {REVISION} is released. Add a migration and raise REVISION first.")


if __name__ == "__main__":
    stop_if_released()
    write_snapshot()
