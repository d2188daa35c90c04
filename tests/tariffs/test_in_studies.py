"""Rules that a study must carry out itself, for a steady 1 kW and 5 kW of PV from 10:00 to 14:00, over ten years."""

import json

import numpy as np
import pytest
from pytest import approx

from sunsize import UserError
from sunsize.studies.household import shortlist
from tests.helpers import GREENSBORO, YEAR, from_file, run_one, write_series
from tests.tariffs.records import urdb

MICROGRID, CONTRACTS = (pytest.param(study, marks=pytest.mark.slow) for study in ("microgrid", "contracts"))
STUDIES = pytest.mark.parametrize("study", ["household", MICROGRID, CONTRACTS])
FLAT = {"source": "inline", "price": 0.3, "export": {"price": 0.1}}
FIVE_KW = {"kw": 5, "cost_per_kw": 100}


@pytest.fixture
def run(tmp_path):
    sun = write_series(tmp_path / "pv.csv", np.isin(YEAR.hour, range(10, 14)) * 1.0, "pv_kw")
    array = {"model": "file", "path": str(sun)}

    def run(study, tariffs, pv=FIVE_KW, load=None, **keys):
        scenario = {"study": study, "site": "here", "load": "home"}
        scenario |= {"tariffs": "t"} if study in ("bill", "household") else {"tariff": "t"}
        if study != "bill":
            scenario["finance"], pv = {"years": 10, "discount_rate": 0}, pv | {"degradation": 0}
        if "existing" in keys:
            keys["existing"] = {"pv": {"model": "file", "path": str(sun), "kw": keys["existing"]}}
        load = from_file(load or write_series(tmp_path / "load.csv", 1.0))
        scenario |= {"pv": array | pv, **keys}
        return run_one(scenario, sites={"here": GREENSBORO}, loads={"home": load}, tariffs=tariffs)

    return run


def savings(found):
    return found["cash_flows"].query("line == 'bill_savings'")["amount"].tolist()


def plans(folder, **entries_by_label):
    folder.mkdir()
    for label, (rate, entries) in entries_by_label.items():
        (folder / f"{label}.json").write_text(json.dumps(urdb([[{"rate": rate}]], label=label, **entries)))
    return {"source": "folder", "path": str(folder)}


@STUDIES
def test_each_year_is_billed_on_its_own_tariff(run, study):
    netting = FLAT | {"export": {"rule": "net_metering", "netting": "year"}, "then": {"from_year": 3, "tariff": "b"}}
    later = {"b": FLAT | {"then": {"from_year": 10, "tariff": "c"}}, "c": {"source": "inline", "price": 0.5}}
    found = run(study, {"t": netting, **later})
    by_hand = [7300 * 0.3] * 2 + [1460 * 0.3 + 5840 * 0.1] * 7 + [1460 * 0.5]
    assert savings(found) == approx(by_hand)
    assert found["designs"]["npv"].item() == approx(sum(by_hand) - 500)


@STUDIES
def test_the_export_limit_is_a_share_of_the_new_and_the_existing_panels(run, study):
    tariffs = {"t": FLAT | {"export": {"price": 0.1, "limit_share": 0.4}}}
    # 2 kW of panels sell 0.8 kW, and 7 kW sell 2.8.
    assert savings(run(study, tariffs, existing=2))[0] == approx(1460 * 2 * 0.1)


@pytest.mark.parametrize("study", ["household", MICROGRID])
@pytest.mark.parametrize(("cost_per_kw", "best_kw"), [(500, 8), (700, 2)])
def test_an_array_is_sized_for_its_share(run, study, cost_per_kw, best_kw):
    """Over 1/0.6 kW, a further kW earns 0.4 × 1,460 × 0.1 × 10 = 584. Without the limit it would earn 1,460."""
    tariffs = {"t": FLAT | {"export": {"price": 0.1, "limit_share": 0.4}}}
    found = run(study, tariffs, {"unit_kw": 1, "max_units": 8, "cost_per_kw": cost_per_kw})
    assert found["designs"]["pv_kw"].item() == approx(best_kw)
    assert savings(found)[0] == approx(1460 * (0.3 + 0.4 * best_kw * 0.1))


@pytest.mark.parametrize("study", ["bill", "household", MICROGRID, CONTRACTS])
def test_pv_cannot_supply_a_controlled_load(run, study, tmp_path):
    lines = ["100,NEM12,202401010000,A,B"]
    for channel, kwh in {"E1": [1] * 24, "E2": [2 * (hour == 12) for hour in range(24)]}.items():
        lines.append(f"200,4100000001,E1E2,1,{channel},N1,M1,KWH,60,")
        lines += [f"300,{day:%Y%m%d},{','.join(map(str, kwh))},A,,,20240101000000," for day in YEAR[::24]]
    (tmp_path / "nem12.csv").write_text("\n".join([*lines, "900"]))
    tariffs = {"t": FLAT | {"controlled_load": {"price": 0.15, "fixed_per_day": 0.1}}}
    before, saved = 8760 * 0.3 + 365 * (2 * 0.15 + 0.1), 1460 * 0.3 + 5840 * 0.1
    found = run(study, tariffs, {"kw": 5} if study == "bill" else FIVE_KW, tmp_path / "nem12.csv")
    if study == "bill":
        row = found["bill_yearly"].loc[0, ["total", "controlled_kwh", "import_kwh"]]
        assert row.tolist() == approx([before - saved, 730, 7300 + 730])
    else:
        cost = 10 * (before - saved) + 500
        assert found["designs"].loc[0, ["net_present_cost", "lcoe"]].tolist() == approx([cost, cost / 94900])


@STUDIES
def test_an_incomplete_tariff_is_marked_wherever_it_is_priced(run, study, tmp_path):
    (tmp_path / "part.json").write_text(json.dumps(urdb([[{"rate": 0.1}]], servicetype="Delivery")))
    found = run(study, {"t": from_file(tmp_path / "part.json")})
    assert [found[name]["incomplete"].all() for name in ("designs", "cash_flows", study)] == [True] * 3


@pytest.mark.parametrize("most_plans", [40, 2])
def test_a_household_chooses_among_the_complete_plans_of_a_folder(run, tmp_path, monkeypatch, most_plans):
    monkeypatch.setattr(shortlist, "MOST_PLANS", most_plans)
    unpaid, part = {"dgrules": "Net Billing Instantaneous"}, {"servicetype": "Delivery"}
    folder = plans(tmp_path / "all", dear=(0.4, {}), fair=(0.3, {}), low=(0.2, unpaid), part=(0.01, part))
    found = run("household", {"t": folder})
    rows = found["designs"].set_index("option")
    assert rows.index[rows["best"]].tolist() == ["t/fair"]
    assert rows.loc["t/fair", "npv"] == approx(10 * (8760 * 0.2 - 1460 * 0.3) - 500)
    assert rows["incomplete"].to_dict() == (
        {"t/fair": False, "t/low": False} | ({"t/dear": False, "t/part": True} if most_plans > 2 else {})
    )


def test_a_study_of_one_tariff_refuses_a_folder(run, tmp_path):
    with pytest.raises(UserError, match="is a folder of plans"):
        run("microgrid", {"t": plans(tmp_path / "all", only=(0.3, {}))})
