"""A local search for the least of a function that is dear, a little rough, and under limits.

Each round tries a step up and a step down every axis, fits a parabola to each, and tries the joint step that these
say is best. That step is what lets it slide along a limit. The steps halve when a round gains little.
"""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

Point = TypeVar("Point")

_FIRST_STEP, _LAST_STEP, _LAST_STEP_AT_A_LIMIT = 0.4, 0.1, 0.025
_MOST_ROUNDS = 30
_JOINT_STEPS = 4000  # drawn, and judged by the parabolas


class Axis(NamedTuple, Generic[Point]):
    moved: Callable[[Point, float, float], Point | None]  # by a step, and a share of it from -1 to 1; None if it cannot
    is_whole: bool = False  # it takes the whole step or none


def rank(score: np.ndarray) -> tuple[float, float]:
    """A score is the objective, and then by how much each limit is broken. Keeping the limits comes first."""
    return float(score[1:].clip(0).sum()), float(score[0])


def improved(
    start: Point, axes: Sequence[Axis[Point]], score_of: Callable[[Point], np.ndarray], small: Callable[[Point], float]
) -> Point:
    """`small` is a gain that is not worth another round. `score_of` should remember its answers."""
    best, step = start, _FIRST_STEP
    for _ in range(_MOST_ROUNDS):
        before = score_of(best)
        sides = [[axis.moved(best, step, share) for share in (-1, 1)] for axis in axes]
        tried = [point for pair in sides for point in pair if point is not None]
        changes = [[None if point is None else score_of(point) - before for point in pair] for pair in sides]
        if not tried:
            break
        joint = best
        for axis, share in zip(axes, _best_shares(before, changes, axes), strict=True):
            moved = axis.moved(joint, step, float(share)) if abs(share) > 0.02 else None
            joint = joint if moved is None else moved
        best = min([best, *tried, joint], key=lambda point: rank(score_of(point)))
        (broken_before, objective_before), (broken, objective) = rank(before), rank(score_of(best))
        if broken < 0.95 * broken_before or (not broken and objective_before - objective > small(best)):
            continue
        is_held = any(score_of(point)[0] < objective - small(best) for point in [*tried, joint]) or broken
        if step <= (_LAST_STEP_AT_A_LIMIT if is_held else _LAST_STEP):
            break
        step /= 2
    return best


def _best_shares(
    score: np.ndarray, changes: Sequence[Sequence[np.ndarray | None]], axes: Sequence[Axis[Point]]
) -> np.ndarray:
    random = np.random.default_rng(0)
    shares = random.uniform(-1.2, 1.2, (_JOINT_STEPS, len(axes))).clip(-1, 1)
    shares *= random.random(shares.shape) < max(2.5 / len(axes), 0.5)
    scores = np.tile(score, (_JOINT_STEPS, 1))
    for axis, share, (down, up) in zip(axes, shares.T, changes, strict=True):
        share[:] = (share.round() if axis.is_whole else share).clip(-1 * (down is not None), 1 * (up is not None))
        if down is not None and up is not None:
            scores += np.outer(share, (up - down) / 2) + np.outer(share**2, (up + down) / 2)
        elif (change := up if down is None else down) is not None:
            scores += np.outer(abs(share), change)
    return shares[np.lexsort((scores[:, 0], scores[:, 1:].clip(0).sum(axis=1)))[0]]
