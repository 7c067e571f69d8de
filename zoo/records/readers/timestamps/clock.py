"""Fitting a steady sampling clock to timestamps.

A stamp is evidence about when its sample was taken. It may be rounded, late, or shared by a packet, so it scatters
above a floor that the true clock sets. Scatter comes back to that floor; only lost samples raise the floor for good.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import minimum_filter1d

WINDOW_PACKETS, WINDOW_ROWS = 32, 512
"""A delay that outlasts both of these is a loss."""
FEW_PACKETS = 12
"""So few may all be late by chance."""
MANY_SEAMS = 20
ROUNDS = 4
JUDGED = 20_000
_SCATTERED = np.sort(np.random.default_rng(0).random(JUDGED))


@dataclass
class Clock:
    step: float
    """From one sample to the next, in the stamps' unit; 0 if they cannot tell."""
    scatter: float = 0.0
    """How far the stamps stray from the clock."""
    gap_rows: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    gap_sizes: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The samples lost just before each of `gap_rows`."""


@dataclass
class _Packets:
    """Runs of rows that were stamped together. With a stamp for each sample, each row is one."""

    starts: np.ndarray
    stamped_rows: np.ndarray
    """The row whose time each stamp tells."""
    times: np.ndarray
    size: int
    """The rows in every packet; 0 if that varies."""


def fit_clock(times: np.ndarray, values: np.ndarray) -> Clock:
    """The clock behind a stamp and a sample for each row, in order and without repeats."""
    if len(times) < 3:
        return Clock(0.0)
    steps = np.diff(times)
    if steady := steady_clock(steps):
        return steady
    packets = _find_packets(times, steps)
    if len(packets.times) < 2 or packets.times[-1] <= packets.times[0]:
        return Clock(0.0)
    step, rounding = _first_step(packets, values)
    for _ in range(ROUNDS):
        gaps, shifts, heights = _find_gaps(packets, step, rounding)
        step, previous = _step_between_gaps(packets, step, gaps, heights) or step, step
        if abs(step - previous) * len(times) < 0.01 * step:
            break
    gaps, shifts, heights = _find_gaps(packets, step, rounding)
    scatter = max(_percentile(heights, 95), rounding)
    sizes = _count_lost(shifts / step, packets.size, scatter / step)
    return Clock(step, scatter, packets.starts[gaps], sizes)


def steady_clock(steps: np.ndarray) -> Clock | None:
    """The clock, if every stamp is one sample after the last: no step is long enough to hide a loss."""
    usual, shortest, longest = float(steps.mean()), float(steps.min()), float(steps.max())
    return Clock(usual, longest - shortest) if 0.6 * usual < shortest and longest < 1.4 * usual else None


def resolution(times: np.ndarray) -> float:
    """The power of ten that the stamps were rounded to."""
    sample = times[:2000] - times[0]
    for unit in 10.0 ** np.arange(9, -7, -1):
        if unit <= np.ptp(sample) and np.abs(sample / unit - np.rint(sample / unit)).max() < 2e-3:
            return float(unit)
    return 0.0


def counted_on_from_packets(times: np.ndarray, steps: np.ndarray) -> np.ndarray | None:
    """If a program counted each sample's time on from its packet's arrival, the steps at which packets begin."""
    usual, unit = _percentile(steps, 50), resolution(times)
    tolerance = max(0.02 * usual, 1.01 * unit if unit < 0.6 * usual else 0)
    is_short, is_long = steps < usual - tolerance, steps > usual + tolerance
    shorts, longs = int(is_short.sum()), int(is_long.sum())
    # Losses only lengthen steps, and ties come from coarse stamps. Arrivals are as often early as late.
    is_jitter = shorts >= 5 and shorts / 4 <= longs <= 4 * shorts and (steps == 0).sum() < shorts / 2
    is_edge = is_short | is_long
    are_apart = (is_edge[1:] & is_edge[:-1]).sum() <= 0.05 * (shorts + longs)
    if not (usual > 0 and is_jitter and are_apart):
        return None
    edges = np.flatnonzero(is_edge)
    if (size := int(np.gcd.reduce(np.diff(edges)))) > 1:  # a packet that came just on time shows no edge
        is_edge[edges[0] % size :: size] = True
    return is_edge


def _percentile(values: np.ndarray, percent: float) -> float:
    # A stride could fall in step with the packets, so long arrays are judged on scattered places.
    sample = values if len(values) <= JUDGED else values[(_SCATTERED * len(values)).astype(int)]
    return float(np.percentile(sample, percent))


def _find_packets(times: np.ndarray, steps: np.ndarray) -> _Packets:
    is_edge = _burst_edges(times, steps)
    if is_edge is None:
        is_edge = counted_on_from_packets(times, steps)
    starts = np.r_[0, np.flatnonzero(steps != 0 if is_edge is None else is_edge) + 1]
    sizes = np.diff(starts, append=len(times))
    whole = sizes[1:-1] if len(sizes) > 2 else sizes
    size = int(whole.min()) if not (whole % whole.min()).any() else 0

    # A device stamps a packet's first sample, and a receiver its last. With packets of one size it makes no odds.
    stamped_rows, stamps = starts, times[starts]
    if len(sizes) > FEW_PACKETS and _unevenness(stamps, sizes[1:]) + 0.001 < 0.7 * _unevenness(stamps, sizes[:-1]):
        stamped_rows = starts + sizes - 1
    # A recording begins at any point within a coarse stamp, so a short first packet tells nothing.
    elif len(sizes) > 1 and sizes[0] < whole.max() + (len(sizes) == 2) and _starts_midway(stamps):
        return _Packets(starts[1:], starts[1:], stamps[1:], size)
    return _Packets(starts, stamped_rows, stamps, size)


def _starts_midway(stamps: np.ndarray) -> bool:
    steps = np.diff(stamps)
    return bool(steps[0] <= 1.5 * _percentile(steps, 50))


def _unevenness(stamps: np.ndarray, rows_between: np.ndarray) -> float:
    slopes = np.diff(stamps) / rows_between
    usual = _percentile(slopes, 50)
    return _percentile(np.abs(slopes - usual), 75) / (abs(usual) or 1)


def _burst_edges(times: np.ndarray, steps: np.ndarray) -> np.ndarray | None:
    """If samples were stamped on arrival, in quick bursts, the steps at which bursts begin."""
    lag = max(1, min(WINDOW_ROWS * 2, len(times) // 8))
    pace = _percentile(times[lag:] - times[:-lag], 50) / lag
    if _percentile(steps, 45) > 0.55 * pace:
        return None
    is_edge = steps > max(0.7 * pace, 1.01 * resolution(times))
    if is_edge.sum() < 4:
        return None
    waiting, busy = is_edge.sum() * _percentile(steps[is_edge], 50), np.abs(steps[~is_edge]).sum()
    return is_edge if 0 < busy < 1.2 * waiting else None


def _first_step(packets: _Packets, values: np.ndarray) -> tuple[float, float]:
    """A step from the stamps that show no loss, and the size of their rounding if that could pass for one."""
    times, rows = np.diff(packets.times), np.diff(packets.stamped_rows)
    usual = _percentile(times / rows, 50)
    if usual <= 0:
        usual = float(times.sum() / rows.sum())
    excess = times - usual * rows
    # Jitter shortens steps as much as it lengthens them, and loss shortens none.
    allowed = max(0.5 * usual * _percentile(rows, 50), -1.2 * _percentile(excess, 1))
    rounding = _rounding(excess, allowed, resolution(packets.times))
    if not rounding and (is_long := excess > allowed).sum() >= MANY_SEAMS:
        # A radio delivers on a schedule of its own, and now and then has nothing to send. Only the signal can tell.
        tick = _percentile(excess[is_long], 50)
        seams = packets.starts[1:][is_long & (excess <= 1.2 * tick)]
        rounding = tick if _runs_on_at(values, seams, round(tick / usual)) else 0.0
    is_regular = excess <= max(allowed, 1.05 * rounding)
    if _percentile(rows, 50) > 1 and not packets.size:
        # Few rows under one tick of a coarse clock are a loss, unless rounding explains them.
        is_regular &= excess <= max(-1.2 * _percentile(excess, 5), 1.05 * rounding, 1.5 * usual)
    step = times[is_regular].sum() / rows[is_regular].sum()
    return float(step) if step > 0 else usual, rounding


def _runs_on_at(values: np.ndarray, seams: np.ndarray, lost: int) -> bool:
    """Whether the signal moves as little at these rows as anywhere, though `lost` missing samples would show."""
    if not 1 < lost < len(values) / 2:
        return False

    def usual_move(after: np.ndarray, before: np.ndarray) -> float:
        return _percentile(np.nan_to_num(np.abs(after - before)), 75)

    plain, across = usual_move(values[1:], values[:-1]), usual_move(values[lost + 1 :], values[: -lost - 1])
    return across > 2.5 * plain and usual_move(values[seams], values[seams - 1]) < 1.4 * plain


def _rounding(excess: np.ndarray, allowed: float, unit: float) -> float:
    """A coarse clock adds a tick at even intervals, as a calendar adds leap days. Losses come at random."""
    is_long = excess > allowed
    if is_long.sum() < 4:
        return 0.0
    tick = _percentile(excess[is_long], 25)
    places = np.flatnonzero(is_long & (excess <= 1.2 * tick))
    if len(places) < 4:
        return 0.0
    spacing = np.diff(places)
    spread = _percentile(spacing, 85) - _percentile(spacing, 15)
    is_even = spread <= max(1, 0.02 * _percentile(spacing, 50))
    return tick if tick <= 1.01 * unit and (is_even or len(places) > 0.2 * len(excess)) else 0.0


def _find_gaps(packets: _Packets, step: float, rounding: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The packets that follow a loss, the time lost before each, and every stamp's height above the floor."""
    delays = packets.times - step * packets.stamped_rows
    rows_per_packet = max(1.0, _percentile(np.diff(packets.starts), 50))
    window = int(max(WINDOW_PACKETS, WINDOW_ROWS / rows_per_packet))
    floor = minimum_filter1d(delays, window, mode="nearest", origin=-(window // 2))  # of this and the next stamps
    heights = delays - floor
    least = max(0.5 * step * packets.size if packets.size else 1.5 * step, 0.8 * rounding)
    rises = np.diff(floor)
    gaps = np.flatnonzero(rises > max(0.5 * least, 0.5 * _percentile(heights, 50))) + 1
    shifts = np.zeros(0)
    usual_height, rare_height = _percentile(heights, 90), 1.25 * _percentile(heights, 99.5)
    least = max(least, 1.05 * rounding)
    while len(gaps):
        shifts = floor[gaps] - _floor_before(delays, gaps, window)
        followers = np.diff(gaps, append=len(delays))
        needed = np.where(followers < FEW_PACKETS, max(least, rare_height), max(least, usual_height))
        is_doubtful = shifts <= needed
        if not is_doubtful.any():
            break
        # Dropping a false gap adds its shift to the next one, so that one gets another hearing.
        is_doubtful[1:] &= ~(is_doubtful[:-1] & (followers[:-1] < FEW_PACKETS) & (followers[1:] >= FEW_PACKETS))
        gaps = gaps[~is_doubtful]
    return gaps, shifts[: len(gaps)], heights


def _floor_before(delays: np.ndarray, gaps: np.ndarray, window: int) -> np.ndarray:
    """The least delay in the window before each gap, back to the gap before it at most."""
    firsts = np.maximum(gaps - window, np.r_[0, gaps[:-1]])
    return np.minimum.reduceat(delays, np.column_stack([firsts, gaps]).ravel())[::2]


def _step_between_gaps(packets: _Packets, step: float, gaps: np.ndarray, heights: np.ndarray) -> float:
    """The least-squares slope that all unbroken stretches share. Stamps that were held up long do not count."""
    is_prompt = heights <= 3 * _percentile(heights, 75) + 1e-9 * np.ptp(packets.times)
    # A host's clock may be set back midway, which breaks a stretch too.
    changes = np.diff(packets.times - step * packets.stamped_rows)
    setbacks = np.flatnonzero(changes < -2 * step - 10 * _percentile(np.abs(changes), 99)) + 1
    stretch = np.searchsorted(np.union1d(gaps, setbacks), np.flatnonzero(is_prompt), side="right")
    counts = np.maximum(np.bincount(stretch), 1)

    def centred(values: np.ndarray) -> np.ndarray:
        return values - (np.bincount(stretch, values) / counts)[stretch]

    rows, times = centred(packets.stamped_rows[is_prompt]), centred(packets.times[is_prompt])
    return max(float(rows @ times / (rows @ rows)), 0.0) if rows.any() else 0.0


def _count_lost(samples: np.ndarray, packet_size: int, scatter: float) -> np.ndarray:
    """Whole packets where the stamps allow it, else whole samples."""
    size = max(packet_size, 1)
    whole_packets = np.rint(samples / size) * size
    fits = np.abs(samples - whole_packets) <= 1.5 * scatter + 0.5
    return np.where(fits, whole_packets, np.rint(samples)).astype(np.int64)
