"""Whether rows of samples are packets of one signal, leads of one heart, or ECGs of their own."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from zoo.records.readers.content import JUDGED_SAMPLES, SPIKY, is_waveform, spikiness

SEAM_STEPS = 2.5
"""Where packets meet, the signal moves by no more than this many of its usual steps."""
SHARED_BEATS = 0.4
"""The correlation of two leads' steepness is above this, and that of two people's about 0."""
SMOOTHING_SHARE = 0.008
"""Of a row: about a QRS complex, in a row of 10 s."""


def rows_join(rows: Sequence[np.ndarray]) -> bool:
    """Whether each row goes on where the last one ended. Ends that are padded with zeros prove nothing."""
    known = [row[np.isfinite(row)].astype(float) for row in rows]
    known = [row for row in known if len(row) > 2]
    if len(known) < 2 or not any(row[:3].any() for row in known) or not any(row[-3:].any() for row in known):
        return False
    seams = np.array([abs(later[0] - earlier[-1]) for earlier, later in pairwise(known)])
    step = np.mean([np.abs(np.diff(row)).mean() for row in known])
    return bool(np.median(seams) <= SEAM_STEPS * step)


def beat_apart(rows: Sequence[np.ndarray]) -> bool:
    """Whether all the rows show beats, and hardly any two show them at the same instants."""
    from scipy.ndimage import uniform_filter1d

    length = min(JUDGED_SAMPLES, *map(len, rows))
    table = np.nan_to_num(np.array([row[:length] for row in rows], dtype=float), posinf=0, neginf=0)
    if len(table) < 2 or not all(map(is_waveform, table)):
        return False
    steepness = uniform_filter1d(np.abs(np.diff(table)), max(3, round(SMOOTHING_SHARE * length)))
    likeness = np.corrcoef(steepness)[np.triu_indices(len(table), 1)]
    return bool(np.percentile(likeness, 90) < SHARED_BEATS) and all(spikiness(row) >= SPIKY for row in table)
