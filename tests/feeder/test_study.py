import itertools
import os
import tempfile

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from sunsize.errors import UserError
from sunsize.pipeline.loading import parse_config
from sunsize.studies.feeder.day import inverter_thd_at
from sunsize.studies.feeder.run import run
from tests.browser import LAPTOP, PHONE, layout_problems, opened
from tests.feeder.streets import ALONE, CLEAN_MIX, HEADINGS, model, street, summary, tables, warnings_of, written
from tests.helpers import GREENSBORO, ROOT, YEAR, from_file, query, run_in_folder, run_one, write_series


def test_the_short_scenario_needs_no_site_and_puts_pv_at_every_other_bus():
    found = run_one({"study": "feeder", "pv_share": 0.5, "pv_kw": 3.3, "inverter_thd": 0.078})
    assert list(found["feeder_buses"].query("load_kw == 6")["pv_kw"]) == [0, 3.3] * 17
    case, shares = found["feeder"].iloc[0], found["feeder_pv_shares"].set_index("pv_share")
    assert list(shares["total_pv_kw"]) == approx([3.3 * buses for buses in (0, 9, 17, 26, 34)])
    assert shares["loss_kw"][0.5] == case["loss_kw"]


def test_the_papers_cases_follow_its_trends_and_are_those_of_the_manual(tmp_path):
    config = yaml.safe_load((ROOT / "config/examples/ahsan_feeder.yaml").read_text(encoding="utf-8"))
    cases = query(run_in_folder(tmp_path, config), "FROM feeder ORDER BY pv_bus_count")
    assert len(cases) == 13
    assert (tmp_path / "results/report.html").read_text(encoding="utf-8").count(">Distortion against the PV share") == 4
    manual = (ROOT / "docs/feeder.md").read_text(encoding="utf-8").partition("## Beside the paper")[2]
    rows = [line.split("|")[3:-2] for line in manual.splitlines() if line.startswith("|")][2:15]
    cases = cases.assign(kvar=cases["loss_kvar"] / cases["demand_kw"], kva=cases["loss_kva"] / cases["demand_kw"])
    ours = cases.sort_values(["scenario", "pv_bus_count"])[["loss_share", "kvar", "kva", "thd_i", "tdd", "thd_v"]]
    assert [[float(cell.split()[0]) for cell in row] for row in rows] == (100 * ours).round(1).to_numpy().tolist()
    high = cases[cases["scenario"].isin(["no_pv", "s1_summer_high"])]
    assert list(high["pv_bus_count"]) == [0, 11, 17, 34]
    assert (np.diff(high["loss_share"]) < 0).all()
    assert (np.diff(high[["thd_i", "min_voltage_pu"]], axis=0) > 0).all()


def test_pv_near_the_end_raises_the_voltage_more_than_pv_near_the_transformer():
    near, far = (tables(pv_buses=buses, pv_kw=20) for buses in ([800, "802"], ["838", 848]))
    assert list(far["feeder_buses"].query("pv_kw > 0")["bus"]) == ["838", "848"]
    assert far["feeder"]["min_voltage_pu"][0] > near["feeder"]["min_voltage_pu"][0] + 0.01


@pytest.mark.parametrize(
    ("keys", "limit", "load_share"),
    [
        ({"inverter_thd": 0.01}, "overvoltage", 0.25),
        ({"inverter_thd": 0.01, "voltage_band": {"max_pu": 1.2, "min_pu": 0.9}}, "overload", 0.25),
        ({"inverter_thd": 0.3, "appliances": {"heater": 4, "air_conditioner": 0.4}}, "tdd", 1),
    ],
)
def test_the_hosting_capacity_is_where_its_limit_starts_to_break(keys, limit, load_share):
    keys = {"appliances": CLEAN_MIX, "pv_share": 0.5, "load_kw": 4} | keys
    case = summary(**keys, hosting_capacity=True)
    assert (case["hosting_limit"], case["hosting_load_share"]) == (limit, load_share)
    assert case["hosting_capacity_kw"] == approx(17 * case["hosting_capacity_per_bus_kw"])
    assert case["hosting_without_harmonics_kw"] >= case["hosting_capacity_kw"]

    def broken(pv_factor, share):
        changed = {"load_kw": 4 * share, "network": {"max_demand_a": case["max_demand_a"]}}
        return summary(**keys | changed, pv_kw=case["hosting_capacity_per_bus_kw"] * pv_factor)["limits_broken"]

    assert pd.isna(broken(1, 0.25)) and pd.isna(broken(1, 1))
    assert broken(1.01, load_share) == limit


def test_a_broken_limit_leaves_no_capacity_only_if_pv_makes_it_worse():
    distorted, low = summary(hosting_capacity=True), summary(hosting_capacity=True, appliances=CLEAN_MIX)
    assert (distorted["hosting_capacity_kw"], distorted["hosting_limit"]) == (0, "tdd")
    assert distorted["hosting_without_harmonics_kw"] > 100
    assert low["limits_broken"] == "undervoltage" and low["hosting_capacity_kw"] > 100


