import pytest

from sunsize.models.finance import annuity_factor, life_cycle_cost, replacement_years


def test_annuity_factor_matches_interest_tables():
    assert annuity_factor(0.05, 20) == pytest.approx(0.080243, abs=1e-6)
    assert annuity_factor(0, 20) == 0.05


@pytest.mark.parametrize(("period", "expected"), [(8, []), (20, [10]), (25, [10, 20])])
def test_replacements_follow_the_study_period(period, expected):
    assert replacement_years(10, period) == expected


def test_life_cycle_cost_by_hand():
    upkeep = 10 / 1.1 + 10 / 1.21 + 10 / 1.331
    assert life_cycle_cost(1000, 10, 2, 0.1, 3) == pytest.approx(1000 + 1000 / 1.21 + upkeep)
