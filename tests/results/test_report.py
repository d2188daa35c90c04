"""The report, the workbook and the terminal's answers, for quotes whose worth is plain by hand.

A kW of these panels gives 0.25 kW at all hours: 2,190 kWh a year, which saves 438 at 0.20. Nothing is discounted, so
ten years save 4,380.
"""

import openpyxl
import pytest

import sunsize
from sunsize.results import workbook
from sunsize.results.money import Money
from sunsize.results.words import first_sentence
from sunsize.terminal.answers import Answer, closing_text, fitted
from tests import browser
from tests.helpers import GREENSBORO, from_file, run_in_folder, write_series

FORMULA = '=HYPERLINK("x")'
A4_TEXT_PX = (210 - 2 * 14) / 25.4 * 96


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quotes")
    profile = {"model": "file", "path": str(write_series(folder / "pv.csv", 0.25, "pv_kw")), "kw": 1}

    def quote(price, **keys):
        about = {"study": "household", "site": "here", "load": "meter", "tariffs": ["flat_rate"]}
        return about | {"pv": profile | {"cost_per_kw": price}, "finance": {"years": 10, "discount_rate": 0}} | keys

    config = {
        "currency": "EUR",
        "sites": {"here": GREENSBORO},
        "loads": {"meter": from_file(write_series(folder / "meter.csv", 1.0))},
        "tariffs": {"flat_rate": {"source": "inline", "price": 0.2}},
        "scenarios": {
            "first": quote(2190),
            FORMULA: quote(5000),
            "prices": quote(0, sweep={"pv.cost_per_kw": [2000, 1000, 4000]}),
        },
    }
    return run_in_folder(folder, config) / "results"


@pytest.fixture(scope="module")
def page(results):
    with browser.opened(results / "report.html") as page:
        yield page


def rows_of(table):
    headings = table.locator("th").all_text_contents()
    rows = (row.locator("td").all_text_contents() for row in table.locator("tbody tr").all())
    return [dict(zip(headings, cells, strict=True)) for cells in rows]


def sheet_rows(book, name):
    headings, *rows = book[name].iter_rows()
    return [{heading.value: cell for heading, cell in zip(headings, row, strict=True)} for row in rows]


def test_the_overview_puts_quotes_side_by_side_and_marks_the_one_in_doubt(page):
    rows = rows_of(page.locator("#overview table"))
    assert [row["Scenario"] for row in rows] == ["first", f"{FORMULA} (in doubt)", "prices"]
    assert [row["NPV (EUR)"] for row in rows] == ["2,190", "-620", "380 to 3,380"]
    assert [row["Payback (years)"] for row in rows] == ["5.0", "never", "2.3 to 9.1"]
    assert page.locator("#overview .legendtext").all_text_contents() == ["first", FORMULA]


def test_an_answer_leads_with_its_key_figures_and_has_its_cash_flow(page):
    # An annuity of a fifth of the price for ten years returns 15.1%.
    figures = ["2,190 EUR", "438 EUR", "2,190 EUR", "15.1%", "5.0 years"]
    assert page.locator("#scenario-1 .key-figures b").all_text_contents() == figures
    years = rows_of(page.locator("#scenario-1 table.totalled"))
    assert [row["Net"] for row in years] == ["-2,190", *["438"] * 10, "2,190"]
    assert years[6]["Cumulative"] == "438"
    energy = page.locator("#scenario-1 .node-label").all_text_contents()
    assert set(energy) - {""} == {"PV: 2,190 kWh", "Grid: 6,570 kWh", "Load: 8,760 kWh"}
    assert browser.layout_problems(page) == []


def test_a_sweep_leads_with_all_its_cases_and_the_reader_picks_one(page):
    sweep = page.locator("#scenario-3")
    lead = sweep.locator(".answer").first.inner_text()
    assert lead.startswith("Over the 3 cases, the NPV runs from 380 EUR to 3,380 EUR, with a median of 2,380 EUR.")
    assert "highest with PV cost per kW at 1,000 EUR/kW" in lead
    sweep.locator("select").select_option(label="PV cost per kW at 4,000 EUR/kW")
    page.wait_for_selector("body[data-drawn]")
    assert sweep.locator(".key-figures:visible b").all_text_contents()[:3] == ["4,000 EUR", "438 EUR", "380 EUR"]
    assert sweep.locator(".case:visible .chart").first.locator(".trace path").count()