def test_cases_do_not_affect_each_other(tmp_path):
    even = written(tmp_path / "even.csv", "order,magnitude", "1,100", "2,3", "49,1")
    odd_model = model(tmp_path, "set earthmodel=carson loadmult=0.5", "odd.dss")
    written(tmp_path / "odd.dss", "set defaultbasefrequency=400", (tmp_path / "odd.dss").read_text())
    wires = """new wiredata.w rac=0.3 runits=km gmrac=0.5 gmrunits=cm diam=1.5 radunits=cm
        new linegeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=8 units=m
        new line.overhead bus1=far.1 bus2=barn.1 geometry=g length=0.1 units=km
        new load.barn phases=1 bus1=barn.1 kv=0.23 kw=3"""
    variants = [
        {"pv_share": 1, "pv_kw": 9, "hosting_capacity": True},
        {"pv_share": 0.33, "inverter_thd": 0.43, "appliances": {"tv": 1}},
        {},
        {"load_kw": 90},
        {"pv_share": 0.5, "spectra": {"inverter": even}},
        {"network": odd_model},
        {"network": model(tmp_path, wires), "pv_share": 1},
        {"network": {"frequency_hz": 60, "source_pu": 1.04}},
    ]
    cases = parse_config({"scenarios": {str(i): ALONE | keys for i, keys in enumerate(variants)}}).cases
    first = {}
    for case in itertools.chain.from_iterable(itertools.permutations(cases, 2)):
        outcome = run(case.settings, None)
        before = first.setdefault(case.case_id, outcome)
        assert (outcome.status, outcome.message) == (before.status, before.message)
        assert all(table.equals(before.tables[name]) for name, table in outcome.tables.items()), case.scenario
    assert [outcome.status for outcome in first.values()].count("ok") == 7


def test_opendss_leaves_no_files_and_no_changed_directory(tmp_path, monkeypatch):
    writes = "new energymeter.m line.first\ncalcv\nsolve\n"
    writes += "show voltages\nexport voltages v.csv\nsave circuit\nset recorder=yes"
    network = model(tmp_path / "models", writes)
    for folder in ("start", "scratch"):
        (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / "start")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    before = set(tmp_path.rglob("*"))
    assert summary(network=network, pv_share=1)["thd_v"] > 0
    assert summary()["thd_v"] > 0
    assert set(tmp_path.rglob("*")) == before
    assert os.getcwd() == str(tmp_path / "start")  # noqa: PTH109


def test_a_flow_that_does_not_converge_is_a_row_that_names_the_network_and_its_weak_bus(tmp_path):
    network = street(tmp_path, "pole,near,10,0.32,0.08", "near,farm,900,0.32,0.08")
    scenario = ALONE | {"network": network, "sweep": {"load_kw": [400, 5]}}
    cases = query(run_in_folder(tmp_path, {"scenarios": {"lane": scenario}}), "FROM cases ORDER BY rowid")
    assert list(cases["status"]) == ["infeasible", "ok"]
    assert all(part in cases["message"][0] for part in ("street.csv does not converge", "bus farm", "`load_kw`"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pv_buses": [8400]}, '`pv_buses` names bus "8400", but the built-in street has no such bus.*`8[04]0`'),
        ({"pv_buses": [840, "840"]}, 'names bus "840" twice'),
        ({"network": {"pcc_bus": "nowhere"}}, '`network.pcc_bus` names bus "nowhere".*Its buses are transformer, 800'),
        ({"pv_buses": [840], "pv_share": 0.5}, "pv_buses cannot go with `pv_share`"),
        ({"inverter_thd": 7.8}, "did you mean 0.078"),
        ({"appliances": {"ketle": 1}}, "appliances.ketle is not a known appliance. Did you mean `kettle`"),
        ({"appliances": {"kettle": 0}}, "appliances has none running"),
        ({"spectra": {"invertor": __file__}}, "Did you mean `inverter`"),
        ({"pv": {"kw": 5}}, "pv only serves a day"),
        ({"day": "21/06"}, "must be a month and day"),
    ],
)
def test_a_mistake_in_the_config_is_named(keys, message):
    with pytest.raises(UserError, match=message):
        tables(**keys)


def test_names_in_a_table_or_the_config_are_never_commands(tmp_path):
    """Read as OpenDSS would read them, these would add load, switch a line off or join two buses."""
    names = ["a length=9", "x.1.2", "new load.z bus1=b00001 kw=99", "! Rue d'Été (2)", "sourcebus", "c enabled=no"]

    def found(names):
        rows = [f"{start},{end},50,0.32,0.08" for start, end in itertools.pairwise(names)]
        return tables(network=street(tmp_path, *rows), pv_buses=[names[2]])["feeder_buses"]

    odd, plain = found(names), found(list("abcdef"))
    assert list(odd["bus"]) == names
    assert odd[["min_voltage_pu", "thd_v"]].equals(plain[["min_voltage_pu", "thd_v"]])


