"""The manual's configs run, and its links lead somewhere. Its SQL runs in tests/workflow/, on the starter's results."""

import re

import pytest
import yaml

from tests.docs.pages import PAGES, blocks
from tests.helpers import ROOT, query, run_in_folder, write_series
from tests.weather.server import serving

CONFIGS = blocks("yaml")
WHOLE = {place: text for place, text in CONFIGS.items() if not text.startswith("# needs:")}


@pytest.mark.parametrize("place", WHOLE)
@pytest.mark.slow
def test_a_config_in_the_manual_runs_as_it_stands(place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = yaml.safe_load(WHOLE[place])
    cases = query(run_in_folder(tmp_path, config), "FROM cases")
    assert set(cases["scenario"]) == set(config.get("scenarios", ()))
    assert set(cases["status"]) <= {"ok"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES if page.parent != ROOT and f"docs/{page.name}" not in readme] == []


def test_the_readme_leads_from_a_meter_file_to_an_answer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    write_series(tmp_path / "data/meter.csv", 1.0)
    config = yaml.safe_load(CONFIGS["README.md-1"])
    with serving() as pvgis:
        config["sites"]["home"]["weather"]["base_url"] = pvgis.url
        run_in_folder(tmp_path, config)
    (sql,) = re.findall(r'sunsize sql "(.*)"', (ROOT / "README.md").read_text(encoding="utf-8"))
    assert query(tmp_path, sql)["npv"].item() > 0
    assert query(tmp_path, "FROM household")["bill_before"].item() == pytest.approx(8760 * 0.21 + 12 * 14)
