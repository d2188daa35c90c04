"""All the checks, for the job that runs a case."""

from sunsize.config.scenario import Scenario
from sunsize.errors import serious
from sunsize.slips.answers import answer_warnings
from sunsize.slips.case import Case
from sunsize.slips.places import place_slips
from sunsize.slips.prices import price_slips
from sunsize.slips.sizes import size_slips
from sunsize.studies.interface import Inputs, Outcome


def slips_of(settings: Scenario, inputs: Inputs, outcome: Outcome) -> list[str]:
    """Warnings. They matter most where the case has no answer, or a wild one."""
    case = Case(settings, inputs)
    prices = list(price_slips(case))
    slips = [*size_slips(case), *prices, *place_slips(case)]
    return [*map(serious, slips), *answer_warnings(case, outcome, prices_fit=not prices)]
