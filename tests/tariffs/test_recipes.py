"""The manual's recipes, for a steady 1 kW and 5 kW of PV from 10:00 to 14:00: 20 kWh bought and 16 sold each day."""

import numpy as np
import pytest
import yaml

from tests.docs.pages import blocks
from tests.helpers import GREENSBORO, YEAR, from_file, run_one, write_series

RECIPES = {
    name: tariff
    for place, text in blocks("yaml").items()
    if place.startswith("tariff_recipes")
    for name, tariff in yaml.safe_load(text)["tariffs"].items()
}
# The day-ahead price is 0.10, and -0.02 in the hour from noon. 2023 has 260 weekdays.
BY_HAND = {
    "california": 365 * (5 * 0.55 + 15 * 0.35 - 16 * 0.04) + 12 * 24,
    "flux": 365 * (3 * 0.17 + 3 * 0.39 + 14 * 0.28 + 0.5 - 16 * 0.10),
    "agile": 365 * (1.05 * (20 * 0.2 + 3 * 0.12 + 0.5) - 0.95 * (12 * 0.1 - 4 * 0.02) - 16 * 0.01),
    "dynamic": 1.19 * (365 * 20 * 0.26 + 12 * 12) - 365 * 3 * 3 * 0.078,
    "netting": 365 * (4 * 0.28 + 16 * 0.11),
    "from_2027": 365 * (20 * 0.28 - 16 * 0.03),
    "flanders": 365 * (20 * 0.27 - 16 * 0.04) + 54 * 2.5,
    "norway": 365 * (20 * 0.98 - 16 * 0.6) + 260 * 12 * 0.12 + 12 * 125,
}


def test_each_recipe_gives_the_bill_worked_by_hand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    write_series(tmp_path / "data/day-ahead.csv", np.where(YEAR.hour == 12, -20, 100), "price")
    sun = write_series(tmp_path / "pv.csv", np.isin(YEAR.hour, range(10, 14)) * 1.0, "pv_kw")
    pv = {"kw": 5, "model": "file", "path": str(sun)}
    found = run_one(
        {"study": "bill", "site": "here", "load": "home", "tariffs": list(RECIPES), "pv": pv},
        sites={"here": GREENSBORO},
        loads={"home": from_file(write_series(tmp_path / "load.csv", 1.0))},
        tariffs=RECIPES,
    )["bill_yearly"].set_index("tariff")
    assert found["total"].to_dict() == pytest.approx(BY_HAND)
    assert found.loc["netting", "later_total"] == pytest.approx(BY_HAND["from_2027"])
