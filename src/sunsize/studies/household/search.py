"""The best design in a box of whole numbers: a quantum-behaved particle swarm, and then a refinement."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sunsize.studies.household.plan import Design

PARTICLES, GENERATIONS = 16, 8
_MOST_PANEL_COUNTS_SCANNED = 64
_BEST_SIZES_TURNED, _PEAKS_TURNED = 3, 3
_TIE = 1e-6  # in money: of designs this close, the smaller one wins

Score = Callable[[Sequence[Design]], np.ndarray]


@dataclass(frozen=True)
class Space:
    least: Design
    most: Design
    azimuth_wraps: bool = False
    flat_at_first_tilt: bool = False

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
    """A design that no neighbour beats, nor any other number of panels that faces the same way.

    Steps in the price of panels make several peaks, and the best way to face differs between them. So the closest
    rivals are each turned their own best way before they are compared.
    """
    step = (-1, 0, 1)
    seen = set()
    (design,) = _turned(space, score, [design])
    while design not in seen:
        seen.add(design)
        best = best_of([design, *_turned(space, score, _rivals(space, score, design))], score)
        design = best if best != design else best_of(space.around(design, step, step, step, step), score)
    return design


def _rivals(space: Space, score: Score, design: Design) -> list[Design]:
    """The best sizes that face as `design` does, and the tops of other peaks along the number of panels."""
    least, most = space.least, space.most
    counts = np.linspace(least.pv_units, most.pv_units, _MOST_PANEL_COUNTS_SCANNED).round().astype(int)
    far = _doubling(max(most.pv_units, most.battery_units))
    row = sorted(
        {*space.around(design, counts - design.pv_units, [0], [0], [0]), *space.around(design, far, [0], [0], [0])}
    )
    row = [Design(*map(int, other)) for other in row]
    scores = score(row)
    padded = np.pad(scores, 1, constant_values=-np.inf)
    is_peak = (scores > padded[:-2]) & (scores >= padded[2:])
    peaks = [row[at] for at in np.argsort(-scores, kind="stable") if is_peak[at]][:_PEAKS_TURNED]
    peaks = [best_of(space.around(peak, [0], far, [0], [0]), score) for peak in peaks]
    # Panels and storage gain from each other, so one more battery may pay only with many more panels.
    sizes = [*row, *(other for peak in peaks for other in space.around(peak, (-1, 0, 1), (-1, 0, 1), [0], [0]))]
    sizes += [other for own in row for other in space.around(own, [0], (-1, 1), [0], [0])]
    sizes = list(dict.fromkeys(sizes))
    best = [sizes[at] for at in np.argsort(-score(sizes), kind="stable")[:_BEST_SIZES_TURNED]]
    return list(dict.fromkeys([best_of(sizes, score), *best, *peaks]))


def _turned(space: Space, score: Score, designs: list[Design]) -> list[Design]:
    """Each design turned until no turn gains. A turn that gains is followed by a longer one."""
    strides = [1] * len(designs)
    while any(strides):
        tried = [
            space.around(own, [0], [0], (-by, 0, by), (-by, 0, by)) for own, by in zip(designs, strides, strict=True)
        ]
        for own, near in zip(designs, tried, strict=True):
            if space.flat_at_first_tilt and own.tilt == 0:  # level panels have no azimuth to lead the way
                near += space.around(own, [0], [0], [1], range(-(last := space.most.azimuth), last + 1, last // 12 + 1))
        score([other for near in tried for other in near])  # together, to fill the lanes
        for at, near in enumerate(tried):
            scores = score([designs[at], *near])
            gains = scores.max() > scores[0] + _TIE
            designs[at] = best_of(near, score) if gains else designs[at]
            strides[at] = max(2 * strides[at], 1) if gains else strides[at] // 2
    return designs


def _doubling(most: int) -> list[int]:
    return [0, *(sign * 2**power for power in range(most.bit_length() + 1) for sign in (-1, 1))]
