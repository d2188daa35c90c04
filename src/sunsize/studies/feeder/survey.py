"""Building a circuit once, to learn its buses, its supply and its own harmonic sources."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from opendssdirect import DSSException

from sunsize.errors import UserError, listing
from sunsize.studies.feeder.engine import Engine, phasors, reason
from sunsize.studies.feeder.ieee519 import HIGHEST_KV, HIGHEST_ORDER
from sunsize.studies.feeder.model_script import Command, Script
from sunsize.studies.feeder.network import DEAD_PU, Bus, Feed, Link, Network, Route, find_bus, routes_from

_METRES = (1000, 1609.344, 304.8, 1000, 1, 0.3048, 0.0254, 0.01, 0.001)  # by OpenDSS's number for a unit; 0 is none
_CUSTOMERS = ("load", "generator", "pvsystem", "storage", "indmach012")
_SOURCES = (*_CUSTOMERS, "isource", "vsource")
_NEUTRAL = 4
_NO_RETURN_RATIO = 100  # of the impedance to earth over that between phases; an earthed network has about 3
_NO_RETURN_A = 500  # a test model's ideal source may have that ratio too, but lets far more than this flow to earth


class _Branch(NamedTuple):
    element: str
    buses: list[str]  # one for each terminal
    length_m: float


def survey(
    engine: Engine, script: Script, name: str, pcc_bus: str | int | None, only_buses: Collection[str] | None = None
) -> Network:
    engine.build(script)
    if not engine.dss.Basic.NumCircuits():
        raise UserError(f"{name} makes no circuit. Give the model's main file: the one that leads to `New Circuit`.")
    try:
        return _survey(engine.dss, script, name, pcc_bus, only_buses)
    except DSSException as error:
        raise UserError(f"{name} cannot be solved, even without load. OpenDSS says: {reason(error)}") from None


def _survey(dss: Any, script: Script, name: str, pcc_bus: str | int | None, only: Collection[str] | None) -> Network:
    if dss.Settings.CktModel():
        raise UserError(f"{name} is a positive-sequence model, but harmonics need every phase. Give the full model.")
    dss.Text.Command("makebuslist")
    dss.Vsources.First()
    source = _Branch(dss.CktElement.Name(), _buses_of(dss)[:1], 0)
    branches = _branches(dss)
    links = [Link(branch.buses[0], end, branch.length_m) for branch in branches for end in branch.buses[1:]]
    routes = routes_from(source.buses[0], links)
    load_buses = {dss.CktElement.Name(): _buses_of(dss)[0] for _ in dss.Loads}
    script, warnings = _without_idle_parts(dss, script, name, routes, branches, load_buses)
    own_orders, generic_loads = _own_harmonics(dss, name, warnings)

    nodes = {node: position for position, node in enumerate(dss.Circuit.AllNodeNames())}
    for kind in _CUSTOMERS:  # the fault current is that of the grid alone
        dss.Text.Command(f"batchedit {kind}..* enabled=no")
    dss.Text.Command("set mode=snap")
    dss.Solution.SolveDirect()
    shown = {bus: route for bus, route in routes.items() if only is None or bus in only}
    buses = _live_buses(dss, name, shown, set(load_buses.values()), warnings)
    buses = _with_three_wires_marked(dss, buses, branches)
    wanted = _secondary(source.buses[0], branches) if pcc_bus is None else pcc_bus
    pcc = find_bus(wanted, [bus.name for bus in buses], "network.pcc_bus", name)
    if buses[pcc].phase_kv * 3**0.5 > HIGHEST_KV * 1.001:
        raise UserError(
            f"{name}: the point of common coupling, bus {buses[pcc].name}, is above {HIGHEST_KV} kV, where other "
            "limits hold. Name a bus of the distribution network in `network.pcc_bus`."
        )
    return Network(
        name=name,
        script=script,
        is_stateless=False,
        buses=buses,
        pcc=pcc,
        feeds=_feeds(dss, buses[pcc], source, branches, links),
        short_circuit_a=_short_circuit_a(dss, buses[pcc]),
        phase_nodes=np.array([nodes[f"{bus.name}.{phase}"] for bus in buses for phase in bus.phases]),
        neutral_nodes=np.array([nodes.get(f"{bus.name}.{bus.neutral}", -1) for bus in buses for _ in bus.phases]),
        branches=dss.PDElements.AllNames(),
        own_orders=own_orders,
        generic_loads=generic_loads,
        warnings=warnings,
    )


def _buses_of(dss: Any) -> list[str]:
    return [bus.partition(".")[0].lower() for bus in dss.CktElement.BusNames()]


def _branches(dss: Any) -> list[_Branch]:
    lengths_m = {dss.CktElement.Name(): dss.Lines.Length() * _METRES[dss.Lines.Units()] for _ in dss.Lines}
    branches = []
    more = dss.Circuit.FirstPDElement()
    while more:
        element = dss.CktElement.Name()
        branches.append(_Branch(element, _buses_of(dss), lengths_m.get(element, 0.0)))
        more = dss.Circuit.NextPDElement()
    return branches


def _without_idle_parts(
    dss: Any, script: Script, name: str, routes: Collection[str], branches: list[_Branch], load_buses: dict[str, str]
) -> tuple[Script, list[str]]:
    """An isolated load is a mistake. Isolated wires and loads of 0 kW are switched off, as they cannot be solved."""
    isolated = [branch.element for branch in branches if branch.buses[0] not in routes]
    if loads := [f"{load} at bus {bus}" for load, bus in load_buses.items() if bus not in routes]:
        raise UserError(
            f"{name}: no line leads from the source to {listing([*isolated, *loads])}. Connect or disable what is "
            "isolated, and check the names of the buses."
        )
    empty = [dss.CktElement.Name() for _ in dss.Loads if not (dss.Loads.kW() or dss.Loads.kvar())]
    commands = [Command(f'disable "{element}"') for element in [*isolated, *empty]]
    for command in commands:
        dss.Text.Command(command.text)
    dss.Text.Command("makebuslist")
    warnings = [f"{name}: isolated, and so left out: {listing(isolated)}."] if isolated else []
    return Script([*script.commands, *commands], script.data_files, script.files), warnings


def _own_harmonics(dss: Any, name: str, warnings: list[str]) -> tuple[frozenset[int], list[str]]:
    """The orders that the model's own sources inject, and the loads that have the default spectrum."""
    spectra = {}
    for element in dss.Circuit.AllElementNames():
        if element.partition(".")[0].lower() in _SOURCES:
            dss.Circuit.SetActiveElement(element)
            if dss.CktElement.Enabled():
                spectra[element] = dss.Properties.Value("spectrum").lower()
    orders: set[float] = set()
    for spectrum in set(spectra.values()) - {""}:
        dss.Text.Command(f'? "spectrum.{spectrum}.harmonic"')
        orders |= set(map(float, dss.Text.Result().strip("[]() ").replace(",", " ").split()))
    kept = orders & set(range(2, HIGHEST_ORDER + 1))
    if orders - kept - {1}:
        warnings.append(f"{name}: only the whole orders up to {HIGHEST_ORDER} of its spectra are solved.")
    return frozenset(map(int, kept)), [element for element in spectra if spectra[element] == "defaultload"]


