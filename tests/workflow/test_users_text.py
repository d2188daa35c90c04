"""Names and paths stay text wherever they go."""

import pandas as pd
import pytest

from tests import browser
from tests.helpers import GREENSBORO, cli, from_file, query, write_config, write_series
from tests.workflow.small_project import VILLAGE

SITE = "x'); DROP TABLE cases; -- {name}"
LOAD = "</script><img src=x onerror=document.title=1>"
SCENARIO = "=1+1 $(touch ran) `touch ran` ../été <b>"
FILE = "mes données/compteur d'été $(touch ran) {2023} [a].csv"


@pytest.mark.slow
def test_names_that_look_like_code_stay_text_in_the_shell_sql_csv_and_report(tmp_path):
    folder = tmp_path / "l'été à Genève"
    (folder / FILE).parent.mkdir(parents=True)
    write_series(folder / FILE, 1.0)
    village = VILLAGE | {"site": SITE, "load": LOAD, "sweep": {"load": [LOAD, "@plain"]}}
    loads = {LOAD: from_file(FILE), "@plain": from_file(FILE)}
    write_config(
        folder, {"sites": {SITE: GREENSBORO}, "loads": loads, "scenarios": {SCENARIO: village}}, "mon été.yaml"
    )
    cli(folder, "run", "mon été.yaml")

    assert not list(tmp_path.rglob("ran"))
    assert set(query(folder, "FROM cases")["scenario"]) == {SCENARIO}
    assert query(folder, "SELECT DISTINCT site FROM weather")["site"].item() == SITE
    for_spreadsheet = pd.read_csv(folder / "results/tables/offgrid.csv")
    assert set(for_spreadsheet["scenario"]) == {f"'{SCENARIO}"}
    assert set(for_spreadsheet["load"]) == {LOAD, "'@plain"}
    assert cli(folder, "sql", "--csv", "SELECT '=1+1' AS text, -1 AS number").split()[1] == "'=1+1,-1"
    with browser.opened(folder / "results/report.html") as page:
        assert page.title() == "Sunsize report"
        assert page.locator("main img, h2 b").count() == 0
        assert SCENARIO in page.locator("#scenario-1 h2").inner_text()
        assert LOAD in page.locator("#data").inner_text()
