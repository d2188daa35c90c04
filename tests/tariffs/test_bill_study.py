import json

import pandas as pd
import pytest
from pytest import approx

from sunsize import UserError
from tests.helpers import GREENSBORO, YEAR, cli, from_file, query, run_in_folder, run_one, write_series
from tests.tariffs.records import urdb
from tests.tariffs.test_readers import plan
from tests.weather.server import KEY, serving

FLAT = {"source": "inline", "price": 0.2, "fixed_per_day": 1, "export": {"price": 0.05, "limit_kw": 1.5}}
EVENINGS = {"source": "inline", "energy": [{"price": 0.5, "hours": "16:30-21:00"}, {"price": 0.1, "hours": "rest"}]}


@pytest.fixture
def steady(tmp_path):
    return {"home": from_file(write_series(tmp_path / "load.csv", 1.0))}


def bills(loads, tariffs, **keys):
    scenario = {"study": "bill", "load": "home", "tariffs": list(tariffs), **keys}
    return run_one(scenario, loads=loads, tariffs=tariffs, sites={"here": GREENSBORO} if "site" in keys else {})


def test_bills_with_panels_by_hand(steady, tmp_path):
    """For four hours a day the panels make 3 kW: 1 is used, 1.5 sold and 0.5 lost to the limit."""
    sun = write_series(tmp_path / "pv.csv", ((YEAR.hour >= 10) & (YEAR.hour < 14)) * 1.0, "pv_kw")
    pv = {"kw": 3, "model": "file", "path": str(sun)}
    found = bills(steady, {"flat": FLAT, "evenings": EVENINGS}, site="here", pv=pv)
    february = found["bill"].set_index(["tariff", "month"]).loc["flat", 2]
    by_day = {"energy_charge": 4, "fixed_charge": 1, "export_credit": 0.3, "total": 4.7, "total_without_pv": 5.8}
    assert february[[*by_day, "curtailed_kwh"]].tolist() == approx([28 * value for value in (*by_day.values(), 2)])
    assert found["bill_yearly"]["total"].tolist() == approx([365 * 4.7, 365 * (4.5 * 0.5 + 15.5 * 0.1)])
    assert found["bill_yearly"]["cheapest"].tolist() == [False, True]
    assert found["bill_periods"]["import_kwh"].tolist() == approx([365 * 20, 365 * 4.5, 365 * 15.5])
    assert found["warnings"]["message"].str.contains('"evenings" follows standard time').any()


def test_the_charges_add_up_to_the_total_under_a_minimum(steady):
    rows = bills(steady, {"t": {"source": "inline", "price": 0.01, "minimum_per_month": 20}})["bill"]
    assert rows.eval("energy_charge + demand_charge + fixed_charge - export_credit").tolist() == approx([20] * 12)
    assert rows["minimum_top_up"][0] == approx(20 - 7.44)


def test_a_load_of_eighteen_months_is_billed_on_its_latest_twelve(tmp_path):
    index = pd.date_range("2023-01-01", "2024-07-01", freq="h", inclusive="left", name="time")
    loads = {"home": from_file(write_series(tmp_path / "load.csv", index.year - 2022, index=index))}
    found = bills(loads, {"flat": FLAT})
    assert found["bill"]["import_kwh"][[1, 6]].tolist() == [2 * 29 * 24, 31 * 24]
    assert found["warnings"]["message"].str.contains("01 July 2023 to 30 June 2024").any()


