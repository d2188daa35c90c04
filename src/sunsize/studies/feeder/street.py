"""A table of segments as an OpenDSS circuit. Buses and lines are numbered there, so no name becomes a command."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sunsize.errors import UserError, listing
from sunsize.studies.feeder.engine import Engine
from sunsize.studies.feeder.model_script import Command, Script
from sunsize.studies.feeder.network import Link, Network, find_bus, routes_from
from sunsize.studies.feeder.segments import BUILT_IN, Segment, read_segments
from sunsize.studies.feeder.settings import NetworkSettings
from sunsize.studies.feeder.survey import survey

# The fault level sets the grid's impedance, so its voltage changes no result. It stays far above the street's, as
# OpenDSS takes the nearest nominal voltage for each bus's own.
_GRID_OVER_STREET = 11 / 0.4
_GRID_X_OVER_R = 4


def street_network(engine: Engine, settings: NetworkSettings) -> Network:
    name = settings.path or "the built-in street"
    segments, warnings = read_segments(Path(settings.path) if settings.path else BUILT_IN)
    links = [Link(segment.from_bus, segment.to_bus, segment.length_m) for segment in segments]
    root = _root(settings, links, name)
    routes = routes_from(root, links)
    if isolated := [segment for segment in segments if segment.from_bus not in routes]:
        rest = [segment.name for segment in isolated[1:]]
        others = f" So {'are' if rest[1:] else 'is'} {listing(rest)}." if rest else ""
        raise UserError(
            f"{isolated[0].place}: {isolated[0].name} is isolated: no segments lead to it from the transformer at "
            f"bus {root}.{others} Check the names of the buses, or add the missing segment."
        )
    if len(segments) >= len(routes):
        warnings.append(f"{name} has {len(segments) - len(routes) + 1} closed loop(s). Check that this is meant.")

    engine_names = {bus: f"b{number:05}" for number, bus in enumerate(routes)}
    names = {engine_name: bus for bus, engine_name in engine_names.items()}
    script = Script([Command(text) for text in _commands(settings, segments, engine_names)])
    network = survey(engine, script, name, engine_names[root], only_buses=names)
    loads_kw: dict[str, float] = {}
    for segment in segments:
        if not math.isnan(segment.load_kw):
            loads_kw[segment.to_bus] = loads_kw.get(segment.to_bus, 0) + segment.load_kw
    buses = []
    for bus in network.buses:
        own_name = names[bus.engine_name]
        load_kw = loads_kw.get(own_name, 0.0 if own_name == root else None)
        upstream = routes[own_name].upstream
        buses.append(replace(bus, name=own_name, upstream=upstream, load_kw=load_kw, has_customers=load_kw != 0))
    branches = ["the transformer", *(segment.name for segment in segments)]
    return replace(network, buses=buses, branches=branches, is_stateless=True, warnings=warnings)


def _root(settings: NetworkSettings, links: Sequence[Link], name: str) -> str:
    buses = list(dict.fromkeys(bus for link in links for bus in link[:2]))
    if settings.pcc_bus is not None:
        return buses[find_bus(settings.pcc_bus, buses, "network.pcc_bus", name)]
    ends = {link.end for link in links}
    starts = [bus for bus in buses if bus not in ends]
    reached = routes_from(starts[0], links) if starts else {}  # any other part is isolated
    starts = [bus for bus in starts if bus in reached]
    if len(starts) != 1:
        found = f"buses {listing(starts)} are each never a `to_bus`" if starts else "every bus is a `to_bus`"
        raise UserError(
            f"{name} does not show where the transformer stands: {found}. Name its bus in `network.pcc_bus`."
        )
    return starts[0]


def _commands(settings: NetworkSettings, segments: Sequence[Segment], engine_names: dict[str, str]) -> list[str]:
    kv, transformer, mva = settings.voltage_v / 1000, settings.transformer, settings.short_circuit_mva
    kva, grid_kv = transformer.kva, _GRID_OVER_STREET * kv
    return [
        f"set defaultbasefrequency={settings.frequency_hz}",
        f"new circuit.street basekv={grid_kv} pu={settings.source_pu} mvasc3={mva} mvasc1={mva} x1r1={_GRID_X_OVER_R}",
        f"new transformer.supply buses=[sourcebus {next(iter(engine_names.values()))}] conns=[delta wye] "
        f"kvs=[{grid_kv} {kv}] kvas=[{kva} {kva}] normhkva={kva} "
        f"%loadloss={100 * transformer.resistance_pu} xhl={100 * transformer.reactance_pu}",
        *(
            # The return path is the neutral, which is in r0 and x0, so rg and xg add none through the earth.
            f"new line.s{number} bus1={engine_names[segment.from_bus]} bus2={engine_names[segment.to_bus]} "
            f"r1={segment.r_ohm_per_km} x1={segment.x_ohm_per_km} r0={segment.r0_ohm_per_km} "
            f"x0={segment.x0_ohm_per_km} c1=0 c0=0 rg=0 xg=0 length={segment.length_m / 1000} units=km "
            f"normamps={0 if math.isnan(segment.ampacity_a) else segment.ampacity_a}"
            for number, segment in enumerate(segments)
        ),
        f"set voltagebases=[{grid_kv} {kv}] tolerance=1e-7 neglectloady=yes",
        "calcvoltagebases",
    ]