def test_in_print_everything_is_open_and_no_table_or_chart_is_cut_off(page):
    page.evaluate("document.querySelector('#overview th').textContent = 'too_wide_'.repeat(15)")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(A4_TEXT_PX), "height": 1000})
    assert page.locator("#scenario-1 dd").first.is_visible()
    edges = page.locator("table, .chart").evaluate_all("all => all.map((part) => part.getBoundingClientRect().right)")
    assert max(edges) <= A4_TEXT_PX + 1
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": browser.LAPTOP, "height": 900})
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.locator("#scenario-1 dd").first.is_visible()


def test_the_workbook_has_numbers_with_units_and_formats_and_keeps_text_as_text(results):
    book = openpyxl.load_workbook(results / "summary.xlsx")
    designs = sheet_rows(book, "Designs")
    assert [row["NPV (EUR)"].value for row in designs] == pytest.approx([2190, -620, 2380, 3380, 380])
    assert (designs[0]["IRR"].value, designs[0]["IRR"].number_format) == (pytest.approx(0.151, abs=5e-4), "0.0%")
    assert (designs[1]["Case"].value, designs[1]["Case"].data_type) == (FORMULA, "s")
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    years = [row for row in sheet_rows(book, "Cash flows") if row["Case"].value == "first"]
    assert [row["Cumulative (EUR)"].value for row in years] == pytest.approx([438 * n - 2190 for n in range(11)])
    price = next(row for row in sheet_rows(book, "Assumptions") if row["Key"].value == "pv.cost_per_kw")
    assert (price["Value"].value, price["Unit"].value) == (2190, "EUR/kW")
    rate = next(row for row in sheet_rows(book, "Assumptions") if row["Key"].value == "tariffs.flat_rate.price")
    assert (rate["Value"].value, rate["Unit"].value) == (0.2, "EUR/kWh")
    worst = sheet_rows(book, "Warnings")[0]
    assert (worst["Severity"].value, worst["About"].value) == ("serious", f"scenarios.{FORMULA}")


def test_with_many_designs_each_keeps_its_net_cash_flow_by_year(results, monkeypatch, tmp_path):
    monkeypatch.setattr(workbook, "MOST_DESIGNS_BY_LINE", 2)
    with sunsize.open_results(results / "results.duckdb") as database:
        (tmp_path / "many.xlsx").write_bytes(workbook.workbook(database, []))
    rows = sheet_rows(openpyxl.load_workbook(tmp_path / "many.xlsx"), "Cash flows")
    assert [row["Net in year 0 (EUR)"].value for row in rows] == [-2190, -5000, -2000, -1000, -4000]
    assert [row["Net in year 10 (EUR)"].value for row in rows] == pytest.approx([438] * 5)


def test_the_terminal_puts_a_serious_warning_under_its_answer(results):
    starts = [line.split(":")[0].strip() for line in closing_text(results).splitlines()]
    assert [start for start in starts if start in ("first", FORMULA, "WARNING", "prices")] == [
        "first",
        FORMULA,
        "WARNING",
        "prices",
    ]


def test_answers_shrink_to_fit_the_screen_and_those_in_doubt_stay():
    answers = [Answer(f"s{n}", "Short.", "Short. And more. " * 9, ["\x1b[2JOdd."] * (n == 29)) for n in range(30)]
    assert "And more" in fitted(answers[:2], 80, 22)[0]
    assert fitted(answers[:20], 80, 22) == [f"s{n}: Short." for n in range(20)]
    lines = fitted(answers, 80, 22)
    assert len(lines) == 22
    assert lines[-3:] == ["s29: Short.", "  WARNING:  [2JOdd.", "The report has 10 more."]
    assert first_sentence("Take “St. John” at 1.5. It pays.") == "Take “St. John” at 1.5."


@pytest.mark.parametrize(
    ("currency", "text", "label"),
    [("USD", "-1,250 USD", "LCOE (USD/kWh)"), ("R$", "-R$1,250", "LCOE (R$/kWh)"), (None, "-1,250", "LCOE (per kWh)")],
)
def test_money_has_its_currency(currency, text, label):
    assert (Money(currency)(-1250), Money(currency).label("LCOE (money/kWh)")) == (text, label)