def test_an_openei_load_keeps_its_weekdays(tmp_path):
    """Its file names no year, and starts on a Sunday. This office is shut on days 1 and 7."""
    ends = [f" {time:%m/%d}  {time.hour + 1:02}:00:00" for time in YEAR]
    use = [0.0 if hour // 24 % 7 in (0, 6) else 10.0 for hour in range(8760)]
    pd.DataFrame({"Date/Time": ends, "Electricity:Facility [kW](Hourly)": use}).to_csv(tmp_path / "o.csv", index=False)
    tariff = {"source": "inline", "energy": [{"price": 1, "days": "weekdays"}, {"price": 0, "days": "weekends"}]}
    found = bills({"home": from_file(tmp_path / "o.csv")}, {"t": tariff})
    assert found["bill"]["total"].sum() == sum(use)
    assert found["warnings"]["message"].str.contains("Sunday").any()


def test_a_tariff_that_no_scenario_uses_is_still_checked(tmp_path):
    (tmp_path / "t.json").write_text(json.dumps(urdb([[{"rate": 0.1}]], demandreactivepowercharge=1)))
    run_in_folder(tmp_path, {"tariffs": {"spare": from_file(tmp_path / "t.json")}})
    assert query(tmp_path, "SELECT subject FROM warnings")["subject"].tolist() == ["tariffs.spare"]
    facts = json.loads(cli(tmp_path, "inspect", "t.json", "--json"))
    assert (facts["kind"], facts["format"], len(facts["warnings"])) == ("tariff", "urdb", 1)
    with pytest.raises(UserError, match=r"tariffs\.gap: .* is in no period"):
        run_in_folder(tmp_path / "other", {"tariffs": {"gap": {"source": "inline", "energy": EVENINGS["energy"][:1]}}})


def test_a_record_is_fetched_once_by_its_label(steady, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENEI_API_KEY", KEY)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as service:
        service.files["/utility_rates"] = json.dumps({"items": [urdb([[{"rate": 0.1}]])]})
        tariff = {"source": "urdb", "label": "abc", "base_url": service.url}
        assert [bills(steady, {"t": tariff})["bill"]["total"].sum() for _ in range(2)] == approx([876, 876])
        ((_, _, asked),) = service.requests
        assert (asked["getpage"], asked["api_key"], asked["detail"]) == ("abc", KEY, "full")
        with pytest.raises(UserError, match='no tariff with the label "other"'):
            bills(steady, {"t": tariff | {"label": "other"}})
        service.files["/utility_rates"] = '{"items": []}'
        with pytest.raises(UserError, match="Check `label`"):
            bills(steady, {"t": tariff | {"label": "none"}})


def market(folder):
    """Plans at 30 and 20 cents, a cheaper one with a charge that cannot be billed, and two files that are no use."""
    (folder / "old").mkdir(parents=True)
    for label, rate, entries in [
        ("dear", 0.3, {}),
        ("fair", 0.2, {"enddate": 1293840000}),
        ("part", 0.1, {"servicetype": "Delivery"}),
    ]:
        (folder / f"{label}.json").write_text(json.dumps(urdb([[{"rate": rate}]], label=label, **entries)))
    (folder / "old/cut.json").write_text(json.dumps(urdb([[{"rate": 0.1}]]))[:300])
    (folder / "old/empty.json").write_text(json.dumps(urdb([], label="empty")))
    return {"source": "folder", "path": str(folder)}


def test_a_folder_of_plans_is_compared_and_an_incomplete_one_is_not_the_cheapest(steady, tmp_path):
    config = {"loads": steady, "tariffs": {"all": market(tmp_path / "plans")}}
    run_in_folder(tmp_path, config | {"scenarios": {"s": {"study": "bill", "load": "home", "tariffs": "all"}}})
    rows = query(tmp_path, "SELECT tariff, round(total), cheapest, incomplete FROM bill_yearly ORDER BY 1")
    assert rows.to_numpy().tolist() == [
        ["all/dear", 2628, False, False],
        ["all/fair", 1752, True, False],
        ["all/part", 876, False, True],
    ]
    warnings = " ".join(query(tmp_path, "SELECT message FROM warnings")["message"])
    for words in ("cut.json, line 1", "Passed over empty: ", '"all/fair": The record ended', 'be billed: "all/part"'):
        assert words in warnings
    assert "The cheapest plan is “all/fair”, at 1,752" in (tmp_path / "results/report.html").read_text()


def test_a_folder_is_narrowed_to_the_plans_on_offer(steady, tmp_path):
    offers = {"here": ("RESIDENTIAL", "2000-2099"), "there": ("RESIDENTIAL", "3000"), "shop": ("BUSINESS", "2042")}
    plans = [
        plan() | {"planId": name, "customerType": who, "geography": {"includedPostcodes": [where]}}
        for name, (who, where) in offers.items()
    ]
    (tmp_path / "plans.jsonl").write_text("\n".join(map(json.dumps, plans)))
    folder = {"source": "folder", "path": str(tmp_path / "plans.jsonl")}
    assert (bills(steady, {"all": folder})["warnings"]["severity"] == "serious").sum() == 2
    found = bills(steady, {"all": folder | {"customer": "residential", "postcode": 2042}})
    assert found["bill_yearly"]["tariff"].tolist() == ["all/here"]


def test_the_total_after_a_change_of_tariff_stands_beside_the_first_years(steady):
    tariffs = {"now": {"source": "inline", "price": 0.2, "then": {"from_year": 3, "tariff": "later"}}}
    scenario = {"study": "bill", "load": "home", "tariffs": "now"}
    found = run_one(scenario, loads=steady, tariffs=tariffs | {"later": {"source": "inline", "price": 0.3}})
    assert found["bill_yearly"].loc[0, ["total", "later_total"]].tolist() == approx([1752, 2628])
