"""One solution's figures, held against the voltage band, the ratings and IEEE 519."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sunsize.studies.feeder.circuit import Solution
from sunsize.studies.feeder.ieee519 import current_limits
from sunsize.studies.feeder.network import Network
from sunsize.studies.feeder.settings import VoltageBand

_ROUNDING = 1e-9
_NO_CURRENT_A = 1e-6


@dataclass(frozen=True)
class Limits:
    network: Network
    orders: np.ndarray
    band: VoltageBand
    max_demand_a: float | None  # None on a network without load, where each solution's own current stands in
    edition: int  # of IEEE 519


class Assessment:
    """Where phases differ, each figure is that of the worst."""

    def __init__(self, solution: Solution, limits: Limits) -> None:
        self.solution, self.limits = solution, limits
        network = limits.network
        starts = network.first_phases
        volts = abs(solution.volts)
        per_unit = volts[0] / network.base_v
        self.lowest_pu, self.highest_pu = np.minimum.reduceat(per_unit, starts), np.maximum.reduceat(per_unit, starts)
        self.bus_thd_v = np.maximum.reduceat(np.linalg.norm(volts[1:], axis=0) / volts[0], starts)

        amps = abs(solution.pcc_amps)
        self.pcc_volts = solution.volts[:, starts[network.pcc] :][:, : amps.shape[1]]
        self.voltage_shares = abs(self.pcc_volts) / abs(self.pcc_volts[0])
        self.max_demand_a = limits.max_demand_a or max(amps[0].max(), _NO_CURRENT_A)
        self.demand_shares = amps / self.max_demand_a
        distortion_a = np.linalg.norm(amps[1:], axis=0)
        self.thd_i = (distortion_a / np.maximum(amps[0], _NO_CURRENT_A)).max()
        self.tdd = distortion_a.max() / self.max_demand_a
        self.short_circuit_ratio = network.short_circuit_a / self.max_demand_a
        self.current_limits, self.tdd_limit = current_limits(self.short_circuit_ratio, limits.orders, limits.edition)
        self.voltage_limit, self.thd_v_limit = network.voltage_limits[network.pcc]

        # How much of each limit is used, at each bus, branch or order. Above 1 it is broken.
        self.used = {
            "undervoltage": limits.band.min_pu / self.lowest_pu,
            "overvoltage": self.highest_pu / limits.band.max_pu,
            "overload": solution.loading,
            "thd_v": self.bus_thd_v / network.voltage_limits[:, 1],
            "harmonic_voltage": self.voltage_shares[1:].max(axis=1) / self.voltage_limit,
            "tdd": np.array([self.tdd / self.tdd_limit]),
            "harmonic_current": self.demand_shares[1:].max(axis=1) / self.current_limits,
        }
        self.broken = {limit: used > 1 + _ROUNDING for limit, used in self.used.items()}
        self.limits_broken = [limit for limit, broken in self.broken.items() if broken.any()]

    def place(self, limit: str, position: int) -> str:
        """Where an entry of `used` applies."""
        network = self.limits.network
        if limit == "overload":
            return network.branches[position]
        if limit.startswith("harmonic"):
            return f"order {self.limits.orders[position]}"
        return "the point of common coupling" if limit == "tdd" else f"bus {network.buses[position].name}"

    @property
    def meets_ieee_519(self) -> bool:
        """At the point of common coupling."""
        at_pcc = {"harmonic_voltage", "tdd", "harmonic_current"}.intersection(self.limits_broken)
        return not at_pcc and not self.broken["thd_v"][self.limits.network.pcc]

    def figures(self) -> dict[str, Any]:
        """The columns that every solved moment has."""
        solution = self.solution
        return {
            "demand_kw": solution.demand_kw,
            "grid_kw": solution.grid_kw,
            "min_voltage_pu": self.lowest_pu.min(),
            "max_voltage_pu": self.highest_pu.max(),
            "max_loading": solution.loading.max(initial=0),
            "loss_kw": solution.loss_kva.real,
            "loss_kvar": solution.loss_kva.imag,
            "loss_kva": abs(solution.loss_kva),
            "harmonic_loss_kw": solution.harmonic_loss_kw,
            "thd_v": self.bus_thd_v[self.limits.network.pcc],
            "max_thd_v": self.bus_thd_v.max(),
            "thd_i": self.thd_i,
            "tdd": self.tdd,
            "meets_ieee_519": self.meets_ieee_519,
            "meets_voltage_band": not {"undervoltage", "overvoltage"}.intersection(self.limits_broken),
            "limits_broken": ", ".join(self.limits_broken) or None,
        }
