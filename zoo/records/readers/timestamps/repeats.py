"""Rows that were written twice, or out of turn."""

import numpy as np
import pandas as pd

from zoo.records.readers.timestamps.clock import counted_on_from_packets, resolution

LOOK_BACK = 1 << 15
"""Rows."""
SURE_RUN = 4
"""This many rows in a run do not come again by chance, stamps and all."""


def find_repeats(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which rows are copies. An equal stamp alone shows nothing, since many samples may share one."""
    values = np.nan_to_num(values, nan=np.inf)
    steps = np.diff(times)
    is_copy = np.zeros(len(times), dtype=bool)
    if (steps > 0).all():
        return is_copy
    has_old_stamp = pd.Series(times).duplicated().to_numpy() if (steps < 0).any() else np.r_[False, steps == 0]
    if has_old_stamp.mean() < 0.55 or (steps < 0).any():
        was_seen = pd.DataFrame({"time": times, "value": values}).duplicated().to_numpy()
        # Where a stamp hardly ever comes back without its value, each stamp names one sample.
        is_varied = (values[1:] != values[:-1])[steps > 0].sum() > 0.5 * (steps > 0).sum()
        if is_varied and was_seen.sum() >= 0.95 * has_old_stamp.sum():
            return was_seen
        _mark_resent(times, values, was_seen, is_copy)
    kept = np.flatnonzero(~is_copy)
    is_copy[kept[_doubled_under_one_stamp(times[kept], values[kept])]] = True
    return is_copy


def _is_tidy(times: np.ndarray) -> bool:
    """Whether the steps forward are all alike, but for rounding and gaps."""
    steps = np.diff(times)
    steps = steps[steps > 0]
    if not len(steps):
        return False
    usual, unit = np.median(steps), resolution(times)
    tolerance = max(0.05 * usual, 1.01 * unit if unit < 0.6 * usual else 0)
    is_usual = np.abs(steps - usual) <= tolerance
    return bool(is_usual.mean() >= 0.6 and (is_usual | (steps > 1.6 * usual)).mean() >= 0.9)


def _mark_resent(times: np.ndarray, values: np.ndarray, was_seen: np.ndarray, is_copy: np.ndarray) -> None:
    """Where time steps back, mark the run that matches earlier rows."""
    steps_back = np.r_[False, np.diff(times) < 0]
    goes_on = np.r_[was_seen[1:], False]
    for row in np.flatnonzero(was_seen & steps_back & goes_on).tolist():
        if is_copy[row]:
            continue
        first = max(0, row - LOOK_BACK)
        origins = first + np.flatnonzero((times[first:row] == times[row]) & (values[first:row] == values[row]))
        runs = {origin: _matching_run(times, values, origin, row) for origin in origins[-64:]}
        for origin, run in sorted(runs.items(), key=lambda item: -item[1])[:1]:
            if run >= SURE_RUN or run == row - origin:
                is_copy[row : row + run] = True


def _matching_run(times: np.ndarray, values: np.ndarray, origin: int, row: int) -> int:
    length = min(row - origin, len(times) - row)
    old, new = slice(origin, origin + length), slice(row, row + length)
    differs = (times[old] != times[new]) | (values[old] != values[new])
    return int(differs.argmax()) if differs.any() else length


def _doubled_under_one_stamp(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where a stamp has more rows than usual, the surplus, if it repeats the rows just before it."""
    starts = np.r_[0, np.flatnonzero(np.diff(times)) + 1]
    sizes = np.diff(starts, append=len(times))
    usual = int(np.median(sizes))
    is_copy = np.zeros(len(times), dtype=bool)
    # Packets that arrive together share a stamp too, and a few equal samples are common in a quiet signal.
    is_strict = usual < 2 * SURE_RUN
    for start, size in zip(starts[sizes > usual + 1], sizes[sizes > usual + 1], strict=True):
        group = values[start : start + size]
        if size % usual == 0 and usual > 1:
            packets = group.reshape(-1, usual)
            is_same = (packets[1:] == packets[:-1]).all(axis=1)
            if not is_strict or is_same.all():
                is_copy[start + usual : start + size] = np.repeat(is_same, usual)
        if not is_copy[start : start + size].any():
            is_copy[start : start + size] = _repeated_run(group, size - usual)
    return is_copy


def _repeated_run(values: np.ndarray, surplus: int) -> np.ndarray:
    """Marks a run of about `surplus` varied values that equals the run before it."""
    is_copy = np.zeros(len(values), dtype=bool)
    for length in (surplus, surplus - 1, surplus + 1, len(values) // 2):
        if not SURE_RUN <= length <= len(values) // 2:
            continue
        matches = np.r_[0, np.cumsum(values[length:] == values[:-length])]
        for origin in np.flatnonzero(matches[length:] - matches[:-length] == length)[:1]:
            if len(np.unique(values[origin : origin + length])) >= SURE_RUN:
                is_copy[origin + length : origin + 2 * length] = True
                return is_copy
    return is_copy


def in_turn(times: np.ndarray) -> np.ndarray:
    """The rows in the order of sampling: a packet that came late goes back into its hole.

    Only exact stamps can overrule the file's order: sorting by jittered ones would shuffle the samples.
    """
    rows, steps = np.arange(len(times)), np.diff(times)
    if not (steps < 0).any() or not _is_tidy(times) or counted_on_from_packets(times, steps) is not None:
        return rows
    if (steps < 0).sum() > 0.1 * (steps > 0).sum():
        return rows
    order = np.argsort(times, kind="stable")
    sorted_steps, usual = np.diff(times[order]), np.median(steps[steps > 0])
    is_late = times < np.maximum.accumulate(times)
    touches_late = is_late[order][1:] != is_late[order][:-1]
    fills_holes = (sorted_steps[touches_late] > 0.55 * usual).all()
    return order if fills_holes else rows
