"""The feeder study beside OpenDSS alone, on the paper's 13 cases."""

from collections.abc import Callable, Iterator
from time import perf_counter

import yaml
from opendssdirect import dss

from benchmarks.harness import ROOT, Figure, best_seconds, workflow_usage
from sunsize.pipeline.loading import parse_config
from sunsize.studies.feeder import problem
from sunsize.studies.feeder.engine import opened_engine
from sunsize.studies.feeder.run import run
from sunsize.studies.feeder.settings import Feeder
from sunsize.studies.interface import Outcome

REPEATS = 20


def plain_script(settings: Feeder) -> str:
    """The case as an OpenDSS user would write it, with the same lines, loads and spectra."""
    with opened_engine() as engine:
        case = problem.Problem.of(engine, settings, settings.load_kw, settings.pv_kw)
    circuit, buses = case.circuit, case.network.buses
    lines = ["clear", *(command.text for command in case.network.script.commands)]
    inverter = circuit.inverter.scaled_to(settings.inverter_thd)
    for name, spectrum in (("home", circuit.household.spectrum), ("pv", inverter)):
        lines.append(
            f"new spectrum.{name} numharm={len(circuit.orders) + 1} harmonic={[1, *circuit.orders.tolist()]} "
            + circuit.spectrum_properties(spectrum)
        )
    sources = [("home", bus, kw, kw * circuit.household.kvar_per_kw) for bus, kw in enumerate(circuit.household_kw)]
    sources += [("pv", bus, -settings.pv_kw, 0) for bus in case.point.pv_buses]
    lines += [
        f"new load.{name}{bus} bus1={buses[bus].engine_name} kv=0.4 kw={kw} kvar={kvar} spectrum={name} vminpu=0.5"
        for name, bus, kw, kvar in sources
        if kw
    ]
    return "\n".join([*lines, "set neglectloady=yes maxiterations=200"])


def peer_seconds(scripts: list[str], solved: Callable[[], object] = lambda: None) -> tuple[float, float]:
    """The time to compile the scripts, and that of their `Solve` commands."""
    compiling = solving = 0.0
    for script in scripts:
        start = perf_counter()
        dss.Text.Commands(script)
        compiled = perf_counter()
        dss.Solution.Solve()
        solved()
        dss.Text.Command("solve mode=harmonic")
        compiling, solving = compiling + compiled - start, solving + perf_counter() - compiled
    return compiling, solving


def measure() -> Iterator[Figure]:
    config = yaml.safe_load((ROOT / "config/examples/ahsan_feeder.yaml").read_text(encoding="utf-8"))
    cases = [case.settings for case in parse_config(config).cases]
    scripts = [plain_script(settings) for settings in cases]

    peer_kw: list[float] = []
    with opened_engine() as engine:
        dss.Basic.DataPath(str(engine.folder))
        peer_seconds(scripts, lambda: peer_kw.append(dss.Circuit.Losses()[0] / 1000))
        compiling_s, solving_s = map(min, zip(*(peer_seconds(scripts) for _ in range(REPEATS)), strict=True))

    def ours() -> list[Outcome]:
        return [run(settings, None) for settings in cases]

    def ours_from_the_table() -> None:
        problem._network.cache_clear()
        ours()

    our_kw = [outcome.tables["feeder"]["loss_kw"][0] for outcome in ours()]
    worst = max(abs(one / other - 1) for one, other in zip(our_kw, peer_kw, strict=True))
    yield Figure("Largest difference from OpenDSS alone in losses, share", worst, at_most=1e-5)

    for name, work, peer_s in (
        ("13 cases, reading and building included, over OpenDSS alone", ours_from_the_table, compiling_s + solving_s),
        ("13 cases on the built street, over OpenDSS's Solve commands only", ours, solving_s),
    ):
        ours_s = best_seconds(work, REPEATS)
        yield Figure(name, ours_s / peer_s, f"({ours_s * 1e3:.0f} ms against {peer_s * 1e3:.0f} ms)", at_most=2)

    whole = Feeder.model_validate({"study": "feeder", "pv_share": 0.5, "appliances": {"heater": 1, "tv": 1}})
    yield Figure("Seconds for a case with its hosting capacity and five shares", best_seconds(lambda: run(whole, None)))
    usage = workflow_usage(config)
    yield Figure("Peak MB, the 13 cases through the workflow", usage.megabytes, f"({usage.seconds:.0f} s)", at_most=500)
