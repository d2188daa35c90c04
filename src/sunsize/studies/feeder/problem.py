"""A case's settings and files, put together as a circuit and its limits."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from sunsize.errors import UserError
from sunsize.studies.feeder.appliances import APPLIANCES
from sunsize.studies.feeder.assessment import Assessment, Limits
from sunsize.studies.feeder.circuit import Circuit, NoSolution, Point
from sunsize.studies.feeder.engine import Engine
from sunsize.studies.feeder.model_script import read_script, stamp
from sunsize.studies.feeder.network import Network, find_bus
from sunsize.studies.feeder.settings import PAPER_INVERTER_THD, PAPER_LOAD_KW, Feeder, NetworkSettings
from sunsize.studies.feeder.spectra import Household, Spectrum, household, typical
from sunsize.studies.feeder.spectrum_file import read_spectrum
from sunsize.studies.feeder.street import street_network
from sunsize.studies.feeder.survey import survey

_NO_DEMAND_KW = 1e-6
_MOST_REAL_FAULT_KA = 200  # beyond what switchgear is built for


class Unsolved(Exception):
    """A flow that the case needs does not converge. The message says which, and what to do."""


@dataclass(frozen=True)
class Problem:
    circuit: Circuit
    limits: Limits
    point: Point  # the case's own: full load, with its PV
    warnings: list[str]

    @classmethod
    def of(cls, engine: Engine, settings: Feeder, load_kw: float, pv_kw: float) -> "Problem":
        network = _network(engine, settings.network, _version(settings.network))
        files = tuple((name, path, stamp(Path(path))) for name, path in sorted((settings.spectra or {}).items()))
        mix, inverter, own_warnings = _sources(tuple(settings.appliance_counts.items()), files)
        warnings = [*network.warnings, *own_warnings]
        if settings.inverter_thd and not inverter.thd:
            raise UserError("`spectra.inverter` has no harmonics to scale to `inverter_thd`. Remove one of them.")
        household_kw = [load_kw * bus.has_customers if bus.load_kw is None else bus.load_kw for bus in network.buses]
        orders = np.array(sorted({*mix.spectrum.by_order, *inverter.by_order, *network.own_orders}), dtype=int)
        own_mix = settings.appliances is not None or any(name != "inverter" for name in settings.spectra or ())
        circuit = Circuit(engine, network, mix, household_kw, inverter, orders, own_mix)
        thd = inverter.thd if settings.inverter_thd is None else settings.inverter_thd
        point = Point(1.0, _pv_buses(settings, network), pv_kw, thd)
        demand_a = settings.network.max_demand_a
        demand_a = demand_a or _demand_a(engine, network, tuple(household_kw), mix.kvar_per_kw, tuple(orders))
        limits = Limits(network, orders, settings.voltage_band, demand_a, settings.ieee_519_edition)
        problem = cls(circuit, limits, point, warnings)
        warnings += _warnings(settings, problem)
        return problem

    @property
    def network(self) -> Network:
        return self.circuit.network

    def without_harmonics(self) -> "Problem":
        return replace(self, limits=replace(self.limits, orders=self.limits.orders[:0]))

    def assess(self, point: Point) -> Assessment:
        return Assessment(self.circuit.solve(point, harmonics=len(self.limits.orders) > 0), self.limits)

    def assess_or_explain(self, point: Point, when: str = "") -> Assessment:
        try:
            return self.assess(point)
        except NoSolution as error:
            raise _explained(self.circuit, point, error, when) from None


def _version(settings: NetworkSettings) -> object:
    """What changes when a network's files do."""
    if settings.path is None:
        return None
    return read_script(Path(settings.path)) if settings.is_model else stamp(Path(settings.path))


@lru_cache(maxsize=4)
def _network(engine: Engine, settings: NetworkSettings, version: object) -> Network:
    if settings.path is not None and settings.is_model:
        return survey(engine, read_script(Path(settings.path)), settings.path, settings.pcc_bus)
    return street_network(engine, settings)


@lru_cache(maxsize=16)
def _sources(
    counts: tuple[tuple[str, float], ...], files: tuple[tuple[str, str, object], ...]
) -> tuple[Household, Spectrum, list[str]]:
    """The household, the inverter and warnings. `files` holds each spectrum's source, path and stamp."""
    measured, warnings = {}, []
    for name, path, _ in files:
        measured[name], own_warnings = read_spectrum(Path(path), generates=name == "inverter")
        warnings += own_warnings
    inverter = measured.get("inverter") or typical("inverter", PAPER_INVERTER_THD)
    return household(dict(counts), measured), inverter, warnings


