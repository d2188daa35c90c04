"""Runs of rows that go over the same times again, with no label to say why."""

import numpy as np
import pandas as pd

from sunsize.inputs.loads.reading import Reading

_LEAST_ROWS = 12
_CHANGE_OF_CLOCKS, _DAY = np.timedelta64(2, "h"), np.timedelta64(1, "D")


def sections_in(
    lines: pd.Index, times: pd.Index, values: pd.Series, groups: np.ndarray, reading: Reading
) -> np.ndarray:
    """For each row, which series of its group it is in, from 0; or -1 if a later download has replaced it."""
    sections = np.zeros(len(times), int)
    for group in np.unique(groups[groups >= 0]) if times.has_duplicates else ():
        own = np.flatnonzero(groups == group)
        follows_a_title = np.diff(lines.to_numpy()[own]) > np.diff(own)
        sections[own] = _sections(times.to_numpy()[own], values.to_numpy()[own], follows_a_title, reading)
    return sections


def _sections(times: np.ndarray, values: np.ndarray, follows_a_title: np.ndarray, reading: Reading) -> np.ndarray:
    sections, moves = np.zeros(len(times), int), np.diff(times)
    back = -moves if 2 * (moves > np.timedelta64(0, "s")).sum() >= len(moves) else moves
    starts = np.flatnonzero((back > _CHANGE_OF_CLOCKS) | follows_a_title) + 1
    runs = [run for run in np.split(np.arange(len(times)), starts) if len(run) >= _LEAST_ROWS]
    if len(runs) < 2 or ((back > _CHANGE_OF_CLOCKS) & (back <= _DAY) & ~follows_a_title).sum() > _LEAST_ROWS:
        return sections
    slots, texts = pd.factorize(times)[0], pd.factorize(values)[0]
    layers: list[np.ndarray] = []  # for each series and time, the row that gives it
    for run in runs:
        fits = (n for n, layer in enumerate(layers) if _continues(layer, slots[run], texts, run))
        if (number := next(fits, len(layers))) == len(layers):
            layers.append(np.full(slots.max() + 1, -1))
        layers[number][slots[run]] = run
        sections[run] = number
    for number in range(1, len(layers)):
        if 4 * np.ptp(times[sections == number]) < np.ptp(times[sections == 0]):  # a few days, sent again
            sections[sections == number] = 0
    run_of_row = np.zeros(len(times), int)
    for number, run in enumerate(runs, start=1):
        run_of_row[run] = number
    rows = pd.DataFrame({"run": run_of_row, "text": texts})
    latest = rows.where(rows["text"] >= 0).groupby([sections, slots]).transform("last")
    replaced = ((run_of_row > 0) & (run_of_row < latest["run"])).to_numpy()
    if replaced.any():
        changed = (replaced & (texts != latest["text"]) & (texts >= 0)).sum()
        reading.warn(
            f"Readings that are given again further on: {replaced.sum():,}. The later were used"
            + (f", and {changed:,} of them differ." if changed else ", and none differs.")
        )
    return np.where(replaced, -1, sections)


def _continues(layer: np.ndarray, slots: np.ndarray, texts: np.ndarray, run: np.ndarray) -> bool:
    """Whether a run shares little time with a series, or gives the same readings there."""
    earlier = layer[slots]
    shared = earlier >= 0
    if 2 * shared.sum() <= min(len(run), (layer >= 0).sum()):
        return True
    before, now = texts[earlier[shared]], texts[run[shared]]
    commonest = np.bincount(now + 1).argmax() - 1  # zeros agree in any two series
    telling = (before != commonest) | (now != commonest)
    return not telling.any() or bool((before == now)[telling].mean() > 0.5)
