from resources import ROOT
from storage.plans.files import read_plan


def short_plan(*bands):
    """The shipped voltage plan on one line. The demo EUT fails it in MW."""
    plan = read_plan(ROOT / "plans" / "voltage.toml")
    limit = plan.limit.model_copy(update={"bands": bands, "quasi_peak_bands": bands})
    return plan.model_copy(update={"limit": limit, "positions": plan.positions[:1]})