def _live_buses(dss: Any, name: str, routes: dict[str, Route], loaded: set[str], warnings: list[str]) -> list[Bus]:
    buses, dead = [], []
    for bus, route in routes.items():
        dss.Circuit.SetActiveBus(bus)
        phase_kv, volts = dss.Bus.kVBase(), dict(zip(dss.Bus.Nodes(), abs(phasors(dss.Bus.Voltages())), strict=True))
        phases = tuple(node for node in (1, 2, 3) if volts.get(node, 0) > DEAD_PU * 1000 * phase_kv)
        if phases and phase_kv <= 0:
            raise UserError(
                f"{name}: bus {bus} has no nominal voltage. End the model with `Set VoltageBases=[…]`, listing its "
                "voltages in kV, and `CalcVoltageBases`."
            )
        if phases:
            buses.append(Bus(bus, bus, phases, _NEUTRAL * (_NEUTRAL in volts), phase_kv, *route, bus in loaded))
        elif volts.keys() & {1, 2, 3}:
            dead.append(bus)
    if not buses:
        raise UserError(
            f"{name} has no voltage at any bus. Check its source, and set its frequency before `New Circuit`."
        )
    if dead:
        warnings.append(
            f"{name}: these buses have no voltage, as behind an open switch, and are left out: {listing(dead)}."
        )
    return buses


