"""Binaries that let only one of two opposite flows run. A pair is a row of two columns of the solver's matrix."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sunsize.solver.matrix import MatrixSolver

NOTHING_KW = 1e-6


def both_ways(answer: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return answer[pairs].min(axis=1) > NOTHING_KW


def lesser_flows(answer: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return np.where(answer[pairs[:, 0]] < answer[pairs[:, 1]], pairs[:, 0], pairs[:, 1])


@contextmanager
def switches(solver: MatrixSolver, pairs: np.ndarray, most: np.ndarray, start: np.ndarray | None) -> Iterator[None]:
    """For a while, a binary for each pair: forward ≤ its most × binary, and backward ≤ its most × (1 - binary)."""
    highs, was_mixed, count = solver.highs, solver.is_mixed, len(pairs)
    forward, backward = pairs.T
    is_forward = np.arange(count, dtype=np.int32) + highs.getNumCol()
    rows = np.arange(2 * count, dtype=np.int32) + highs.getNumRow()
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsIntegrality(count, is_forward, np.ones(count, dtype=np.uint8))
    highs.addRows(
        len(rows),
        np.full(len(rows), -np.inf),
        np.concatenate([np.zeros(count), most[backward]]),
        2 * len(rows),
        np.arange(0, 2 * len(rows), 2, dtype=np.int32),
        np.column_stack([np.concatenate([forward, backward]), np.tile(is_forward, 2)]).ravel().astype(np.int32),
        np.column_stack([np.ones(len(rows)), np.concatenate([-most[forward], most[backward]])]).ravel(),
    )
    if start is not None:
        start = np.concatenate([start, start[forward] > NOTHING_KW])
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    solver.is_mixed = True
    yield
    solver.is_mixed = was_mixed
    highs.deleteRows(len(rows), rows)
    highs.deleteCols(count, is_forward)
