from xml.etree import ElementTree

import pytest

from limits.errors import UserError
from storage.plans.methods import load_method, method_for, methods
from storage.plans.methods.catalogue import read_method

CISPR_25 = ["voltage", "current", "alse", "tem", "stripline", "vehicle"]


@pytest.mark.parametrize("name", CISPR_25)
def test_each_cispr_25_limit_has_its_method_and_a_drawing(name):
    method = method_for(f"cispr25-2008/{name}/class3")
    assert method.id == name
    assert method.drawings


def test_a_labs_file_has_no_method_whatever_its_name():
    assert method_for("limits/voltage.toml") is None


def test_drawings_mark_only_items_of_their_checklist():
    for method in methods():
        for drawing in method.drawings:
            marked = {each.get("data-item") for each in ElementTree.fromstring(drawing.svg()).iter()} - {None}
            assert marked and marked <= {item.id for item in method.checklist}, drawing.file


@pytest.mark.parametrize(
    ("name", "item_id", "bounds", "drawn"),
    [
        ("voltage", "supply_length_mm", (200, 400), "200 to 400"),
        ("voltage", "table_height_mm", (800, 1000), "900 ± 100"),
        ("current", "harness_length_mm", (1700, 2000), "1700 to 2000"),
        ("current", "eut_height_mm", (45, 55), "50 ± 5"),
        ("alse", "parallel_length_mm", (1425, 1575), "1500 ± 75"),
        ("alse", "distance_mm", (990, 1010), "1000 ± 10"),
        ("alse", "eut_edge_mm", (190, 210), "200 ± 10"),
        ("tem", "harness_length_mm", (405, 495), "450 ± 45"),
        ("stripline", "parallel_length_mm", (950, 1050), "1000 ± 50"),
    ],
)
def test_checklist_and_drawing_give_the_standards_dimension(name, item_id, bounds, drawn):
    method = load_method(name)
    usual = [item for item in method.checklist if item.applies({})]
    assert [(item.min, item.max) for item in usual if item.id == item_id] == [bounds]
    group = ElementTree.fromstring(method.drawings[0].svg()).find(f"*[@data-item='{item_id}']")
    assert "".join(group.itertext()).strip() == drawn


def test_a_rule_that_names_no_option_is_refused(tmp_path):
    path = tmp_path / "mains.toml"
    path.write_text(
        'format = 1\ntitle = "Mains"\n[[positions]]\nname = "L2"\ninstruction = ""\nwhen = { three = true }'
    )
    with pytest.raises(UserError, match='no option "three"'):
        read_method(path)
