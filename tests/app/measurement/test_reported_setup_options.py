from app.reports.setup_sections import setup_options_section
from storage.plans.plan import Setup
from tests.app.measurement.fake_bench import RECEIVER, FakeReceiver, run, short_wave_plan


def test_the_report_names_an_alternator_s_set_up_and_nothing_for_the_usual_one(project):
    def texts(**options):
        plan = short_wave_plan().model_copy(update={"setup": Setup(method="voltage", options=options)})
        return [each.text for each in setup_options_section(run(project, FakeReceiver([], RECEIVER), plan))]

    assert texts(alternator=True) == ["Options of the set-up: Alternator or generator."]
    assert texts(alternator=False) == []
