"""Two ways to find each trading home's battery units, given a test that says which homes fail with a set of counts.

Both take `alone`, the battery units that each home needs without trading, limits for one home, and a guess at the
total.
"""

from collections.abc import Callable

import numpy as np

Failing = Callable[[np.ndarray], np.ndarray]


def least_shared_total(failing: Failing, alone: np.ndarray, fewest: int, most: int, guess: float) -> np.ndarray | None:
    """The smallest total with which no home fails, shared out in proportion to `alone`."""

    def shares(total: int) -> np.ndarray:
        return share_out(total, np.minimum(alone, most), fewest, most)

    total = least_passing(lambda total: not failing(shares(total)).any(), fewest * len(alone), most * len(alone), guess)
    return None if total is None else shares(total)


def grow_failing_homes(failing: Failing, alone: np.ndarray, fewest: int, most: int, guess: float) -> np.ndarray | None:
    """Give every failing home one more battery unit until none fails (Vance 2018, §3.2 item 10).

    The rounds in which the same homes fail are taken in one leap.
    """
    known: dict[bytes, np.ndarray] = {}

    def failing_with(battery_units: np.ndarray) -> np.ndarray:
        if battery_units.tobytes() not in known:
            known[battery_units.tobytes()] = failing(battery_units)
        return known[battery_units.tobytes()]

    def leap(battery_units: np.ndarray, growing: np.ndarray, least: int, guess: float) -> int | None:
        """The rounds after which other homes than `growing` fail."""
        room = most - int(battery_units[growing].max())
        return least_passing(
            lambda n: bool((failing_with(battery_units + n * growing) != growing).any()), least, room, guess
        )

    battery_units, growing = np.full(len(alone), fewest), np.ones(len(alone), dtype=bool)
    rounds = leap(battery_units, growing, 0, guess / len(alone) - fewest)
    while rounds is not None:
        battery_units = battery_units + rounds * growing
        growing = failing_with(battery_units)
        if not growing.any():
            return battery_units
        rounds = leap(battery_units, growing, 1, 1)
    return None


def least_passing(passes: Callable[[int], bool], fewest: int, most: int, guess: float) -> int | None:
    """The least count that passes, if larger ones pass too: gallop away from `guess`, then bisect."""
    failed, passed = fewest - 1, most + 1
    count = round(min(max(guess, fewest), most))
    step = max(1, count // 64)
    while passed - failed > 1:
        if passes(count):
            passed, count = count, count - step
        else:
            failed, count = count, min(count + step, most)
        step *= 2
        if not failed < count < passed:
            count = (failed + passed) // 2
    return passed if passed <= most else None


def share_out(total: int, weights: np.ndarray, fewest: int, most: int) -> np.ndarray:
    """`total` whole units in proportion to `weights`, within limits. A larger total never gives any home fewer.

    This is Sainte-Laguë's method: a close first share, then one unit at a time to or from the home next in line.
    """
    weights = weights + 1e-6 * (weights.max() + 1)  # a home that needs none takes what the others cannot
    low, high, scale = 0.0, (min(most, total) + 1) / weights.min(), total / weights.sum()
    while True:
        shares = np.clip(np.floor(weights * scale + 0.5), fewest, most).astype(np.int64)
        missing = total - int(shares.sum())
        if abs(missing) <= len(weights):
            break
        low, high = (scale, high) if missing > 0 else (low, scale)
        scale = (low + high) / 2
    for _ in range(missing):
        shares[np.where(shares < most, (shares + 0.5) / weights, np.inf).argmin()] += 1
    for _ in range(-missing):
        shares[-1 - np.where(shares > fewest, (shares - 0.5) / weights, -np.inf)[::-1].argmax()] -= 1
    return shares
