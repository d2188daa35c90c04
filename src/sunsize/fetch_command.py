"""`sunsize fetch`."""

import click

from sunsize.errors import UserError
from sunsize.public_files import ADDRESS, EXAMPLES_FOLDER, TESTS_FOLDER, public_files


@click.command()
@click.option("--tests", is_flag=True, help=f"Fetch those of the tests and benchmarks instead, into {TESTS_FOLDER}/.")
@click.option("--from", "base_url", default=ADDRESS, show_default=True, help="A mirror with the same paths.")
def fetch(tests: bool, base_url: str) -> None:
    """Fetch the public files that config/examples/ needs, into data/."""
    from sunsize.inputs.fetch.public import fetch_public

    files, failures = [file for file in public_files() if tests or file.needed_by == "examples"], []
    for file in files:
        target = TESTS_FOLDER / file.path if tests else EXAMPLES_FOLDER / file.name
        if target.exists():
            continue
        try:
            fetch_public(file, target, base_url)
        except UserError as error:
            if "cannot be reached" in str(error):  # nor can it for the others
                raise
            failures.append(str(error))
        else:
            click.echo(f"{target}  ({file.publisher})")
    if failures:
        raise UserError("\n".join([*failures, f"{len(files) - len(failures)} of the {len(files)} files are there."]))
    click.echo(f"All {len(files)} files are in {TESTS_FOLDER if tests else EXAMPLES_FOLDER}/.")
