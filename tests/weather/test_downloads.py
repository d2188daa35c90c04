import gzip
import hashlib
import io
import json
import logging
import traceback
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest

from sunsize import UserError
from sunsize.inputs.fetch.keep import fetch
from sunsize.inputs.fetch.transfer import Patience
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from tests.helpers import ROOT, cli, query, run_in_folder, run_one, write_config
from tests.weather import files
from tests.weather.files import PLACE, greensboro
from tests.weather.server import EMAIL, KEY, Reply, nsrdb_error, serving

HASTY = Patience(tries=3, first_wait_seconds=0.01)
SECRETS = [KEY, EMAIL, quote(EMAIL)]


@pytest.fixture
def service(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in {"NSRDB_API_KEY": KEY, "NSRDB_EMAIL": EMAIL, "no_proxy": "127.0.0.1"}.items():
        monkeypatch.setenv(name, value)
    with serving() as service:
        yield service


def downloads_of(**weather):
    return parse_config({"sites": {"a": {"weather": weather}}}).inputs["sites"]["a"].settings.weather.downloads()


def nsrdb(service, **keys):
    return {"source": "nsrdb", "base_url": service.url, **PLACE, **keys}


def one_year(service, **keys):
    (download,) = downloads_of(**nsrdb(service, **keys))
    return replace(download, pause_seconds=0)


def from_url(service, content, **keys):
    service.files["/file"] = content
    return downloads_of(source="url", url=f"{service.url}/file", **keys)[0]


def kept_files():
    return sorted(path for path in Path("data/raw").rglob("*") if path.is_file() and ".turns" not in path.parts)


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("site.epw", text)
    return content.getvalue()


def cut_at_a_line(reply):
    return Reply(reply.body[: reply.body.rindex("\n", 0, 200_000) + 1], states_length=False)


@pytest.mark.parametrize(
    ("keys", "endpoint"),
    [
        ({}, "nsrdb-GOES-tmy-v4-0-0"),
        ({"years": [1998], "step_minutes": 30}, "nsrdb-GOES-aggregated-v4-0-0"),
        ({"years": [2020], "step_minutes": 5}, "nsrdb-GOES-conus-v4-0-0"),
        ({"years": [2020], "step_minutes": 10}, "nsrdb-GOES-full-disc-v4-0-0"),
        ({"latitude": 65}, "nsrdb-polar-tmy-v4-0-0"),
        ({"longitude": 8, "years": [2019]}, "nsrdb-msg-v1-0-0"),
        ({"longitude": 8, "years": ["tgy-2022"]}, "nsrdb-msg-v1-0-0-tgy"),
        ({"longitude": 140}, "himawari-tmy"),
        ({"longitude": 140, "years": [2012]}, "himawari7"),
        ({"longitude": 77, "years": [2018], "dataset": "meteosat_iodc"}, "msg-iodc"),
    ],
)
def test_the_nsrdb_endpoint_follows_from_place_year_and_step(keys, endpoint):
    (download,) = downloads_of(source="nsrdb", **PLACE | keys)
    assert download.url == f"https://developer.nlr.gov/api/nsrdb/v2/solar/{endpoint}-download.csv"


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        ({"source": "nsrdb", **PLACE, "years": ["tmy", 2019]}, "site of its own"),
        ({"source": "nsrdb", **PLACE, "years": [2010], "step_minutes": 5}, "starts in 2018"),
        ({"source": "nsrdb", "latitude": -33.9, "longitude": 151.2, "years": [2024]}, "himawari ends in 2020"),
        ({"source": "nsrdb", **PLACE, "years": [2100]}, "goes_aggregated ends in 20"),
        ({"source": "nsrdb", "latitude": 48, "longitude": 8, "years": ["tmy-2020"]}, "are tmy-2014, tmy-2022"),
        ({"source": "nsrdb", "latitude": -29, "longitude": -70}, "no data at.*goes_full_disc.*recorded `years`"),
        ({"source": "nsrdb", "latitude": -79.95, "longitude": 36.1}, "not swapped"),
        ({"source": "nsrdb", **PLACE, "dataset": "himawari"}, "dataset does not fit"),
        ({"source": "nsrdb", **PLACE, "api_key": "x"}, "not a known key"),
        ({"source": "pvgis", **PLACE, "years": ["2019-2020"]}, "List each year"),
        ({"source": "pvgis", **PLACE, "years": ["all", 2019]}, "`all` beside others"),
        ({"source": "nsrdb", "latitude": 65, "longitude": 8, "years": "all", "step_minutes": 5}, "polar offers 60"),
        ({"source": "url", "url": "data/site.epw"}, "web address"),
        ({"source": "url", "url": f"https://example.org/a.csv?api_key={KEY}"}, "holds an API key"),
        ({"source": "url", "url": f"https://ana:{KEY}@example.org/a.csv"}, "holds a password"),
    ],
)
def test_a_request_that_cannot_work_is_refused_before_any_job(weather, message):
    with pytest.raises(UserError, match=message) as error:
        downloads_of(**weather)
    assert KEY not in str(error.value)