def _secondary(source_bus: str, branches: Sequence[_Branch]) -> str:
    """The far side of the transformers at the source, if all that leaves it goes through them to one bus."""
    leaving = [branch for branch in branches if source_bus in branch.buses and set(branch.buses) != {source_bus}]
    ends = {bus for branch in leaving for bus in branch.buses} - {source_bus}
    only_transformers = all(branch.element.lower().startswith("transformer.") for branch in leaving)
    return ends.pop() if only_transformers and len(ends) == 1 else source_bus


def _feeds(dss: Any, pcc: Bus, source: _Branch, branches: Sequence[_Branch], links: Sequence[Link]) -> list[Feed]:
    feeding = [source]
    if pcc.name != source.buses[0]:
        upstream = routes_from(source.buses[0], [link for link in links if pcc.name not in link[:2]])
        feeding = [branch for branch in branches if pcc.name in branch.buses and upstream.keys() & branch.buses]
    feeds = []
    for branch in feeding:
        dss.Circuit.SetActiveElement(branch.element)
        at_pcc = np.repeat([bus == pcc.name for bus in _buses_of(dss)], dss.CktElement.NumConductors())
        on_phase = np.equal.outer(dss.CktElement.NodeOrder(), pcc.phases)
        feeds.append(Feed(branch.element, -1.0 * (on_phase & at_pcc[:, None])))  # OpenDSS counts into an element
    return feeds


def _with_three_wires_marked(dss: Any, buses: Sequence[Bus], branches: Sequence[_Branch]) -> list[Bus]:
    """Only a transformer changes the earthing, so other buses have that of the one before."""
    at_transformer = {bus for branch in branches if branch.element.startswith("Transformer.") for bus in branch.buses}
    unearthed: set[str] = set()
    for bus in buses:
        lacks_earth = bus.upstream in unearthed
        if bus.name in at_transformer and (lacks_earth or len(bus.phases) == 3):
            zero_ohms, positive_ohms = _sequence_ohms(dss, bus)
            lacks_earth = zero_ohms > max(_NO_RETURN_RATIO * positive_ohms, 1000 * bus.phase_kv / _NO_RETURN_A)
        if lacks_earth:
            unearthed.add(bus.name)
    return [replace(bus, is_three_wire=True) if bus.name in unearthed and not bus.neutral else bus for bus in buses]


def _short_circuit_a(dss: Any, pcc: Bus) -> float:
    """The current of a fault across all phases, at nominal voltage."""
    return pcc.phase_kv * 1000 / _sequence_ohms(dss, pcc)[1]


def _sequence_ohms(dss: Any, bus: Bus) -> tuple[float, float]:
    """The zero- and the positive-sequence impedance to the source."""
    dss.Circuit.SetActiveBus(bus.name)
    dss.Bus.ZscRefresh()
    nodes = list(dss.Bus.Nodes())
    phases = [nodes.index(phase) for phase in bus.phases]
    ohms = phasors(dss.Bus.ZscMatrix()).reshape(len(nodes), -1)[np.ix_(phases, phases)]
    mutual = (ohms.sum() - ohms.trace()) / max(ohms.size - len(phases), 1)
    return abs(ohms.sum()) / len(phases), abs(ohms.trace() / len(phases) - mutual)
