"""What a portfolio leaves in the database, against arithmetic and against its homes run alone."""

from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from sunsize.pipeline import batches
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from tests import browser
from tests.helpers import GREENSBORO_FILE, ROOT, YEAR, from_file, query, run_in_folder, run_one
from tests.portfolio.town import INPUTS, PRICE, meter_kw, town, write_meter
from tests.weather.server import serving

TABLE = """name,load.path,load.annual_kwh,pv.kw,site.weather.source,site.weather.name,Postcode_Label
12 Elm St,a.csv,,,,,0200
cut,cut.csv,,,,,0200
Miami roof,b.csv,,3,sample,miami,
absent,nowhere.csv,,,,,0300
Miami hut,,1000,,sample,miami,0300
negative,a.csv,,-3,,,0300
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("town")), pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "_MOST_ROWS", 1)  # so that two batches read Miami's weather
        write_meter("a.csv", 1)
        write_meter("b.csv", 2)
        Path("cut.csv").write_text("time,load_kw\n")
        Path("homes.csv").write_text(TABLE)
        return run_in_folder(folder, town(load="house"))


def test_rows_keep_their_order_names_and_labels_and_bad_ones_fail_alone(results):
    cases = query(results, "FROM cases").set_index("case_name")
    assert list(cases.index) == [line.partition(",")[0] for line in TABLE.splitlines()[1:]]
    assert list(cases["status"]) == ["ok", "failed", "ok", "failed", "ok", "failed"]
    assert list(cases["postcode_label"].fillna("")) == ["0200", "0200", "", "0300", "0300", "0300"]
    assert "cut.csv" in cases["message"]["cut"]
    assert 'homes.csv, line 5: load.path is "nowhere.csv", but there is no such file' in cases["message"]["absent"]
    assert "line 7: pv.kw is -3" in cases["message"]["negative"]


def test_each_row_is_billed_for_its_own_load(results):
    bills = dict(query(results, "SELECT case_name, sum(total) FROM bill WHERE pv_kw IS NULL GROUP BY 1").to_numpy())
    assert bills == pytest.approx({"12 Elm St": 8760 * PRICE, "Miami hut": 1000 * PRICE})


def test_a_row_gives_the_same_as_its_home_alone(results):
    miami = {"weather": {"source": "sample", "name": "miami"}}
    scenario = {"study": "bill", "site": "there", "load": "b", "tariffs": ["flat"], "pv": {"kw": 3}}
    sections = INPUTS | {"sites": {"there": miami}, "loads": {"b": from_file(results / "b.csv")}}
    alone = run_one(scenario, **sections)["bill"].select_dtypes("number")
    in_portfolio = query(results, "FROM bill WHERE case_name = 'Miami roof'")[alone.columns]
    pd.testing.assert_frame_equal(in_portfolio, alone, check_dtype=False, check_exact=True)


def test_the_rows_time_series_are_in_parquet_once_and_not_in_the_database(results):
    assert list(query(results, "SELECT DISTINCT load FROM loads")["load"]) == ["house"]
    energy = {"town/12 Elm St": 8760, "town/Miami roof": 2 * 8760}
    sql = "SELECT load, sum(load_kw) FROM {} WHERE scenario = 'town' AND load != 'town/Miami hut' GROUP BY 1"
    assert dict(query(results, sql.format("portfolio_loads")).to_numpy()) == pytest.approx(energy)
    files = f"'{results}/results/tables/portfolio_loads/*/*.parquet'"
    assert dict(duckdb.sql(sql.format(files)).fetchall()) == pytest.approx(energy)
    assert len(query(results, "FROM portfolio_weather")) == 8760
    assert len(query(results, "FROM sites")) == 2
    assert len(query(results, "FROM loads_monthly WHERE load LIKE 'town/%'")) == 3 * 12
    assert {"a.csv", "homes.csv"} <= set(query(results, "FROM input_files")["path"])


def test_a_file_with_a_column_for_each_meter_is_a_table_of_cases():
    columns = {f"Flat {number}": meter_kw(number) for number in range(1, 12)} | {"Empty": float("nan")}
    meters = pd.DataFrame(columns, YEAR).round(4).astype(object)
    meters.loc[YEAR[98], "Flat 2"] = "1..2"
    Path("homes.csv").write_text("Our meters\n" + meters.to_csv(sep=";").replace(".", ","))
    config = parse_config(town(load={"unit": "kWh"}))
    assert [case.name for case in config.cases] == list(columns)
    first, damaged, *_, last, empty = config.cases
    tables = batch_of(replace(config, cases=[first, damaged, last, empty]))
    totals = tables["bill"].groupby("case_id")["total"].sum()
    assert dict(totals) == pytest.approx({first.case_id: 8760 * PRICE, last.case_id: 11 * 8760 * PRICE}, rel=1e-4)
    messages = tables["cases"].query("status == 'failed'").set_index("case_name")["message"]
    assert set(messages.index) == {"Flat 2", "Empty"}
    assert "homes.csv, line 101" in messages["Flat 2"]


def batch_of(config):
    graph = JobGraph(config, ROOT / "workflow")
    (job,) = graph.jobs["run_cases"].values()
    run_jobs(graph, job)
    return {path.stem: pd.read_parquet(path) for path in Path(job.output).iterdir()}


def test_a_download_that_fails_fails_its_row_and_is_asked_for_again():
    with serving() as service:
        service.files["/year.csv"] = GREENSBORO_FILE.read_bytes()
        rows = [f"{name},{service.url}/{name}.csv" for name in ("year", "later")]
        Path("homes.csv").write_text("\n".join(["name,site.weather.url", *rows]))
        config = parse_config(town(load="house"))
        cases = batch_of(config)["cases"].set_index("case_name")
    assert dict(cases["status"]) == {"year": "ok", "later": "failed"}
    assert "later.csv was not fetched" in cases["message"]["later"]
    graph = JobGraph(config, ROOT / "workflow")
    (job,) = graph.jobs["download_rows"].values()
    assert Path(job.output).exists()
    graph.notice_deleted_results()
    assert not Path(job.output).exists()


@pytest.mark.slow
def test_the_report_says_how_many_failed_ranks_the_rest_and_maps_them_offline(results):
    with browser.opened(results / "results/report.html") as page:
        section = page.locator("#scenario-1")
        assert section.locator(".answer").first.inner_text().startswith("Over 3 of 6 rows (3 failed)")
        ranked = section.locator(".ranking tbody td:first-child").all_inner_texts()
        assert ranked == ["Miami roof", "12 Elm St", "Miami hut"]  # 17,520 kWh less some PV, 8,760 and 1,000
        assert section.locator(".failed-rows b").all_inner_texts() == ["cut", "absent", "negative"]
        the_map = section.locator("figure", has_text="Map")
        assert the_map.locator(".hm image").count() == 1
        assert the_map.locator(".point").count() == 2
        assert browser.layout_problems(page) == []
