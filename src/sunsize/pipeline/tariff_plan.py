"""The jobs that read and validate everything declared under `tariffs`."""

from pathlib import Path

from sunsize.config.loading import Config
from sunsize.pipeline.input_plan import InputPlan, file_name
from sunsize.pipeline.job import Job


def add_tariffs(plan: InputPlan, config: Config, results: Path) -> dict[str, str]:
    """Returns the file that stores each tariff."""
    paths = {}
    for name, tariff in config.inputs["tariffs"].items():
        paths[name] = output = str(results / "inputs" / "tariffs" / f"{file_name(name)}.json")
        files = list(tariff.uses.get("files", ()))
        settings = {"name": name, "tariff": tariff.settings.as_given(), "path": next(iter(files), "")}
        job = Job("sunsize.pipeline.read_tariff", output, settings, user_files=files)
        plan.jobs["read_tariff"][file_name(name)] = job
        plan.stored.append({"section": "tariffs", "name": name, "site": None, "path": output})
        plan.files_of_subject[f"tariffs.{name}"] = files
    return paths
