"""The models hold all of their own maths, so HiGHS alone finds what the fast methods do."""

import highspy
import pytest
from pytest import approx

from sunsize.solver.plain import write_lp
from sunsize.studies.contracts.model import model_with
from sunsize.studies.contracts.terms import terms_of
from sunsize.studies.microgrid.formulation import Formulation, Goal
from tests.contracts.small import Case, shop
from tests.economics.projects import outcome_of
from tests.microgrid.made_up import MIDDAY, MadeUp, case_of, settings_of

PV = {"unit_kw": 5, "cost_per_kw": 900, "fixed_cost": 3000, "rebate_per_kw": 400, "max_rebate": 3000}


def optimum_of_the_file(model, path):
    write_lp(model, path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


def test_a_microgrids_lp_file_has_the_optimum_that_benders_cuts_find(tmp_path):
    settings = settings_of(pv=PV | {"model": "file", "path": "given"}, finance={"tax_rate": 0.2}, solver={"gap": 1e-5})
    optimiser = case_of(settings, MadeUp({"load": 30}, {"price": 0.15}, MIDDAY)).optimiser
    model = Formulation(optimiser.problem, optimiser.problem.items, Goal()).model
    assert optimiser.cheapest.operation.design.kw("pv") > 0
    assert optimum_of_the_file(model, tmp_path / "model.lp") == approx(
        optimiser.cheapest.accounts.annual_cost, rel=1e-4
    )


def test_the_owners_lp_file_has_the_savings_that_the_search_by_days_finds(tmp_path):
    dear_exports = {"plan": {"price": 0.2, "export": {"price": 0.25}}}
    case = Case(tariffs=dear_exports, buyers=shop(min_kw=5), battery={"kwh": 30, "kw": 10}, solver={"gap": 1e-6})
    site, buyers, *_ = case.prepared()
    model = model_with(site, len(buyers.pools), terms_of(site, buyers, buyers.pools))
    assert -optimum_of_the_file(model, tmp_path / "model.lp") == approx(
        case.run().parties["savings"]["owner"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("study", "keys", "table", "column"),
    [
        ("microgrid", {"pv": PV | {"unit_kw": 1, "fixed_cost": 500, "cost_per_kw": 1800}}, "microgrid", "annual_cost"),
        ("contracts", {"pv": {"kw": 5}, "battery": {"kwh": 5}, "period": "1 Jun"}, "contracts", "cost_after"),
    ],
)
def test_the_plain_method_gives_the_fast_ones_answer(study, keys, table, column):
    fast, plain = (outcome_of(study, **keys, solver={"method": method, "gap": 1e-5}) for method in ("fast", "plain"))
    assert plain.tables[table][column].tolist() == approx(fast.tables[table][column].tolist(), rel=1e-4)
