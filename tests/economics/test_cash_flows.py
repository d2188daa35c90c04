import numpy as np
import pytest
from PySAM import Cashloan, Utilityrate5
from pytest import approx

from sunsize.components.costs import asset_of, cost_factors
from sunsize.components.pv.settings import Pv
from sunsize.economics.assets import Asset
from sunsize.economics.cash_flows import cash_flows
from sunsize.economics.discounting import capital_recovery_factor, irr, mirr, npv, payback_years, rates_of
from sunsize.economics.settings import Finance
from sunsize.timeline.ageing import Ageing, faded


def test_the_capital_recovery_factor_matches_interest_tables():
    assert capital_recovery_factor(0.05, 20) == approx(0.080243, abs=1e-6)
    assert capital_recovery_factor(0, 20) == 0.05


@pytest.mark.parametrize(("period", "expected"), [(8, []), (20, [10]), (25, [10, 20])])
def test_replacements_follow_the_study_period(period, expected):
    assert Asset(life_years=10).replacement_times(period) == expected


@pytest.mark.parametrize(
    ("life_years", "salvage", "expected"),
    [
        (15, "none", 20_000 * (1 + 1.05**-15)),
        (19.5, "none", 27_724),
        (30, "none", 20_000),
        (30, "linear", 20_000 * (1 - 1.05**-20 / 3)),
        (15, "annuity", 24_013),  # the annuity over its life, for each of the 20 years
        (30, "annuity", 16_214),
    ],
)
def test_the_present_cost_of_an_array(life_years, salvage, expected):
    array = asset_of(Pv(cost_per_kw=1000, life_years=life_years), 20)
    assert -cash_flows([array], Finance(salvage=salvage)).npv == approx(expected, abs=0.5)


def test_npv_irr_and_mirr_by_hand():
    flows = [-1000, 600, -110, 900]
    assert npv(flows, 0.1) == approx(-1000 + 600 / 1.1 - 110 / 1.21 + 900 / 1.331)
    assert mirr(flows, 0.1) == approx(((600 * 1.21 + 900) / (1000 + 110 / 1.21)) ** (1 / 3) - 1)
    assert irr([-100, 60, 72]) == approx(0.2)
    assert irr([-100, 50]) == approx(-0.5)
    assert mirr([0, 5, 5], 0.1) is irr([0, 5, 5]) is irr([-5, -5]) is None


@pytest.mark.parametrize(
    ("flows", "expected"), [([-100, 40, 40, 40], 2.5), ([-100, 120, -50, 60], 2.5), ([-100, 50], None)]
)
def test_payback_is_when_the_total_turns_positive_for_good(flows, expected):
    assert payback_years(flows) == approx(expected)


def test_reopts_present_cost_of_equipment():
    pv = Pv(cost_per_kw=2000, tax_credit=0.3, depreciation="macrs_5", bonus_depreciation=0.4)
    assert -cash_flows([asset_of(pv, 1)], Finance(discount_rate=0.081, tax_rate=0.4)).npv == approx(863.1252, abs=1e-4)


def test_the_year_that_stands_for_all_has_reopts_levelisation_factor():
    rates = rates_of(Finance(discount_rate=0.081, price_growth=0.026))
    ageing = Ageing(faded(0.005, 20, None), np.ones(20), np.ones(20))
    # REopt's panels fade by a constant share and ours in a straight line, which makes 0.1% of difference.
    assert ageing.weighted(rates.present_value * rates.price_growth).pv_share == approx(0.962062, rel=2e-3)


def test_searches_price_a_design_as_its_cash_flow_does():
    rebates = {"rebate": 500, "rebate_per_kw": 100, "rebate_share": 0.1, "max_rebate": 3000}
    pv = Pv(
        cost_per_kw=1500, fixed_cost=900, om_per_kw_year=12, life_years=13.5, tax_credit=0.3, depreciation=8, **rebates
    )
    finance = Finance(inflation=0.03, tax_rate=0.25, loan={"rate": 0.07, "years": 10, "share": 0.6}, salvage="linear")
    for kw, rebate in ((0, 0), (4, 500 + 400 + 690), (40, 3000)):
        flows = cash_flows([asset_of(pv, kw)], finance)
        assert flows.amounts["rebate"][0] == approx(rebate)
        assert cost_factors(pv, finance).present_cost(pv, kw) == approx(-flows.npv)


