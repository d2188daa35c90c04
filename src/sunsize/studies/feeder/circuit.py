"""Households and inverters on a network, solved by OpenDSS at the fundamental and at each harmonic."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from opendssdirect import DSSException

from sunsize.studies.feeder.engine import Engine, phasors, reason
from sunsize.studies.feeder.network import DEAD_PU, Bus, Network
from sunsize.studies.feeder.spectra import Household, Spectrum

_HOUSEHOLD, _INVERTER = "sunsize_household", "sunsize_inverter"
# Constant power at any voltage, where OpenDSS would ease a sagging load and so hide a collapse. At harmonics a plain
# current source: the huge reactance takes away the damping that OpenDSS would add.
_SOURCE_MODEL = "model=1 vminpu=0 vlowpu=0 vmaxpu=100 %seriesrl=100 puxharm=1e9"
_UNSCALED = "status=fixed growth=sunsize_none"  # a model's load multiplier and growth are for its own loads
_LEAST_LOAD_SHARE = 1e-9  # a model's own loads need some admittance at harmonics
_ITERATIONS = 200


class NoSolution(Exception):
    """The power flow does not converge."""


@dataclass(frozen=True)
class Point:
    """One moment on the network."""

    load_share: float  # of full load
    pv_buses: Sequence[int] = ()
    pv_kw: float = 0.0  # at each
    inverter_thd: float = 0.0


@dataclass(frozen=True)
class Solution:
    """Arrays of phasors have a row for the fundamental, and then one for each harmonic order."""

    volts: np.ndarray  # a column for each phase of each bus
    pcc_amps: np.ndarray  # a column for each phase, counted from the grid
    loading: np.ndarray  # of each branch, over its rating
    demand_kw: float
    grid_kw: float
    loss_kva: complex
    harmonic_loss_kw: float


class _Source(NamedTuple):
    kind: str
    bus: int


@dataclass
class _Built:
    """What OpenDSS now holds. Building takes longer than solving, so a solve changes only what differs."""

    network: Network
    orders: list[int]
    is_demand: np.ndarray  # for each element
    spectra: dict[str, Spectrum] = field(default_factory=dict)
    powers_kva: dict[_Source, complex] = field(default_factory=dict)


@dataclass(frozen=True)
class Circuit:
    engine: Engine
    network: Network
    household: Household
    household_kw: Sequence[float]  # at each bus, at full load
    inverter: Spectrum
    orders: np.ndarray  # the harmonics to solve
    replaces_default_spectrum: bool  # the model's own loads that have none get the household's

    def solve(self, point: Point, *, harmonics: bool = True) -> Solution:
        dss = self.engine.dss
        built = self._place(point)
        try:
            dss.Solution.Solve()
        except DSSException as error:
            self.engine.holds = None
            raise NoSolution(f"OpenDSS says: {reason(error)}") from None
        volts, amps = [dss.Circuit.AllBusVolts()], [self._feed_currents()]
        if not dss.Solution.Converged() or not math.isfinite(sum(volts[0])):
            self.engine.holds = None
            raise NoSolution()
        loading = np.array(dss.PDElements.AllPctNorm()) / 100
        loss_kva, grid_kw = complex(*dss.Circuit.Losses()) / 1000, -dss.Circuit.TotalPower()[0]
        demand_kw = float(np.array(dss.Circuit.AllElementLosses())[::2] @ built.is_demand)
        harmonic_loss_w = 0.0
        for _ in self._each_harmonic() if harmonics else ():
            volts.append(dss.Circuit.AllBusVolts())
            amps.append(self._feed_currents())
            harmonic_loss_w += dss.Circuit.Losses()[0]

        network = self.network
        to_earth = phasors([[*row, 0.0, 0.0] for row in volts])  # the last node is earth itself
        if not np.isfinite(to_earth).all():
            raise NoSolution("Its harmonics have no solution: look for a part without an earth.")
        to_neutral = to_earth[:, network.phase_nodes] - to_earth[:, network.neutral_nodes]
        if (dead := abs(to_neutral[0]) < DEAD_PU * network.base_v).any():
            bus = network.bus_of_phase(int(dead.argmax()))
            raise NoSolution(f"Bus {bus.name} loses its supply: check the loads, and any fuse or relay before it.")
        return Solution(
            to_neutral,
            phasors(amps) @ np.vstack([feed.to_phases for feed in network.feeds]),
            loading,
            demand_kw,
            grid_kw,
            loss_kva,
            harmonic_loss_w / 1000,
        )

    def _each_harmonic(self) -> Iterator[None]:
        """What `Solve mode=harmonic` does, but stopping at each order, so that every bus can be read."""
        solution = self.engine.dss.Solution
        fundamental_hz = solution.Frequency()
        try:
            self.engine.dss.Text.Command("set mode=harmonic")
            for order in self.orders:
                solution.Frequency(order * fundamental_hz)
                solution.SolveDirect()
                yield
        except DSSException as error:
            self.engine.holds = None
            raise NoSolution(f"Its harmonics have no solution. OpenDSS says: {reason(error)}") from None

    def _feed_currents(self) -> list[float]:
        currents: list[float] = []
        for feed in self.network.feeds:
            self.engine.dss.Circuit.SetActiveElement(feed.element)
            currents.extend(self.engine.dss.CktElement.Currents())
        return currents

    def _place(self, point: Point) -> _Built:
        """Leave the circuit in a state that follows from `point` alone, whatever was solved before."""
        dss, network = self.engine.dss, self.network
        powers = {_Source(_HOUSEHOLD, bus): kw * point.load_share for bus, kw in enumerate(self.household_kw)}
        pv_buses = set(point.pv_buses)
        powers |= {_Source(_INVERTER, bus): -point.pv_kw * (bus in pv_buses) for bus in range(len(network.buses))}
        built = self.engine.holds
        # Other orders need a new build, as OpenDSS corrupts its memory when a spectrum grows.
        if not (isinstance(built, _Built) and built.network is network and built.orders == self.orders.tolist()):
            powers = {source: kw for source, kw in powers.items() if kw or network.is_stateless}
            built = self._build(list(powers), point.load_share)
        self.engine.holds = None  # in case of an interruption half way
        if dss.Solution.Mode() or network.is_stateless:
            dss.Text.Command("set mode=snap")  # also forgets the voltages, from which a solve would start
            fundamental_hz = dss.Solution.Frequency()
            for hz in (2 * fundamental_hz, fundamental_hz):  # so that it works out every load's admittance afresh
                dss.Solution.Frequency(hz)
        # An inverter is a negative load, as OpenDSS's generators are voltage sources at harmonics.
        inverter = self.inverter.scaled_to(point.inverter_thd).reversed()
        for kind, spectrum in ((_HOUSEHOLD, self.household.spectrum), (_INVERTER, inverter)):
            if built.spectra.get(kind) != spectrum:
                dss.Text.Command(f"edit spectrum.{kind} {self.spectrum_properties(spectrum)}")
                built.spectra[kind] = spectrum
        for source, kw in powers.items():
            kva = complex(kw, kw * self.household.kvar_per_kw if source.kind == _HOUSEHOLD else 0)
            if built.powers_kva.get(source) != kva:
                self._set_power(source, kva)
                built.powers_kva[source] = kva
        if network.is_stateless:  # regulators and the like would start from where the last solve left them
            self.engine.holds = built
        return built

    def _set_power(self, source: _Source, kva: complex) -> None:
        dss = self.engine.dss
        parts = len(_parts(self.network.buses[source.bus]))
        for part in range(parts):
            dss.Loads.Name(f"{source.kind}_{source.bus}_{part}")
            if dss.CktElement.Enabled() != bool(kva):
                dss.CktElement.Enabled(bool(kva))
            if kva:
                dss.Loads.kW(kva.real / parts)
                dss.Loads.kvar(kva.imag / parts)

    def _build(self, sources: Sequence[_Source], load_share: float) -> _Built:
        dss, network = self.engine.dss, self.network
        self.engine.build(network.script)
        orders = f"numharm={len(self.orders) + 1} harmonic={[1, *self.orders.tolist()]}"
        clean = self.spectrum_properties(Spectrum({}))
        commands = [f"new spectrum.{kind} {orders} {clean}" for kind in (_HOUSEHOLD, _INVERTER)]
        commands.append("new growthshape.sunsize_none npts=1 year=[1] mult=[1]")
        if self.replaces_default_spectrum:
            commands += [f'edit "{load}" spectrum={_HOUSEHOLD}' for load in network.generic_loads]
        commands += [
            f"new load.{kind}_{bus}_{part} {connection} spectrum={kind} {_SOURCE_MODEL} {_UNSCALED}"
            for kind, bus in sources
            for part, connection in enumerate(_parts(network.buses[bus]))
        ]
        dss.Text.Commands("\n".join(commands))
        dss.Solution.MaxIterations(max(dss.Solution.MaxIterations(), _ITERATIONS))
        dss.Solution.MaxControlIterations(max(dss.Solution.MaxControlIterations(), _ITERATIONS))
        if load_share != 1 and not network.is_stateless:  # only a model has loads of its own
            dss.Solution.LoadMult(dss.Solution.LoadMult() * max(load_share, _LEAST_LOAD_SHARE))
        is_demand = [name.startswith("Load.") and _INVERTER not in name for name in dss.Circuit.AllElementNames()]
        return _Built(network, self.orders.tolist(), np.array(is_demand))

    def spectrum_properties(self, spectrum: Spectrum) -> str:
        shares = [1, *(spectrum.by_order.get(order, 0) for order in self.orders.tolist())]
        sizes, angles = [100 * abs(share) for share in shares], [math.degrees(cmath.phase(share)) for share in shares]
        return f"%mag={sizes} angle={angles}"


def _parts(bus: Bus) -> list[str]:
    """How a source is shared over the phases of a bus."""
    if bus.is_three_wire and len(bus.phases) > 1:
        nodes, phases = ".".join(map(str, bus.phases)), 3 if len(bus.phases) == 3 else 1
        return [f'phases={phases} conn=delta bus1="{bus.engine_name}.{nodes}" kv={bus.phase_kv * 3**0.5}']
    if len(bus.phases) == 3:
        return [f'phases=3 bus1="{bus.engine_name}.1.2.3.{bus.neutral}" kv={bus.phase_kv * 3**0.5}']
    return [f'phases=1 bus1="{bus.engine_name}.{phase}.{bus.neutral}" kv={bus.phase_kv}' for phase in bus.phases]
