"""The tutorials, followed in the window."""

import pytest

from app.folders import default_project
from storage.project.file import Project
from tests.screenshots import IMAGES, image_names
from tests.tutorials.page import DOCS, ROOT, Page, images_in
from tests.tutorials.reader import Reader
from tests.tutorials.steps import TUTORIALS
from ui.desktop.preferences import preferences
from ui.importing.dialog import ImportDialog


@pytest.mark.parametrize("name", TUTORIALS)
def test_each_step_is_as_the_page_states(user, tmp_path, name):
    TUTORIALS[name](Reader(user, Page.read(name)), tmp_path)


@pytest.mark.parametrize("name", TUTORIALS)
def test_no_label_verdict_or_figure_stands_where_it_would_not_be_checked(name):
    rest = Page.read(name).outside_the_steps
    assert not (rest.labels or rest.verdicts or rest.figures or rest.images)


def test_a_stale_step_is_noticed(user):
    user.click_welcome("Try an example scan")
    dialog = user.shown(ImportDialog)

    def follow(text):
        reader = Reader(user, Page(f"1. {text}"))
        with reader.step(1):
            reader.look_at(dialog.banner)

    follow("**Class 5** gives FAIL at 820 kHz, with a margin of −11 dB.")
    for stale in (
        "**Class 4**",
        "PASS",
        "830 kHz",
        "820 MHz",
        "11 dB",
        "−12 dB",
        "`typed`",
        "![](images/a.png)",
    ):
        with pytest.raises(AssertionError, match="Step 1"):
            follow(stale)
    dialog.reject()


def test_the_script_makes_the_images_that_the_manual_shows_and_no_others():
    pages = [ROOT / "README.md", *DOCS.rglob("*.md")]
    shown = {name for page in pages for name in images_in(page.read_text(encoding="utf-8"))}
    assert image_names() == shown == {path.name for path in IMAGES.iterdir()}
    assert max(path.stat().st_size for path in IMAGES.iterdir()) < 200_000


def test_the_example_scan_has_its_own_limit_and_stays_out_of_the_open_project(user, lab):
    preferences().setValue("limit", "cispr25-2008/alse/class3")
    user.open_project(lab.path)
    user.menu("Try an example scan…")
    user.click(user.shown(ImportDialog).import_button)
    (run,) = Project(default_project()).runs.summaries()
    assert (run.verdict, run.simulated) == ("FAIL", True)
    assert run.limit_title.endswith("voltage method, Class 5")
    assert not lab.runs.summaries()
