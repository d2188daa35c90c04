"""Wind beside PV and a battery, by hand."""

import numpy as np
import pytest

from tests.helpers import write_series
from tests.microgrid.made_up import HOUR, LOSSLESS, outcome_of

NIGHT = 0.5 * (HOUR < 8)  # 1,460 kWh a year from a kW


def wind(folder, **keys):
    return {"model": "file", "path": str(write_series(folder / "wind.csv", NIGHT, "wind_kw"))} | keys


@pytest.mark.parametrize(("cost_per_kw", "kw"), [(2000, 20), pytest.param(3000, 0, marks=pytest.mark.slow)])
def test_wind_is_bought_up_to_the_load_where_it_pays(cost_per_kw, kw, tmp_path):
    """In ten years a kW saves 2,920."""
    turbines = wind(tmp_path, unit_kw=5, cost_per_kw=cost_per_kw)
    tables = outcome_of(10.0, wind=turbines, pv={"cost_per_kw": 1000}, sizing="replay").tables
    design, steps = tables["designs"].iloc[0], tables["microgrid_replay"]
    assert design[["wind_kw", "pv_kw"]].tolist() == pytest.approx([kw, 10], abs=0.3)
    assert design["npv"] == pytest.approx(kw * (2920 - cost_per_kw) + 10 * 1920, rel=0.03)
    assert steps["wind_kw"].mean() == pytest.approx(kw / 6)
    np.testing.assert_allclose(steps[["wind_kw", "pv_kw", "import_kw"]].sum(axis=1), 10)


@pytest.mark.slow
def test_wind_helps_to_ride_through_an_outage(tmp_path):
    keys = {"battery": {"cost_per_kwh": 1000, **LOSSLESS}, "outage": {"load_share": 1, "hours": 20}}
    design = outcome_of(10.0, wind=wind(tmp_path, kw=20), **keys).tables["microgrid"].iloc[0]
    assert design["battery_kwh"] == pytest.approx(160, rel=1e-3)  # for the 16 calm hours
