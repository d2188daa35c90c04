"""The standard load profiles."""

import pytest

from sunsize.config.loads import StandardLoad
from sunsize.inputs.demand.standard import standard_load


def test_standard_profiles_have_the_energy_asked_for_and_their_customers_habits():
    home, office, farm = (
        standard_load(StandardLoad(source="standard", profile=profile, annual_kwh=8760)).kw
        for profile in ("residential", "commercial", "agricultural")
    )
    assert [kw.sum() / 4 for kw in (home, office, farm)] == pytest.approx([8760] * 3)
    assert len({kw.max() for kw in (home, office, farm)}) == 3
    assert home["2023-01-11"].idxmax().hour in (18, 19)
    assert office["2023-01-11"].idxmax().hour in (9, 10, 11)
    assert office["2023-01-08"].sum() < 0.6 * office["2023-01-11"].sum()  # a Sunday and a Wednesday
