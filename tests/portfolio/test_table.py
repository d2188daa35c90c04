"""The table of cases as people save it, and how its rows are divided among jobs."""

import os
from pathlib import Path

import pandas as pd
import pytest

from sunsize import UserError
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from sunsize.pipeline.saved_graph import SavedGraph, save_graph
from tests.helpers import GREENSBORO, ROOT
from tests.portfolio.town import INPUTS, town

FRAME = pd.DataFrame({"name": ["Ève, 2", "007"], "load.annual_kwh": [4500, 12000], "pv.kw": [2.5, None]})
PLAIN = 'name,load.annual_kwh,pv.kw\n"Ève, 2",4500,2.5\n007,12000,\n'
SPELLINGS = {
    "plain": PLAIN.encode(),
    "windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "unicode text": "name\tload.annual_kwh\tpv.kw\nÈve, 2\t4500\t2.5\n007\t12000\n".encode("utf-16"),
    "german": "sep=;\nName;Load.annual_kWh;PV.kw;\nÈve, 2;4.500;2,5;\n;;;\n007;12.000;;\n".encode("utf-8-sig"),
    "thousands": PLAIN.replace("4500", '"4,500"').replace("12000", "12 000").encode(),
    "title and notes": f"Our homes\n\n{PLAIN}Total,16500,2.5\n\nExported on Monday\n".encode(),
}


def config_of(table, **keys):
    Path("homes.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    return parse_config(town(**{"load": "house"} | keys))


def read_back(config):
    loads = config.inputs["loads"]
    return [
        (case.name, loads[case.settings.load].settings.annual_kwh, case.settings.pv and case.settings.pv.kw)
        for case in config.cases
    ]


@pytest.mark.parametrize("form", [*SPELLINGS, "excel", "parquet"])
def test_a_table_reads_the_same_however_it_is_saved(form):
    if form in SPELLINGS:
        config = config_of(SPELLINGS[form])
    else:
        FRAME.to_excel("homes.xlsx", index=False) if form == "excel" else FRAME.to_parquet("homes.parquet")
        config = parse_config(town(load="house", cases_from="homes.*"))
    assert read_back(config) == [("Ève, 2", 4500, 2.5), ("007", 12000, None)]
    assert len(config.portfolios["town"].listing) == 2


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("name,postcode\na,2000", {}, "heading `postcode`.*end its heading in _label"),
        ("name,pv.kw,pv.tilt\na,1,\nb,1,20", {}, "line 3: pv.tilt is not a known key. Did you mean `tilt_deg`"),
        ("name,pv.kw\na,1\na,2", {}, 'lines 2 and 3 are both "a"'),
        ("name,pv.kw,pv.kw\na,1,2", {}, "`pv.kw` twice"),
        ("name;pv.kw\na;1.500", {}, "no row can be run.*decimal mark or part thousands"),
        ('name,pv.kw\n"a,1\nb,2\nc,3', {}, "line 2 cannot be read: a quote is never closed"),
        ("name,pv.kw\n", {}, "no rows"),
        ("a,1\nb,2", {}, "no row of headings"),
        ("name,pv.kw\na,1", {"sweep": {"pv.kw": [1, 2]}}, "`sweep` would replace"),
        ("name,pv.kw\na,1\nb,1", {"sweep": {"pv.tilt_deg": [1] * 50_001}}, "100,002 cases"),
        ("name,pv.kw\n" + "".join(f"{row},1\n" for row in range(100_001)), {}, "limit is 100,000 rows"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_in_the_table_as_a_whole_is_refused(table, keys, message):
    with pytest.raises(UserError, match=message):
        config_of(table, **keys)


def test_a_row_with_an_unquoted_comma_fails_and_is_not_shifted():
    listing = config_of("name,pv.kw\nElm St,3,4\nb,2").portfolios["town"].listing
    assert "more cells than there are headings" in listing[0]["message"]


def test_a_cell_that_looks_like_a_number_may_be_a_name_and_brackets_give_a_list():
    Path("homes.csv").write_text("name,tariffs\na,2024\nb,\"[flat, '2024']\"")
    config = town(load="house") | {"tariffs": dict.fromkeys(["flat", "2024"], INPUTS["tariffs"]["flat"])}
    assert [case.settings.tariffs for case in parse_config(config).cases] == [["2024"], ["flat", "2024"]]


def test_a_row_with_its_own_file_keeps_the_sites_clock_but_no_key_of_the_other_file():
    for name in ("a.csv", "b.csv"):
        Path(name).touch()
    Path("homes.csv").write_text("name,site.weather.path,load.path\na,.\\b.csv,b.csv")
    site = {"weather": {"source": "file", "path": "a.csv", "latitude": 3, "longitude": 4}, "timezone": "Europe/Paris"}
    config = parse_config(town(load="house") | {"sites": {"here": site}})
    (case,) = config.cases
    own_site = {"weather": {"source": "file", "path": "./b.csv"}, "timezone": "Europe/Paris"}
    assert config.inputs["sites"][case.site].settings.as_given() == own_site
    assert config.inputs["loads"][case.settings.load].settings.as_given() == {"source": "file", "path": "b.csv"}


def test_with_a_sweep_every_row_takes_every_combination():
    cases = config_of("name,pv.kw\na,1\nb,1", sweep={"pv.tilt_deg": [10, 40]}).cases
    assert [(case.name, case.settings.pv.tilt_deg) for case in cases] == [("a", 10), ("a", 40), ("b", 10), ("b", 40)]
    assert len({case.case_id for case in cases}) == 4


def jobs_of(rows):
    """The text of each job, by the rows in it."""
    Path("homes.csv").write_text("\n".join(["name,load.path,pv.max_units,street_label", *rows]))
    battery = {"unit_kwh": 5, "unit_kw": 2, "unit_cost": 3000, "max_units": 3}
    keys = {"study": "household", "pv": {"unit_kw": 0.4, "cost_per_kw": 1500}, "batteries": {"wall": battery}}
    graph = JobGraph(parse_config(town(**keys) | {"sites": {"here": GREENSBORO}}), ROOT / "workflow")
    jobs = graph.jobs["run_cases"].values()
    return {frozenset(case["name"] for case in job.settings["cases"]): job.output for job in jobs}


def test_a_clusters_job_reads_its_own_part_of_the_saved_graph():
    graph = JobGraph(config_of(PLAIN), ROOT / "workflow")
    save_graph(graph, Path("graph.zip"))
    ((name, job),) = graph.jobs["read_rows"].items()
    assert SavedGraph(Path("graph.zip")).jobs["read_rows"][name].as_json() == job.as_json()


def test_a_change_to_one_row_or_file_touches_its_batch_alone():
    rows = [f"home {number},{number}.csv,20,Elm" for number in range(120)]
    for number in range(121):
        Path(f"{number}.csv").touch()
    before = jobs_of(rows)
    assert len(before) >= 4

    def rerun(rows):
        return {name for names, folder in jobs_of(rows).items() if before.get(names) != folder for name in names}

    (batch,) = (names for names in before if "home 7" in names)
    assert rerun([row.replace("Elm", "Oak") for row in reversed(rows)]) == set()
    assert rerun([*rows[:7], "home 7,7.csv,18,Elm", *rows[8:]]) == batch
    assert frozenset(rerun(["new,120.csv,20,Elm", *rows]) - {"new"}) in before
    os.utime("7.csv", (1e9, 1e9))
    assert rerun(rows) == batch