@pytest.mark.parametrize(
    ("place", "first", "last"),
    [
        ({"source": "pvgis", **PLACE}, 2005, 2023),
        ({"source": "nsrdb", "latitude": 48, "longitude": 8}, 2005, 2022),
        ({"source": "nsrdb", "latitude": -33.9, "longitude": 151.2}, 2011, 2020),  # from two satellites
        ({"source": "nsrdb", "latitude": -33.9, "longitude": 151.2, "step_minutes": 10}, 2016, 2020),
    ],
)
def test_all_years_are_the_downloads_of_each_year_listed(place, first, last):
    assert downloads_of(**place, years="all") == downloads_of(**place, years=list(range(first, last + 1)))


def test_a_year_that_is_kept_is_used_though_the_dataset_is_not_known_to_hold_it(service):
    sydney = {"source": "nsrdb", "latitude": -33.9, "longitude": 151.2}
    kept = Path(downloads_of(**sydney, years=[2020])[0].path.replace("_2020.", "_2021."))
    kept.parent.mkdir(parents=True)
    kept.touch()
    assert Path(downloads_of(**sydney, years=[2021])[0].path) == kept


def test_downloads_keep_the_names_for_ever():
    """A new name would fetch every user's files again."""
    weathers = [
        {"source": "nsrdb", **PLACE},
        {"source": "pvgis", **PLACE},
        {"source": "url", "url": "https://a.org/b.zip"},
    ]
    assert [downloads_of(**weather)[0].path for weather in weathers] == [
        "data/raw/nsrdb/40f4603b4df1_36.1000_-79.9500_tmy.csv",
        "data/raw/pvgis/44136fa355b3_36.1000_-79.9500_tmy.json",
        "data/raw/url/eee4eb6870b9_b.zip",
    ]


def test_every_service_gives_the_weather_that_it_holds(service, tmp_path):
    service.files["/site.zip"] = content = zipped(files.epw(greensboro()))
    weathers = {
        "typical": nsrdb(service),
        "recorded": nsrdb(service, years=[2020], step_minutes=30),
        "pvgis": {"source": "pvgis", "base_url": service.url, **PLACE},
        "pvgis_years": {"source": "pvgis", "base_url": service.url, **PLACE, "years": [2018, 2019]},
        "url": {"source": "url", "url": f"{service.url}/site.zip", "sha256": hashlib.sha256(content).hexdigest()},
    }
    run_in_folder(tmp_path, {"sites": {name: {"weather": weather} for name, weather in weathers.items()}})
    years = {"recorded": greensboro("2020", "2021", "30min"), "pvgis_years": greensboro("2018", "2020")}
    for name, rows in query(tmp_path, "FROM weather ORDER BY time").groupby("site"):
        expected = years.get(name, greensboro())
        np.testing.assert_array_equal(rows["time"], expected.index)
        np.testing.assert_allclose(rows["ghi_w_m2"], expected["ghi"])
    assert set(query(tmp_path, "SELECT site FROM sites WHERE typical")["site"]) == {"typical", "pvgis", "url"}
    (path,) = Path("data/raw/url").glob("*.zip")
    origin = json.loads(Path(f"{path}.origin.json").read_text())
    assert (path.read_bytes(), origin["url"], origin["sha256"]) == (content, *list(weathers["url"].values())[1:])
    assert origin["sha256"] in set(query(tmp_path, "FROM input_files")["sha256"])