def test_a_table_can_give_each_bus_its_load(tmp_path):
    rows = ["t,joint,50,0.32,0.08,0", "joint,shop,50,0.32,0.08,20", "joint,home,50,0.32,0.08,"]
    found = tables(network=street(tmp_path, *rows, headings=f"{HEADINGS},load_kw"), load_kw=3, pv_share=1, pv_kw=2)
    buses = found["feeder_buses"].set_index("bus")
    assert buses["load_kw"].to_dict() == {"t": 0, "joint": 0, "home": 3, "shop": 20}
    assert buses["pv_kw"].to_dict() == {"t": 0, "joint": 0, "home": 2, "shop": 2}
    assert found["feeder"]["demand_kw"][0] == approx(23)


def test_a_load_that_two_cables_repeat_is_doubted(tmp_path):
    found = tables(network=street(tmp_path, *["t,shop,50,0.32,0.08,20"] * 2, headings=f"{HEADINGS},load_kw"))
    assert found["feeder"]["demand_kw"][0] == approx(40)
    assert "2 segments give bus shop a `load_kw`, and these add up" in warnings_of(found)


@pytest.mark.parametrize(("known", "low_thd"), [((3.3, 0.078), 0.351), ((3.1, 0.077), 0.43)])
def test_inverter_distortion_follows_output_roughly_as_in_table_5_3(known, low_thd):
    assert inverter_thd_at(0.6, *known) == approx(low_thd, abs=0.08)
    assert inverter_thd_at(known[0], *known) == approx(known[1])
    assert inverter_thd_at(0.001, *known) == 1


@pytest.fixture
def day(tmp_path):
    """A home at 2 kW, 5 kW at 19:00 and 1 kW all of 3 May, under a sun that shines from 11:00 to 13:00."""
    load = np.where((YEAR.month == 5) & (YEAR.day == 3), 1, np.where(YEAR.hour == 19, 5, 2))
    sun = write_series(tmp_path / "pv.csv", 0.2 * (YEAR.hour == 11) + 0.8 * (YEAR.hour == 12), "pv_kw")
    sections = {"sites": {"here": GREENSBORO}, "loads": {"home": from_file(write_series(tmp_path / "load.csv", load))}}
    scenario = ALONE | {"site": "here", "load": "home", "pv_share": 0.5}
    return scenario | {"pv": {"model": "file", "path": str(sun), "kw": 5}}, sections


def test_each_hour_of_a_day_is_the_case_of_that_load_and_output(day):
    scenario, sections = day
    found = run_one(scenario | {"day": "06-21"}, **sections)
    hours, case = found["feeder_hours"], found["feeder"].iloc[0]
    assert list(hours["time"]) == list(pd.date_range("2023-06-21", periods=24, freq="h"))
    assert list(hours["demand_kw"]) == approx([34 * (5 if hour == 19 else 2) for hour in range(24)])
    assert hours["inverter_thd"].dropna().to_dict() == approx({11: 4 * 0.078, 12: 0.078})
    network = {"max_demand_a": case["max_demand_a"]}
    at_11 = summary(network=network, load_kw=2, pv_share=0.5, pv_kw=1, inverter_thd=4 * 0.078)
    columns = ["loss_kw", "tdd", "thd_v", "min_voltage_pu", "total_pv_kw"]
    assert list(hours.loc[11, columns]) == approx(list(at_11[columns]))
    assert case["day_loss_kwh"] == approx(hours["loss_kw"].sum())
    assert case["day_hours_over_limits"] == (~(hours["meets_ieee_519"] & hours["meets_voltage_band"])).sum() > 0


def test_the_day_left_out_is_that_of_the_most_surplus_and_an_absent_one_is_refused(day):
    scenario, sections = day
    assert run_one(scenario, **sections)["feeder_hours"]["time"][0] == pd.Timestamp("2023-05-03")
    with pytest.raises(UserError, match="`day` is 02-29, but the load, from 2023-01-01 to 2023-12-31"):
        run_one(scenario | {"day": "02-29"}, **sections)


@pytest.mark.slow
def test_the_report_answers_and_draws_at_any_width(tmp_path, day):
    scenario, sections = day
    whole = scenario | {"hosting_capacity": True, "compare_shares": [0, 1], "appliances": CLEAN_MIX, "load_kw": 4}
    folder = run_in_folder(tmp_path, sections | {"scenarios": {"street": whole}})
    capacity_kw = query(folder, "FROM feeder")["hosting_capacity_kw"][0]
    for width in (LAPTOP, PHONE):
        with opened(folder / "results/report.html", width) as page:
            text = page.inner_text("body")
            assert not layout_problems(page)
    assert "136 kW of demand and 68 kW of PV at 17 buses, the network meets every limit" in text
    assert f"hosting capacity is {capacity_kw:.0f} kW" in text
    titles = [
        "Voltage along",
        "Current spectrum",
        "Waveform",
        "Distortion against",
        "Losses against",
        "through the day",
    ]
    assert all(title in text for title in titles)
