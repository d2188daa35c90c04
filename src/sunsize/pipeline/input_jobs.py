"""The jobs that read and validate everything declared under `sites`, `loads` and `tariffs`."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sunsize.config.base import fingerprint
from sunsize.config.demand import HeatPumpLoad
from sunsize.config.downloads import Download, Downloaded
from sunsize.config.home import HomeModel
from sunsize.config.loads import LoadKeys
from sunsize.config.sites import SAMPLE_FILES, SampleWeather, sample_folder
from sunsize.pipeline.cases import Case
from sunsize.pipeline.declared import Input
from sunsize.pipeline.job import Job


def file_name(name: str) -> str:
    """A config name made safe for any file system and shell, and still its own where case is ignored."""
    safe = re.sub(r"[^a-z0-9_]+", "_", name.lower())[:60]
    return safe if safe == name and name else f"{safe}-{fingerprint(name)[:6]}"


class InputJobs:
    """Those of a config, or with `shared`, the steps that read what a batch of `cases_from` rows declare."""

    def __init__(
        self,
        inputs: Mapping[str, Mapping[str, Input]],
        cases: Sequence[Case],
        results: Path,
        shared: "InputJobs | None" = None,
    ) -> None:
        self._inputs, self._cases, self._results, self._shared = inputs, cases, results, shared
        self.jobs: defaultdict[str, dict[str, Job]] = defaultdict(dict)
        self.stored: list[dict[str, Any]] = []  # each file that goes into the database
        self._paths: dict[tuple[str, str, str | None], str] = {}
        self.steps: list[Job] = []  # all but downloads, each after those that it needs
        self.downloads: dict[str, Download] = {}  # by the path of its receipt

    def add_declared(self) -> None:
        """Also what no case uses is read, so that a mistake in it shows."""
        declared = {s: [name for name, entry in own.items() if not entry.of_row] for s, own in self._inputs.items()}
        for site in declared["sites"]:
            self.weather_path(site)
        used = {load for case in self._cases for load in case.uses.get("loads", ())}
        for load in declared["loads"]:
            for site in self._sites_of(load) if load not in used else ():
                self._load_path(load, site)
            self._load_path(load, "")
        for tariff in declared["tariffs"]:
            self._tariff_path(tariff)

    def _is_of_row(self, section: str, name: str | None) -> bool:
        return name is not None and self._inputs[section][name].of_row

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
        if self._shared and not self._is_of_row("sites", name):
            return self._shared.weather_path(name)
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
        site = self._site_followed(name, scenario_site)
        if site == "":
            return ""
        if self._shared and not (load.of_row or self._is_of_row("sites", site)):
            return self._shared._load_path(name, scenario_site)
        if ("loads", name, site) not in self._paths:
            parts = {part: self._load_path(part, scenario_site) for part in load.uses.get("loads", ())}
            used_at = {at: self.weather_path(at) for at in ([site] if site else self._sites_of(name))}
            # Its own site drives a model. The parts of a load may need that of its users, to share one clock.
            weather = list(used_at.values()) if site or parts else []
            if site is None:
                rule, output = "read_load", self._results / "inputs" / "loads" / file_name(name)
            else:
                rule = "model_demand"
                output = self._results / "profiles" / "demand" / f"{file_name(name)}--{file_name(site)}"
            module = "sunsize.pipeline." + ("read_load" if isinstance(load.settings, LoadKeys) else "model_demand")
            settings: dict[str, Any] = {
                "load": load.settings.as_given(),
                "name": name,
                "parts": parts,
                "weather": weather,
            }
            if load.of_row and isinstance(load.settings, LoadKeys):
                settings["of_row"] = True
            job = self._reading_job(module, output.with_suffix(".parquet"), settings, load, load.settings)
            job = replace(job, made_inputs=[*job.made_inputs, *parts.values(), *weather])
            self._add(rule, job, "loads", name, site)
            self.stored[-1]["used_at"] = used_at
        return self._paths["loads", name, site]

    def _site_followed(self, name: str, scenario_site: str) -> str | None:
        """None for a load that is the same wherever it is used."""
        load = self._inputs["loads"][name]
        if isinstance(load.settings, HomeModel | HeatPumpLoad):
            return load.settings.site or scenario_site
        follows = any(self._site_followed(part, "") == "" for part in load.uses.get("loads", ()))
        return scenario_site if follows else None

    def _sites_of(self, load: str) -> list[str]:
        """Where a load is used, alone or in another. One that no case uses is taken to be at the only site."""
        sites = self._inputs["sites"]
        used_at = self._sites_by_load.get(load, sites if len(sites) == 1 else ())
        return sorted(site for site in used_at if self._shared or not sites[site].of_row)

    @cached_property
    def _sites_by_load(self) -> dict[str, set[str]]:
        loads = self._inputs["loads"]
        used_at: dict[str, set[str]] = {}
        for case in self._cases:
            waiting = list(case.uses.get("loads", ()))
            for name in waiting:
                used_at.setdefault(name, set()).update(case.uses.get("sites", ()))
                waiting += loads[name].uses.get("loads", ())
        return used_at

    def _tariff_path(self, name: str) -> str:
        if self._shared:
            return self._shared._tariff_path(name)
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
            own = [str(sample_folder() / SAMPLE_FILES[source.name])]
        files = [*own, *(download.path for download in downloads)]
        return Job(module, str(output), settings | {"files": files}, list(map(self._receipt, downloads)), own)

    def _receipt(self, download: Download) -> str:
        path = Path(download.path)
        name = f"{path.parent.name}-{fingerprint(asdict(download))}"
        receipt = str(self._results / "inputs" / "downloads" / f"{name}.txt")
        self.jobs["download"][name] = Job("sunsize.pipeline.download", receipt, {"download": asdict(download)})
        self.downloads[receipt] = download
        return receipt

    def _add(self, rule: str, job: Job, section: str, name: str, site: str | None = None) -> None:
        self.jobs[rule][Path(job.output).stem] = job
        self._paths[section, name, site] = job.output
        self.steps.append(job)
        files = list(job.settings.get("files", ()))
        self.stored.append({"section": section, "name": name, "site": site, "path": job.output, "files": files})
