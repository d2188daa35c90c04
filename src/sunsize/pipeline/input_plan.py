"""The jobs that read and validate everything declared under `sites`, `loads` and `tariffs`."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sunsize.config.base import fingerprint
from sunsize.config.downloads import Download, Downloaded
from sunsize.config.home import HomeModel
from sunsize.config.sites import SampleWeather
from sunsize.pipeline.job import Job
from sunsize.pipeline.loading import Config, Input
from sunsize.pipeline.receipts import is_current

_SAMPLES = {"greensboro": "723170TYA.CSV", "miami": "12839.tm2", "sand_point": "703165TY.csv"}


def file_name(name: str) -> str:
    """A config name made safe for any file system and shell, and still its own where case is ignored."""
    safe = re.sub(r"[^a-z0-9_]+", "_", name.lower())[:60]
    return safe if safe == name and name else f"{safe}-{fingerprint(name)[:6]}"


def sample_folder() -> Path:
    """pvlib's data, found without the second that importing it takes."""
    spec = find_spec("pvlib")
    assert spec and spec.origin, "pvlib is a dependency"
    return Path(spec.origin).with_name("data")


class InputPlan:
    def __init__(self, config: Config, results: Path) -> None:
        self._inputs, self._cases, self._results = config.inputs, config.cases, results
        self.jobs: defaultdict[str, dict[str, Job]] = defaultdict(dict)
        self.stored: list[dict[str, Any]] = []  # each file that goes into the database
        self.files_of_subject: dict[str, list[str]] = {}
        self._paths: dict[tuple[str, str, str | None], str] = {}
        self.receipts: dict[str, str] = {}  # the download that each stands for
        for site in config.inputs["sites"]:
            self.weather_path(site)
        for load in config.inputs["loads"]:
            self._load_path(load, "")
        for tariff in config.inputs["tariffs"]:
            self._tariff_path(tariff)

    def paths_for(self, uses: Mapping[str, list[str]], site: str) -> dict[str, dict[str, str]]:
        """The stored inputs that a case at `site` reads, by section and name."""
        return {
            "sites": {name: self.weather_path(name) for name in uses.get("sites", ())},
            "loads": {name: self._load_path(name, site) for name in uses.get("loads", ())},
            "tariffs": {name: self._tariff_path(name) for name in self._with_later(uses.get("tariffs", []))},
        }

    def _with_later(self, tariffs: list[str]) -> list[str]:
        """These, and the tariffs that follow them in later years."""
        later = [other for name in tariffs for other in self._inputs["tariffs"][name].uses.get("tariffs", ())]
        return [*tariffs, *self._with_later(later)] if later else tariffs

    def weather_path(self, name: str) -> str:
        if ("sites", name, None) not in self._paths:
            site = self._inputs["sites"][name]
            weather = site.settings.weather
            output = self._results / "inputs" / "weather" / f"{file_name(name)}.parquet"
            settings = {"site": site.settings.as_given(), "name": name}
            job = self._reading_job("sunsize.pipeline.read_weather", output, settings, site, weather)
            self._add("read_weather", job, "sites", name)
        return self._paths["sites", name, None]

    def _load_path(self, name: str, scenario_site: str) -> str:
        """Empty for a load that follows a site, until a scenario gives it one."""
        load = self._inputs["loads"][name]
        site = (load.settings.site or scenario_site) if isinstance(load.settings, HomeModel) else None
        if site == "":
            return ""
        if ("loads", name, site) not in self._paths:
            settings = {"load": load.settings.as_given()}
            if site is None:
                output = self._results / "inputs" / "loads" / f"{file_name(name)}.parquet"
                settings["name"] = name
                job = self._reading_job("sunsize.pipeline.read_load", output, settings, load, load.settings)
                self._add("read_load", job, "loads", name)
                self.stored[-1]["used_at"] = {at: self.weather_path(at) for at in self._sites_of_load(name)}
            else:
                output = self._results / "profiles" / "demand" / f"{file_name(name)}--{file_name(site)}.parquet"
                weather = self.weather_path(site)
                job = Job("sunsize.pipeline.model_demand", str(output), settings | {"weather": weather}, [weather])
                self._add("model_demand", job, "loads", name, site)
        return self._paths["loads", name, site]

    def _sites_of_load(self, name: str) -> list[str]:
        """Where a load is used. One that no case uses is taken to be at the config's only site."""
        users = [case for case in self._cases if name in case.uses.get("loads", ())]
        if not users and len(self._inputs["sites"]) == 1:
            return list(self._inputs["sites"])
        return sorted({site for case in users for site in case.uses.get("sites", ())})

    def _tariff_path(self, name: str) -> str:
        if ("tariffs", name, None) not in self._paths:
            tariff = self._inputs["tariffs"][name]
            output = self._results / "inputs" / "tariffs" / f"{file_name(name)}.json"
            settings = {"tariff": tariff.settings.as_given(), "name": name}
            job = self._reading_job("sunsize.pipeline.read_tariff", output, settings, tariff, tariff.settings)
            self._add("read_tariff", replace(job, also_runs=["sunsize.inputs.tariffs.price_file"]), "tariffs", name)
        return self._paths["tariffs", name, None]

    def _reading_job(self, module: str, output: Path, settings: dict[str, Any], entry: Input, source: Any) -> Job:
        """A job that is also given `files`: the entry's own, a sample, or what `source` downloads."""
        downloads = source.downloads() if isinstance(source, Downloaded) else []
        own = list(entry.uses.get("files", ()))
        if isinstance(source, SampleWeather):
            own = [str(sample_folder() / _SAMPLES[source.name])]
        files = [*own, *(download.path for download in downloads)]
        return Job(module, str(output), settings | {"files": files}, list(map(self._receipt, downloads)), own)

    def _receipt(self, download: Download) -> str:
        path = Path(download.path)
        name = f"{path.parent.name}-{fingerprint(asdict(download))}"
        receipt = str(self._results / "inputs" / "downloads" / f"{name}.txt")
        self.jobs["download"][name] = Job("sunsize.pipeline.download", receipt, {"download": asdict(download)})
        self.receipts[receipt] = download.path
        return receipt

    def notice_changed_downloads(self) -> None:
        """A download that was deleted is fetched again, and one that was touched is checked again."""
        for receipt, download in self.receipts.items():
            if not is_current(Path(receipt), Path(download)):
                Path(receipt).unlink(missing_ok=True)

    def _add(self, rule: str, job: Job, section: str, name: str, site: str | None = None) -> None:
        self.jobs[rule][Path(job.output).stem] = job
        self._paths[section, name, site] = job.output
        self.stored.append({"section": section, "name": name, "site": site, "path": job.output})
        self.files_of_subject[f"{section}.{name}"] = list(job.settings.get("files", ()))