def _pv_buses(settings: Feeder, network: Network) -> list[int]:
    if settings.pv_buses is None:
        if settings.pv_share and not network.customer_buses:
            raise UserError(f"{network.name} has no bus with a load to spread `pv_share` over. Name `pv_buses`.")
        return network.spread(settings.pv_share)
    names = [bus.name for bus in network.buses]
    buses = [find_bus(name, names, "pv_buses", network.name) for name in settings.pv_buses]
    if twice := [bus for turn, bus in enumerate(buses) if bus in buses[:turn]]:
        raise UserError(f'`pv_buses` names bus "{names[twice[0]]}" twice. Name each once.')
    return sorted(buses)


@lru_cache(maxsize=16)
def _demand_a(
    engine: Engine, network: Network, household_kw: tuple[float, ...], kvar_per_kw: float, orders: tuple[int, ...]
) -> float | None:
    """The current at full load without the added PV, as the mean of the phases. Cases that vary the PV share it."""
    clean = Spectrum({})
    circuit = Circuit(engine, network, Household(clean, kvar_per_kw), household_kw, clean, np.array(orders), False)
    try:
        solution = circuit.solve(Point(1.0), harmonics=False)
    except NoSolution as error:
        raise _explained(circuit, Point(1.0), error) from None
    return float(abs(solution.pcc_amps[0]).mean()) if solution.demand_kw > _NO_DEMAND_KW else None


def _explained(circuit: Circuit, point: Point, error: NoSolution, when: str = "") -> Unsolved:
    """The voltages of a failed solve mean nothing, so a lighter one finds the weak bus."""
    network = circuit.network
    pv = f"{point.pv_kw * len(point.pv_buses):g} kW of added PV" if point.pv_buses else "no added PV"
    failure = f"The power flow of {network.name} does not converge {when or 'at full load'}, with {pv}."
    if str(error):
        return Unsolved(f"{failure} {error}")
    for share in 0.5 ** np.arange(1, 13):
        try:
            lighter = replace(point, load_share=point.load_share * share, pv_kw=point.pv_kw * share)
            per_unit = abs(circuit.solve(lighter, harmonics=False).volts[0]) / network.base_v
        except NoSolution:
            continue
        worst = int(abs(per_unit - 1).argmax())
        bus = network.bus_of_phase(worst)
        failure += f" At {100 * share:.2g}% of that power, bus {bus.name} is already at {per_unit[worst]:.2f} pu."
        break
    return Unsolved(f"{failure} Lower `load_kw` or `pv_kw`, or check the lengths, cables and transformer.")


def _warnings(settings: Feeder, problem: Problem) -> list[str]:
    network, warnings = problem.network, []
    if network.generic_loads and not problem.circuit.replaces_default_spectrum:
        warnings.append(
            f"{network.name} names no spectrum for {len(network.generic_loads)} of its loads, so the default holds. "
            "The distortion found rests on that. Set `spectra.household` or `appliances` to replace it."
        )
    if (fault_ka := network.short_circuit_a / 1000) > _MOST_REAL_FAULT_KA:
        warnings.append(
            f"{network.name} has a fault current of {fault_ka:,.0f} kA at the point of common coupling, which no real "
            "grid has. That hides the voltage distortion there and eases IEEE 519's limits on current. Give the source "
            "and the transformer their real impedance."
        )
    if settings.pv_share and not problem.point.pv_buses:
        warnings.append(f"`pv_share` is less than one of the {len(network.customer_buses)} buses, so none has PV.")
    if settings.load_kw not in (None, PAPER_LOAD_KW) and all(bus.load_kw is not None for bus in network.buses):
        warnings.append(f"`load_kw` has no effect, as {network.name} gives every bus its load.")
    if problem.limits.max_demand_a is None:
        warnings.append("There is no load, so TDD is taken against the PV's own current. Set `network.max_demand_a`.")
    warnings += [
        f"`spectra.{name}` has no effect, as `appliances` has none running."
        for name in APPLIANCES
        if name in (settings.spectra or ()) and name not in settings.appliance_counts
    ]
    return warnings
