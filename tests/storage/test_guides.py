"""The guide to CISPR 11's limits, against clause 5."""

import pytest

from limits.errors import UserError
from storage.guides import guides, read_guide
from storage.limit_files import limit_ids, load_limit
from storage.plans.methods import method_for

(GUIDE,) = [each for each in guides() if each.title == "CISPR 11:2004"]


def advised(text):
    """Each limit as its id and relaxations, for answers such as "group=1 class=b"."""
    advice = GUIDE.interview(dict(each.split("=") for each in text.split())).advice
    return " ".join("+".join([each.choice.id.partition("/")[2], *each.choice.relaxations]) for each in advice)


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ("group=1", ""),
        ("group=1 class=b", "mains/group1-classb radiated/group1-classb"),
        ("group=1 class=b place=in_situ kind=cooker", "mains/group1-classb radiated/group1-classb"),
        ("group=1 class=a place=in_situ shielded=yes", "in-situ/group1-classa in-situ/safety-services"),
        (
            "group=1 class=a place=site shielded=yes clicks=yes",
            "mains/group1-classa mains/group1-classa+x-ray-clicks radiated/group1-classa+x-ray-shielded-room",
        ),
        (
            "group=2 kind=oven class=b magnetron=yes",
            "mains/group2-classb magnetic/group2-classb radiated/group2-classb+magnetron "
            "microwave/group2-classb",
        ),
        (
            "group=2 kind=uv class=b magnetron=no",
            "mains/group2-classb magnetic/group2-classb radiated/group2-classb microwave/group2-classb-uv",
        ),
        (
            "group=2 kind=welder class=a place=site current=high",
            "mains/group2-classa-over-100a radiated/group2-classa-edm-welding",
        ),
        (
            "group=2 kind=other class=a place=site current=low frequency=above",
            "mains/group2-classa radiated/group2-classa microwave/group2-classa",
        ),
        (
            "group=2 kind=cooker size=large class=a",
            "mains/induction-cooker magnetic/induction-cooker radiated/group2-classb",
        ),
    ],
)
def test_answers_lead_to_the_tables_of_clause_5(answers, expected):
    assert advised(answers) == expected


def every_outcome(given):
    interview = GUIDE.interview(given)
    if question := next((each for each, _ in interview.asked if each.id not in given), None):
        for answer in question.answers:
            yield from every_outcome(given | {question.id: answer.id})
    else:
        yield interview.advice


def test_every_way_through_ends_at_limits_that_load_and_none_is_out_of_reach():
    outcomes = list(every_outcome({"region": "2"}))
    choices = {repr(each.choice): each.choice for advice in outcomes for each in advice}.values()
    assert all(outcomes)
    assert {load_limit(each).id for each in choices} == {one for one in limit_ids() if "cispr11-2004" in one}
    assert all(each.parameters == {"itu_region": 2} for each in choices)
    assert all(method_for(each.id).standard == "CISPR 11" for each in choices)


def test_a_condition_that_names_no_answer_is_refused(tmp_path):
    path = tmp_path / "guide.toml"
    path.write_text(
        'format = 1\ntitle = "T"\n[[question]]\nid = "class"\ntext = "?"\n'
        'answers = [{ id = "a", label = "A" }, { id = "b", label = "B" }]\n'
        '[[test]]\nlimit = "x"\nwhen = { class = "c" }'
    )
    with pytest.raises(UserError, match='question "class" has no answer "c"'):
        read_guide(path)
