"""The best design in a box of whole numbers: a quantum-behaved particle swarm, and then a refinement."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sunsize.studies.household.lives import Design

MOST_TRIED_IN_FULL = 700
PARTICLES, GENERATIONS = 16, 8
_MOST_PANEL_COUNTS, _COARSE_TILTS, _COARSE_AZIMUTHS = 64, 3, 8
_RIVALS = 3  # of each kind
_STAY, _STEP = (0,), (-1, 0, 1)
_TIE = 1e-6  # in money: of designs this close, the smaller one wins

Score = Callable[[Sequence[Design]], np.ndarray]


@dataclass(frozen=True)
class Space:
    least: Design
    most: Design
    azimuth_wraps: bool = False

    def holds(self, design: Design) -> bool:
        return all(least <= own <= most for least, own, most in zip(self.least, design, self.most, strict=True))

    def nearest(self, position: Iterable[int]) -> Design:
        *others, azimuth = position
        if self.azimuth_wraps:
            azimuth %= self.most.azimuth + 1
        return Design(*map(min, map(max, (*others, azimuth), self.least), self.most))

    def around(self, design: Design, *moves: Sequence[int]) -> list[Design]:
        """`design` after every combination of `moves`, which has some for each of its numbers."""
        shifted = itertools.product(*([own + move for move in some] for own, some in zip(design, moves, strict=True)))
        return list(dict.fromkeys(map(self.nearest, shifted)))


def best_of(designs: Sequence[Design], score: Score) -> Design:
    scores = score(designs)
    return min(design for design, value in zip(designs, scores, strict=True) if value >= scores.max() - _TIE)


def search(space: Space, score: Score, seed: int, hints: Sequence[Design] = ()) -> Design:
    """A small space costs little more to try in full, which leaves no doubt."""
    ranges = [range(least, most + 1) for least, most in zip(space.least, space.most, strict=True)]
    if math.prod(map(len, ranges)) <= MOST_TRIED_IN_FULL:
        return best_of([Design(*numbers) for numbers in itertools.product(*ranges)], score)
    return refine(space, score, swarm(space, score, seed, hints))


def swarm(space: Space, score: Score, seed: int, hints: Sequence[Design] = ()) -> Design:
    """QPSO (Sun, Lai and Wu 2012), with each position rounded to the nearest design before it is scored."""
    random = np.random.default_rng(seed)
    low, high = np.array(space.least) - 0.499, np.array(space.most) + 0.499
    position = random.uniform(low, high, (PARTICLES, len(low)))
    position[: len(hints)] = np.reshape([space.nearest(hint) for hint in hints], (-1, len(low)))
    own_best, own_score = position.copy(), np.full(PARTICLES, -np.inf)
    for contraction in np.linspace(1, 0.5, GENERATIONS):
        scores = score([space.nearest(row) for row in np.rint(position).astype(int).tolist()])
        better = scores > own_score
        own_best[better], own_score[better] = position[better], scores[better]
        pull, depth, side = random.random((3, *position.shape))
        attractor = pull * own_best + (1 - pull) * own_best[own_score.argmax()]
        reach = contraction * np.abs(own_best.mean(axis=0) - position) * -np.log1p(-depth)
        position = np.clip(attractor + np.where(side < 0.5, reach, -reach), low, high)
    return space.nearest(np.rint(own_best[own_score.argmax()]).astype(int).tolist())


def refine(space: Space, score: Score, design: Design) -> Design:
    """A design that no neighbour beats, nor any of its rivals.

    Steps in the price of panels make several peaks, and the best way to face differs between them. So each rival is
    turned its own best way before they are compared.
    """
    seen = set()
    (design,) = turned(space, score, [design])
    while design not in seen:
        seen.add(design)
        for rivals in (_other_sizes, _other_ways_to_face):
            best = best_of([design, *turned(space, score, rivals(space, score, design))], score)
            if best != design:
                break
        else:
            best = best_of(space.around(design, _STEP, _STEP, _STEP, _STEP), score)
        design = best
    return design


def _other_sizes(space: Space, score: Score, design: Design) -> list[Design]:
    """The best other sizes: the tops of peaks, and the best for other numbers of batteries."""
    least, most = space.least, space.most
    far = _doubling(max(most.pv_units, most.battery_units))
    spread = [count - design.pv_units for count in spread_over(least.pv_units, most.pv_units, _MOST_PANEL_COUNTS)]
    row = sorted(space.around(design, [*spread, *far], _STAY, _STAY, _STAY))
    # Panels and storage gain from each other, so another number of batteries may pay only with other panels.
    rows = [
        row,
        *(
            [space.nearest((n, units, *facing)) for n, _, *facing in row]
            for units in _near_battery_units(space, design)
        ),
    ]
    column = space.around(design, _STAY, far, _STAY, _STAY)
    sizes = list(dict.fromkeys([*itertools.chain(*rows), *column]))
    best = _top(sizes, score)
    # A small array faces the load and a large one the sun, and the one's way may hide the other's peak.
    (largest,) = turned(space, score, [row[-1]])
    best.append(best_of([largest._replace(pv_units=other.pv_units) for other in row], score))
    scores = score(row)
    padded = np.pad(scores, 1, constant_values=-np.inf)
    is_peak = (scores > padded[:-2]) & (scores >= padded[2:])
    peaks = _top(list(itertools.compress(row, is_peak)), score)
    return list(dict.fromkeys([*best, *peaks, *_top([best_of(some, score) for some in rows[1:]], score)]))


def _near_battery_units(space: Space, design: Design) -> list[int]:
    near = space.around(design, _STAY, range(-2, 3), _STAY, _STAY)
    wide = spread_over(space.least.battery_units, space.most.battery_units, 3)
    return sorted({*wide, *(other.battery_units for other in near)} - {design.battery_units})


def _top(designs: Sequence[Design], score: Score, count: int = _RIVALS) -> list[Design]:
    return [designs[at] for at in np.argsort(-score(designs), kind="stable")[:count]]


def _other_ways_to_face(space: Space, score: Score, design: Design) -> list[Design]:
    """The best that are no neighbours of `design`, from a little further off and from a coarse grid over them all."""
    tilts = spread_over(0, space.most.tilt, _COARSE_TILTS + 1)[1:] or [0]
    coarse = itertools.product(tilts, spread_over(0, space.most.azimuth, _COARSE_AZIMUTHS))
    ring = space.around(design, _STAY, _STAY, range(-2, 3), range(-2, 3))
    near = set(space.around(design, _STAY, _STAY, _STEP, _STEP))
    rivals = []
    for group in (ring, [design._replace(tilt=tilt, azimuth=azimuth) for tilt, azimuth in coarse]):
        rivals += _top([other for other in group if other not in near], score, 2)
    resized = [other for rival in rivals for other in space.around(rival, (-1, 1), _STAY, _STAY, _STAY)]
    return list(dict.fromkeys([*rivals, *_top(resized, score, 1)]))


def turned(space: Space, score: Score, designs: list[Design]) -> list[Design]:
    """Each design turned until no turn gains. A turn that gains is followed by a longer one."""
    strides = [1] * len(designs)
    while any(strides):
        moves = [(-stride, 0, stride) for stride in strides]
        tried = [space.around(own, _STAY, _STAY, by, by) for own, by in zip(designs, moves, strict=True)]
        score([other for near in tried for other in near])  # together, to fill the lanes
        for at, near in enumerate(tried):
            scores = score([designs[at], *near])
            gains = scores.max() > scores[0] + _TIE
            designs[at] = best_of(near, score) if gains else designs[at]
            strides[at] = max(2 * strides[at], 1) if gains else strides[at] // 2
    return designs


def spread_over(least: int, most: int, count: int) -> list[int]:
    return sorted(set(np.linspace(least, most, count).round().astype(int).tolist()))


def _doubling(most: int) -> list[int]:
    return [0, *(sign * 2**power for power in range(most.bit_length() + 1) for sign in (-1, 1))]
