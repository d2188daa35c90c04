import pytest
import yaml
from pytest import approx

from tests.browser import PHONE, layout_problems, opened
from tests.helpers import ROOT, query, run_in_folder


@pytest.mark.slow
def test_a_sweep_reaches_the_database_and_the_report_with_its_infeasible_case(tmp_path):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
    campus = config["scenarios"]["campus"]
    campus |= {"fleet": campus["fleet"] | {"v2x": True}, "period": "28 Dec - 6 Jan", "time_series": True}
    config["scenarios"] = {"campus": campus | {"sweep": {"import_limit_kw": [200, 5]}}}
    config["loads"] = {name: config["loads"][name] for name in ("office", "flats")}
    folder = run_in_folder(tmp_path, config)

    assert query(folder, "SELECT status FROM cases")["status"].tolist() == ["ok", "infeasible"]
    parties = query(folder, "SELECT party, cost_after, import_limit_kw FROM contracts")
    ledger = query(folder, "SELECT party, sum(cost_after) AS paid FROM contracts_ledger GROUP BY 1").set_index("party")
    assert parties["party"].tolist() == ["owner", "flats", "fleet"]
    assert parties["cost_after"].tolist() == approx(ledger["paid"][parties["party"]].tolist())
    with opened(folder / "results/report.html", PHONE) as page:
        text = page.inner_text("body")
        assert all(words in text for words in ("in 10 days", "Who pays whom", "A day: ", "The owner's load of"))
        assert not layout_problems(page)