@pytest.mark.parametrize("stock", ["resstock", "comstock"])
def test_a_building_is_fetched_from_its_release_and_state_for_run_case(service, stock):
    ends = pd.date_range("2018-01-01 00:15", periods=35040, freq="15min")
    building = pd.DataFrame({"timestamp": ends, "out.electricity.total.energy_consumption": 0.25})
    folder = f"/2024/{stock}_tmy3_release_2/timeseries_individual_buildings/by_state/upgrade=0/state=NC"
    service.files[f"{folder}/17-0.parquet"] = building.to_parquet()
    load = {"source": stock, "release": f"2024/{stock}_tmy3_release_2", "state": "nc", "building": 17}
    scenario = {"study": "community", "site": "a", "load": "home", "pv": {"kw": 100}}
    sections = {"sites": {"a": {"weather": nsrdb(service)}}, "loads": {"home": load | {"base_url": service.url}}}
    first, second = (run_one(scenario, **sections)["community"] for _ in range(2))
    assert 12 <= first["max_homes_by_annual_balance"][0] <= 17  # about 130 MWh for 8.76 MWh a home
    pd.testing.assert_frame_equal(first, second)
    assert len(service.requests) == 2


PASSING_FAULTS = {
    "processing failure": lambda _: nsrdb_error("Data processing failure."),
    "outage": lambda _: Reply("no healthy upstream", 503),
    "overload": lambda _: Reply("", 529),
    "empty": lambda _: Reply(""),
    "web page": lambda _: Reply("<!DOCTYPE html><html><body>Sign in to the network</body></html>" * 50),
    "connection lost": lambda reply: replace(reply, sent_bytes=5000),
    "cut at a line": cut_at_a_line,
}


@pytest.mark.parametrize("fault", PASSING_FAULTS.values(), ids=PASSING_FAULTS)
def test_a_passing_fault_is_retried_a_few_times_and_never_kept(service, fault):
    download = one_year(service)
    service.faults = [fault] * 5
    with pytest.raises(UserError, match=r"was not fetched.*\(3 tries\)"):
        fetch(download, HASTY)
    assert (len(service.requests), kept_files()) == (3, [])
    fetch(download, HASTY)
    assert len(service.requests) == 6
    assert len(Path(download.path).read_text().splitlines()) == 8763


def test_a_silent_server_times_out(service):
    download = from_url(service, "late")
    service.faults = [lambda reply: replace(reply, silent_seconds=1)] * 3
    with pytest.raises(UserError, match="did not answer in time"):
        fetch(download, replace(HASTY, silence_seconds=0.05))


@pytest.mark.parametrize("pack", [str.encode, zipped, lambda text: gzip.compress(text.encode(), 1)])
def test_a_file_that_ends_early_without_a_stated_length_is_not_kept(service, pack):
    content = pack(files.epw(greensboro()))
    service.faults = [lambda _: Reply(content[: content.rindex(b"\n", 0, 50_000) + 1], states_length=False)] * 3
    with pytest.raises(UserError, match="cut off"):
        fetch(from_url(service, content), HASTY)
    assert kept_files() == []


def test_a_lasting_refusal_is_asked_once_and_says_what_to_check(service, monkeypatch):
    too_large = Reply("x", headers={"Content-Length": 2 * 10**9})
    for download, fault, message in [
        (one_year(service, longitude=-100), None, r"400.*No data available.*Check `latitude`"),
        (downloads_of(source="pvgis", base_url=service.url, latitude=30, longitude=-40)[0], None, "over the sea"),
        (downloads_of(source="url", url=f"{service.url}/absent")[0], None, r"404.*Check `url`"),
        (from_url(service, files.plain(greensboro()), sha256="a" * 64), None, "not the one in `sha256`"),
        (from_url(service, ""), Reply('{"error": "Access denied"}'), "holds no data.*Access denied"),
        (from_url(service, ""), too_large, "over 1 GB"),
        (one_year(service), Reply("", 429, {"Retry-After": "3600"}), "run again in 60 minutes"),
    ]:
        service.files["/file"], service.requests = files.plain(greensboro()), []
        service.faults = [lambda _, fault=fault: fault] if fault else []
        with pytest.raises(UserError, match=message):
            fetch(download, HASTY)
        assert (len(service.requests), kept_files()) == (1, [])
    monkeypatch.setenv("NSRDB_API_KEY", "expired")
    with pytest.raises(UserError, match=r"API_KEY_INVALID.*Check NSRDB_API_KEY"):
        fetch(one_year(service), HASTY)
    monkeypatch.delenv("NSRDB_EMAIL")
    with pytest.raises(UserError, match="needs NSRDB_EMAIL"):
        fetch(one_year(service), HASTY)


