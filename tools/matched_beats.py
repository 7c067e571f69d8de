"""The confusion matrix of beats that had to be found before they were labelled."""

import numpy as np

from zoo.scoring import ec57
from zoo.tasks.aami import LABELS


def matched_matrix(
    times: np.ndarray, labels: np.ndarray, found: np.ndarray, given: np.ndarray, fs: float
) -> np.ndarray:
    """The last row holds false beats and the last column missed ones, so both count as errors.

    `times` and `found` are seconds, which are matched after rounding to samples at `fs`.
    """
    reference, test = (np.rint(seconds * fs).astype(np.int64) for seconds in (times, found))
    none = len(LABELS)
    matrix = np.zeros((none + 1, none + 1), dtype=np.int64)
    for r, t in ec57.match_beats(reference, test, round(ec57.MATCH_SECONDS * fs), 0):
        matrix[labels[r] if r >= 0 else none, given[t] if t >= 0 else none] += 1
    return matrix
