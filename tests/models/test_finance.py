import pytest

from sunsize.economics.discounting import annuity_factor, life_cycle_cost, mirr, npv, payback_years, replacement_years


def test_annuity_factor_matches_interest_tables():
    assert annuity_factor(0.05, 20) == pytest.approx(0.080243, abs=1e-6)
    assert annuity_factor(0, 20) == 0.05


@pytest.mark.parametrize(("period", "expected"), [(8, []), (20, [10]), (25, [10, 20])])
def test_replacements_follow_the_study_period(period, expected):
    assert replacement_years(10, period) == expected


def test_life_cycle_cost_by_hand():
    upkeep = 10 / 1.1 + 10 / 1.21 + 10 / 1.331
    assert life_cycle_cost(1000, 10, 2, 0.1, 3) == pytest.approx(1000 + 1000 / 1.21 + upkeep)


def test_npv_and_mirr_by_hand():
    flows = [-1000, 600, -110, 900]
    assert npv(flows, 0.1) == pytest.approx(-1000 + 600 / 1.1 - 110 / 1.21 + 900 / 1.331)
    assert mirr(flows, 0.1) == pytest.approx(((600 * 1.21 + 900) / (1000 + 110 / 1.21)) ** (1 / 3) - 1)
    assert mirr([0, 5, 5], 0.1) is None


@pytest.mark.parametrize(
    ("flows", "rate", "expected"),
    [([-100, 40, 40, 40], 0, 2.5), ([-100, 120, -50, 60], 0, 2.5), ([-100, 55, 121], 0.1, 1.5), ([-100, 50], 0, None)],
)
def test_payback_is_when_the_total_turns_positive_for_good(flows, rate, expected):
    assert payback_years(flows, rate) == pytest.approx(expected)