def test_waits_double_and_obey_retry_after(service):
    service.faults = [
        lambda _: Reply("", 500),
        lambda _: Reply("", 500),
        lambda _: Reply("", 429, {"Retry-After": "1"}),
    ]
    fetch(from_url(service, files.plain(greensboro())), Patience(first_wait_seconds=0.1))
    assert (np.diff([time for time, *_ in service.requests]) >= [0.1, 0.2, 1]).all()


def test_jobs_side_by_side_keep_to_one_request_a_second_and_share_a_file(service):
    downloads = downloads_of(**nsrdb(service, years=[2017, 2018]))
    with ThreadPoolExecutor(4) as jobs:
        list(jobs.map(fetch, downloads * 2))
    (first, *_), (second, *_) = service.requests
    assert second - first >= 1


def test_secrets_reach_no_message_traceback_or_log(service, caplog):
    with serving() as closed:
        unreachable = one_year(closed)
    caplog.set_level(logging.DEBUG)
    echo = Reply(f"<p>Bad request for ?api_key={KEY}&email={quote(EMAIL)}</p>", 400)
    for download, faults in [(unreachable, []), (one_year(service, longitude=-100), []), (one_year(service), [echo])]:
        service.faults = [lambda _, reply=reply: reply for reply in faults]
        with pytest.raises(UserError) as error:
            fetch(download, HASTY)
        shown = "".join(traceback.format_exception(error.value)) + caplog.text
        assert not any(secret in shown for secret in SECRETS)
    assert "api_key=***" in caplog.text


def test_an_edited_download_is_noticed(service):
    download = one_year(service)
    fetch(download)
    Path(download.path).write_text("edited")
    with pytest.raises(UserError, match="has changed since it was fetched"):
        fetch(download)


@pytest.mark.slow
def test_the_workflow_fetches_once_keeps_secrets_and_reruns_offline(service, tmp_path, monkeypatch):
    write_config(tmp_path, {"sites": {"a": {"weather": nsrdb(service)}}})
    target = "results/inputs/weather/a.parquet"
    service.faults = [lambda _: nsrdb_error(f"{EMAIL} may not use {KEY}")]
    printed = cli(tmp_path, "run", "--cores", 1, "--retries", 2, "--", target, succeeds=False)
    assert "*** may not use ***" in printed
    assert len(service.requests) == 1
    printed += cli(tmp_path, "run", "--cores", 1, "--verbose", "--", target)
    kept = {path: path.stat().st_mtime_ns for path in kept_files()}
    monkeypatch.delenv("NSRDB_API_KEY")
    printed += cli(tmp_path, "run", "--cores", 1, "--forceall", "--", target)
    assert len(service.requests) == 2
    assert kept == {path: path.stat().st_mtime_ns for path in kept_files()} != {}
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert not any(secret.encode() in written + printed.encode() for secret in SECRETS)


def test_a_deleted_download_is_due_again(service, tmp_path):
    plan = JobGraph(parse_config({"sites": {"a": {"weather": nsrdb(service)}}}), ROOT / "workflow")
    (job,) = plan.jobs["download"].values()
    run_jobs(plan, job)
    plan.notice_deleted_results()
    assert Path(job.output).exists()
    Path(plan.inputs.downloads[job.output].path).unlink()
    plan.notice_deleted_results()
    assert not Path(job.output).exists()
