"""What Snakemake's users expect of a workflow, and what other DuckDB clients expect of its database."""

import subprocess
import sys
import zipfile

import pytest

from tests.helpers import GREENSBORO, ROOT, cli, command, query, write_config
from tests.workflow.small_project import CONFIG, with_village

pytestmark = pytest.mark.slow


def snakemake(folder, *arguments):
    done = subprocess.run(command("snakemake", *arguments), cwd=folder, text=True, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_linter_finds_nothing(project):
    assert "Congratulations" in snakemake(project, "--snakefile", ROOT / "Snakefile", "--lint")


def test_snakemakes_report_holds_ours_and_the_tables_that_have_rows(project):
    cli(project, "run", "--report", "whole.zip")
    names = {name.rpartition("/")[2] for name in zipfile.ZipFile(project / "whole.zip").namelist()}
    assert {"report.html", "summary.xlsx", "offgrid.csv", "cases.csv"} <= names
    assert "household.csv" not in names


def test_it_is_a_module_of_another_workflow(tmp_path):
    ours = {"sites": {"here": GREENSBORO}, "scenarios": {"roof": CONFIG["scenarios"]["roof"]}}
    write_config(tmp_path, {"samples": ["theirs"], "sunsize": ours}, "theirs.yaml")
    page = (ROOT / "config/README.md").read_text(encoding="utf-8")
    snakefile = page.partition("```python\n")[2].partition("```")[0].replace("config/config.yaml", "theirs.yaml")
    (tmp_path / "Snakefile").write_text(snakefile)
    snakemake(tmp_path, "--cores", 1)
    assert query(tmp_path, "FROM cases")["status"].item() == "ok"


def test_a_run_of_days_says_so_before_it_starts(project):
    write_config(project, with_village(homes=5000, trials=10_000, years=30))
    assert "days on 2 cores, and up to" in cli(project, "run", "--dry-run", "--cores", 2)


def test_duckdb_1_2_reads_every_table_and_comment(first_run, tmp_path):
    install = ["pip", "install", "--quiet", "--no-deps", "--only-binary=:all:", "--target", tmp_path, "duckdb==1.2.0"]
    subprocess.run([sys.executable, "-m", *install], check=True)
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=True); print(duckdb.__version__)\n"
        "print(sum(len(db.sql(f'FROM {name}').fetchall()) for name, in db.sql('SHOW TABLES').fetchall()))\n"
        "print(db.sql('SELECT count(comment) FROM duckdb_columns() WHERE NOT internal').fetchone()[0])"
    )
    old_client = [sys.executable, "-c", script, first_run / "results/results.duckdb"]
    printed = subprocess.run(old_client, cwd=tmp_path, capture_output=True, text=True)
    rows = query(first_run, "SELECT sum(estimated_size)::BIGINT FROM duckdb_tables()").iloc[0, 0]
    columns = len(query(first_run, "FROM duckdb_columns() WHERE NOT internal"))
    assert printed.stdout.split() == ["1.2.0", str(rows), str(columns)], printed.stderr