def sams_flows(configuration, savings, price, **values):
    """SAM's NPV and yearly flows for 10 kW that make 15,000 kWh a year, with no other cost, tax or incentive."""
    rates = Utilityrate5.default(configuration)
    model = Cashloan.from_existing(rates, configuration)
    for group in ("FinancialParameters", "SystemCosts", "TaxCreditIncentives", "PaymentIncentives"):
        for name, value in getattr(model, group).export().items():
            if name.startswith(("om_", "itc_", "ptc_", "ibi_", "cbi_", "pbi_")) and name.endswith(
                ("amount", "percent")
            ):
                model.value(name, [0] if isinstance(value, tuple) else 0)
    nothing = {"state_tax_rate": [0], "property_tax_rate": 0, "insurance_rate": 0, "salvage_percentage": 0}
    energy = {"gen": [15_000 / 8760] * 8760, "degradation": [0], "system_use_lifetime_output": 0, "system_capacity": 10}
    for name, value in (nothing | energy | {"total_installed_cost": price, "analysis_period": 25} | values).items():
        model.value(name, value)
    rates.execute()  # Cashloan reads the bills, though only the savings count
    model.value("annual_energy_value", [0, *savings])
    model.execute()
    return model.Outputs.npv, np.array(model.Outputs.cf_after_tax_cash_flow)


SAVINGS = 2400 * 1.01 ** np.arange(25) * (1 - 0.005 * np.arange(25))  # in today's money
SAM_TERMS = {"inflation_rate": 2.5, "real_discount_rate": 6, "loan_rate": 7, "loan_term": 15, "om_capacity": [20]}
TERMS = {"years": 25, "discount_rate": 0.06, "inflation": 0.025}


def test_a_household_with_a_loan_a_tax_credit_and_inflation_agrees_with_sam():
    keys = SAM_TERMS | {"debt_fraction": 80, "mortgage": 0, "itc_fed_percent": [30], "federal_tax_rate": [22]}
    peer_npv, peer_flows = sams_flows("PVWattsResidential", SAVINGS * 1.025 ** np.arange(25), 28_000, **keys)
    array = asset_of(Pv(cost_per_kw=2800, om_per_kw_year=20, tax_credit=0.3), 10)
    ours = cash_flows([array], Finance(**TERMS, loan={"share": 0.8, "rate": 0.07, "years": 15}), bill_savings=SAVINGS)
    assert ours.npv == approx(peer_npv, abs=1)
    assert sum(ours.amounts.values()) == approx(peer_flows, abs=1)


def test_a_business_with_tax_and_macrs_agrees_with_sam():
    keys = SAM_TERMS | {"debt_fraction": 50, "itc_fed_percent": [30], "federal_tax_rate": [26], "depr_fed_type": 1}
    keys |= {"pbi_fed_amount": [0.02], "pbi_fed_term": 10, "pbi_fed_escal": 0, "pbi_fed_tax_fed": 1}
    peer_npv, peer_flows = sams_flows("PVWattsCommercial", SAVINGS * 1.025 ** np.arange(25), 18_000, **keys)
    incentives = {"tax_credit": 0.3, "depreciation": "macrs_5", "production_incentive": {"price": 0.02, "years": 10}}
    array = asset_of(Pv(cost_per_kw=1800, om_per_kw_year=20, **incentives), 10, output_kwh=15_000)
    finance = Finance(**TERMS, tax_rate=0.26, loan={"share": 0.5, "rate": 0.07, "years": 15})
    ours = cash_flows([array], finance, bill_savings=SAVINGS)
    assert ours.npv == approx(peer_npv, abs=1)
    assert sum(ours.amounts.values()) == approx(peer_flows, abs=1)
