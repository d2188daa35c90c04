"""The `sunsize` command."""

import shutil
import sys
from pathlib import Path

import click

from sunsize.api import open_results
from sunsize.bundle import project_folder
from sunsize.errors import UserError
from sunsize.fetch_command import fetch
from sunsize.inspect_command import inspect
from sunsize.launch import DEFAULT_CONFIG, launch
from sunsize.results.sql import FORMULA_START

_TEMPLATES = ("household", "business", "minigrid", "portfolio")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sunsize")
def commands() -> None:
    """Size solar and storage on real weather."""


@commands.command()
@click.argument("folder", metavar="[DIR]", default=".", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--template",
    type=click.Choice(_TEMPLATES),
    help="A short project for one job: a battery for panels that exist, a school with a tax credit and an outage "
    "requirement, a village's mini-grid, or a table of homes. Left out, a tour of every study.",
)
def init(folder: Path, template: str | None) -> None:
    """Write a commented starter project, which runs offline as it stands."""
    config = folder / DEFAULT_CONFIG
    if config.exists():
        raise UserError(f"{config} exists already, and was left as it is. Choose another folder.")
    files = _starter_files(template)
    for path in files:
        if path.parts[0] == "data" and (folder / path).exists():
            raise UserError(f"{folder / path} exists already, and the template has its own. Choose another folder.")
    for path, source in files.items():
        if not (folder / path).exists():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / path)
    (folder / "data").mkdir(exist_ok=True)
    click.echo(f"Wrote {config}. In {folder.resolve()}, run `sunsize run` and open results/report.html.")


def _starter_files(template: str | None) -> dict[Path, Path]:
    """Each file's source, by its path in the project."""
    root = project_folder()
    patterns = [(root, "workflow/profiles/**/*.*"), (root, "config/*.json" if template else "config/**/*.*")]
    if template:
        patterns.append((root / "workflow/starters" / template, "**/*.*"))
    return {path.relative_to(base): path for base, pattern in patterns for path in base.glob(pattern)}


@commands.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", metavar="[CONFIG] [SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Run a config, by default config/config.yaml, on every core.

    --verbose shows Snakemake's own output, which is always in .snakemake/log/. Other options go to Snakemake:
    --dry-run lists the jobs, and --keep-going gives the results of all that do not fail.
    """
    sys.exit(launch(arguments))


@commands.command()
@click.argument("query")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for other programs.")
@click.option("--database", "path", default="results/results.duckdb", show_default=True, help="The results to query.")
def sql(query: str, as_csv: bool, path: str) -> None:
    """Query the results."""
    import duckdb

    with open_results(path) as database:
        try:
            rows = database.execute(query).df()
        except duckdb.Error as error:
            raise UserError(f"{error}\n`sunsize sql 'SHOW TABLES'` lists the tables.") from None
    if as_csv:
        rows.replace(FORMULA_START, r"'\1", regex=True).to_csv(sys.stdout, index=False)
    elif rows.empty:
        click.echo(f"{'  '.join(rows.columns)}\n(no rows)")
    else:
        click.echo(rows.to_string(index=False, na_rep="NULL", float_format="{:.10g}".format))


commands.add_command(inspect)
commands.add_command(fetch)


def main() -> None:
    try:
        commands()
    except (UserError, OSError) as error:
        sys.exit(str(error))
