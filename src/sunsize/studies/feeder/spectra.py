"""Harmonic currents of appliances, households and inverters."""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from sunsize.studies.feeder.appliances import APPLIANCES, Shape

# Relative sizes by order, in round figures. Only the shape matters: each is scaled to a stated THD.
_TYPICAL: dict[Shape, dict[int, float]] = {
    # A diode bridge into a capacitor draws a narrow pulse.
    "rectifier": {3: 90, 5: 72, 7: 52, 9: 32, 11: 17, 13: 10, 15: 9, 17: 8, 19: 6, 21: 4, 23: 3, 25: 3},
    # Motors, transformers and drives with a choke: mostly the third.
    "smooth": {3: 100, 5: 40, 7: 18, 9: 10, 11: 6, 13: 4, 15: 3, 17: 2, 19: 1.5, 21: 1, 23: 1, 25: 1},
    # A three-phase bridge has no neutral, so no multiples of three.
    "inverter": {5: 100, 7: 70, 11: 35, 13: 25, 17: 12, 19: 10, 23: 5, 25: 4},
}


@dataclass(frozen=True)
class Spectrum:
    """The current is the sum over the orders h of |c| sin(h ωt + angle of c). The fundamental, c = 1, is left out."""

    by_order: Mapping[int, complex]

    @property
    def thd(self) -> float:
        return math.hypot(*map(abs, self.by_order.values()))

    def scaled_to(self, thd: float) -> "Spectrum":
        factor = thd / self.thd if self.thd else 0.0
        return Spectrum({order: share * factor for order, share in self.by_order.items()})

    def reversed(self) -> "Spectrum":
        """The same current counted the other way, against its own fundamental. Only even orders change."""
        return Spectrum({order: share if order % 2 else -share for order, share in self.by_order.items()})


@dataclass(frozen=True)
class Household:
    spectrum: Spectrum
    kvar_per_kw: float


def adding_up(sizes: Mapping[int, float], *, generates: bool = False) -> Spectrum:
    """For unknown angles, the cautious ones: every source draws each harmonic's peak at the voltage's, so all add."""
    sign = -1 if generates else 1
    return Spectrum({order: sign * size * 1j ** ((order - 1) % 4) for order, size in sizes.items()})


def typical(shape: Shape, thd: float) -> Spectrum:
    return adding_up(_TYPICAL[shape], generates=shape == "inverter").scaled_to(thd)


def household(counts: Mapping[str, float], measured: Mapping[str, Spectrum]) -> Household:
    """Appliances side by side, as one load. Their currents add as phasors."""
    fundamental = 0j
    harmonics: defaultdict[int, complex] = defaultdict(complex)
    for name, count in counts.items():
        watts, thd, power_factor, shape = APPLIANCES[name]
        # The true power factor is the cosine of the lag, over sqrt(1 + THD²).
        lag = math.acos(min(1.0, power_factor * math.hypot(1, thd)))
        current = count * watts / math.cos(lag)
        fundamental += cmath.rect(current, -lag)
        for order, share in (measured.get(name) or typical(shape, thd)).by_order.items():
            harmonics[order] += share * cmath.rect(current, -order * lag)
    size, angle = cmath.polar(fundamental)
    mixed = Spectrum({order: total / cmath.rect(size, order * angle) for order, total in harmonics.items()})
    return Household(measured.get("household", mixed), math.tan(-angle))
