"""A plan is written in the oldest format that can express it."""

import tomllib
from pathlib import Path

import pytest

from storage.plans.files import FORMAT_2_KEYS, read_plan, write_plan
from tests.storage.formats.snapshot import FOLDER, current_schema, stored_schema

RELEASE_1_PLAN = Path(__file__).parents[1] / "plans" / "plan-format1.toml"


def test_a_plan_without_new_keys_is_written_as_release_1_wrote_it(tmp_path):
    write_plan(tmp_path / "plan.toml", read_plan(RELEASE_1_PLAN))
    expected = (FOLDER / "plan-written-by-release-1.toml").read_text(encoding="utf-8")
    assert (tmp_path / "plan.toml").read_text(encoding="utf-8") == expected


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [("limit", "prescan", True), ("limit", "required_margin_db", 6), ("procedure", "overload_check", False)],
)
def test_a_plan_with_a_new_key_is_written_as_format_2(tmp_path, table, key, value):
    plan = read_plan(RELEASE_1_PLAN)
    plan = plan.model_copy(update={table: getattr(plan, table).model_copy(update={key: value})})
    write_plan(tmp_path / "plan.toml", plan)
    document = tomllib.loads((tmp_path / "plan.toml").read_text(encoding="utf-8"))
    assert (document["format"], document[table][key]) == (2, value)
    assert read_plan(tmp_path / "plan.toml") == plan


def test_every_key_added_since_release_1_is_listed_as_a_key_of_format_2():
    def keys(lines):
        paths = [line.split()[0] for line in lines if line.startswith("plan.content_json.")]
        return {path.removeprefix("plan.content_json.") for path in paths if path[-1] not in "]}"}

    listed = {f"{table}.{key}" for table, names in FORMAT_2_KEYS.items() for key in names}
    added = keys(current_schema()) - keys(stored_schema("0001"))
    assert {key for key in added if key.split("[]")[0] not in added - {key}} == listed


def test_the_stored_plan_of_format_2_is_read_whole():
    path = RELEASE_1_PLAN.with_name("plan-format2.toml")
    stored, plan = tomllib.loads(path.read_text(encoding="utf-8")), read_plan(path).model_dump()
    for table, keys in FORMAT_2_KEYS.items():
        for key in keys:
            assert as_lists(plan[table][key]) == stored[table][key], key


def as_lists(value):
    if isinstance(value, dict):
        return {key: as_lists(each) for key, each in value.items()}
    return [as_lists(each) for each in value] if isinstance(value, tuple) else value
