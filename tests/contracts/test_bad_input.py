import pandas as pd
import pytest
from pytest import approx

from sunsize.errors import UserError
from sunsize.pipeline.loading import parse_config
from tests.contracts.small import EVENING_PEAK, FLAT, Case, hours, random_case, records, shop
from tests.helpers import GREENSBORO


def test_a_guarantee_above_the_connections_limit_names_the_buyer_and_the_hour():
    keys = {"loads": {"shop": 2 + hours(18, 19, 30)}, "buyers": shop(min_kw=25), "import_limit_kw": 30}
    results = Case(**keys).run()
    assert results.status == "infeasible"
    assert 'guarantee to "shop" (25 kW) cannot be kept at 2023-01-02 18:00' in results.message
    assert "5.0 kWh are lacking" in results.message
    assert Case(**keys, battery={"kwh": 6}).run().status == "ok"


def test_an_owners_load_above_the_limit_is_not_blamed_on_a_buyer():
    results = Case({"own": 10 + hours(6, 7, 30)}, buyers=shop(min_kw=5), import_limit_kw=30).run()
    assert results.message.startswith("The owner's load of 40 kW at 2023-01-02 06:00")


@pytest.mark.parametrize("keys", [{}, {"v2x": True}, {"smart": False}])
def test_a_target_that_the_connection_cannot_feed_names_the_car_and_its_stay(tmp_path, keys):
    path = records(tmp_path, ("early", "02:00", "06:00", 1), ("late", "18:00", "20:00", 12))
    results = Case(fleet={"path": path} | keys, import_limit_kw=14).run()
    assert results.status == "infeasible"
    assert 'Car "late" of the fleet, which stays from 2023-01-02 18:00 to 2023-01-02 20:00' in results.message


def test_a_target_that_the_stay_cannot_reach_names_the_car_and_its_stay(tmp_path):
    hasty, calm = ("hasty", "09:00", "10:00", 30), ("calm", "08:00", "16:00", 10)
    named = 'car "hasty", from 2023-01-02 09:00 to 2023-01-02 10:00: it wants 30.0 kWh and can get 7.0'
    alone = Case(fleet={"path": records(tmp_path, hasty)}).run()
    assert (alone.status, named in alone.message) == ("infeasible", True)
    among_others = Case(fleet={"path": records(tmp_path, hasty, calm)}).run()
    assert (among_others.status, named in among_others.warnings) == ("ok", True)
    assert among_others["cars"].set_index("car")["shortfall_kwh"].to_dict() == approx({"hasty": 23, "calm": 0})


def test_a_search_stopped_by_its_time_limit_keeps_its_best_plan_and_its_gap():
    tariffs = {"plan": EVENING_PEAK | {"export": {"price": 0.45}}, "flat": FLAT}
    battery = {"kwh": 80, "kw": 33}
    results = random_case(0, 20, tariffs=tariffs, battery=battery, solver={"gap": 0, "time_limit_seconds": 2}).run()
    assert (results.status, results.owner["solver_status"]) == ("time_limit", "time_limit")
    assert 0 < results.owner["mip_gap"] < 1
    assert "solver.time_limit_seconds" in results.message
    assert results.cost["owner"] < random_case(0, 20, tariffs=tariffs).run().cost["owner"] - 100


def test_a_solve_stopped_before_any_answer_falls_back_on_the_plain_plan():
    keys = {"battery": {"kwh": 80}, "fleet": {"vehicles": 2, "v2x": True}, "solver": {"time_limit_seconds": 1e-9}}
    results = random_case(0, 20, **keys).run()
    assert results.status == "time_limit"
    assert pd.isna(results.owner["mip_gap"])
    assert results.cost == approx(random_case(0, 20, fleet={"vehicles": 2, "smart": False}).run().cost)


def test_doubts_become_warnings():
    assert 'The party "shop" pays more' in Case(buyers=shop(price_share=1.2)).run().warnings
    assert "selling buyers power that it is buying" in Case(buyers=shop(price_share=1.2)).run().warnings
    assert "would save more with the same equipment and no buyers" in Case(buyers=shop(min_kw=20)).run().warnings
    assert "No car comes" in Case(fleet={"vehicles": 3}, period="1 Jan").run().warnings
    other_year = pd.Series(20.0, pd.date_range("2021", periods=8760, freq="h"))
    assert "weekdays differ" in Case({"shop": other_year}, buyers=shop()).run().warnings
    assert Case(buyers=shop()).run().warnings == ""


def test_a_tariff_that_takes_all_the_pv_is_refused():
    with pytest.raises(UserError, match="leaves the owner no PV"):
        Case(tariffs={"plan": FLAT | {"export": {"rule": "buy_all_sell_all", "price": 0.1}}}).run()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"buyers": shop(price_share=60)}, "buyers.shop.price_share is 60 times .* did you mean 0.6"),
        ({"buyers": shop(price=0.1)}, "price_share or `price` must be given, and not both"),
        ({"buyers": shop(min_kw=10, max_kw=5)}, "buyers.shop.min_kw is 10, which the line's"),
        ({"buyers": shop(load="shp")}, "buyers.shop.load .* Did you mean `shop`"),
        ({"buyers": {"grid": shop()["shop"]}}, "buyers.grid has a name that the results use"),
        ({"fleet": {"v2x": True}}, "fleet.vehicles is missing"),
        ({"fleet": {"vehicles": 2, "v2x": True, "smart": False}}, "fleet.v2x needs `smart: true`"),
        ({"fleet": {"vehicles": 2, "path": __file__}}, "fleet.vehicles has no effect with `path`"),
        ({"period": ["15 Jan", "15 Jul"]}, "period must be one stretch"),
        ({"period": "summer"}, "must name its months"),
    ],
)
def test_a_mistake_in_the_config_names_its_key(keys, message):
    scenario = {"study": "contracts", "site": "here", "load": "shop", "tariff": "plan", "pv": {"kw": 1}}
    config = {
        "sites": {"here": GREENSBORO},
        "loads": {"shop": {"source": "home_model"}},
        "tariffs": {"plan": {"source": "inline"} | FLAT},
        "scenarios": {"campus": scenario | keys},
    }
    with pytest.raises(UserError, match=message):
        parse_config(config)
