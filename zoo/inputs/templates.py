"""Typical beats of a record, found without labels."""

import numpy as np

from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows

LATE_SHARE = 0.4
"""The usual beat is the median of those after this share of the longest intervals: early ones may be the majority."""
MAX_BEATS = 600
"""A template comes from at most this many beats, evenly spaced."""
ROUNDS = 8


class Templates:
    def __init__(self, cutter: Cutter) -> None:
        self._cutter = cutter
        records, leads = range(len(cutter.records)), range(cutter.spec.lead_count)
        self._shapes = np.array([[self._of_lead(record, lead) for lead in leads] for record in records])

    def for_rows(self, rows: Rows) -> np.ndarray:
        """(rows, templates, length), under the same gain and speed as each row's window."""
        spec, templates = self._cutter.spec, self._shapes[rows.record, 0 if rows.lead is None else rows.lead]
        if rows.speed is not None and spec.cut != "three_beats":
            stretched = spec.anchor + rows.speed[:, None] * (np.arange(spec.length) - spec.anchor)
            position = np.clip(stretched, 0, spec.length - 1)
            lower = np.minimum(position.astype(np.int64), spec.length - 2)[:, None]
            share = (position[:, None] - lower).astype(np.float32)
            below, above = (np.take_along_axis(templates, index, 2) for index in (lower, lower + 1))
            templates = below * (1 - share) + above * share
        if rows.gain is not None and spec.cut != "kachuee":
            templates = templates * rows.gain[:, None, None]
        return self._cutter.normalize(templates, rows)

    def _of_lead(self, record: int, lead: int) -> np.ndarray:
        beats, count = self._cutter.beats, self._cutter.spec.templates

        def windows(candidates: np.ndarray) -> np.ndarray:
            beat = candidates[np.linspace(0, len(candidates) - 1, min(MAX_BEATS, len(candidates))).astype(np.int64)]
            return self._cutter.cut(
                Rows(np.full(len(beat), record), beats.times[beat], beat, lead=np.full(len(beat), lead))
            )

        usual = np.median(windows(beats.late(record, LATE_SHARE)), axis=0, keepdims=True)
        if count == 1:
            return usual
        every = np.arange(beats.starts[record], beats.stops[record])
        return np.concatenate([usual, common_shapes(windows(every), count - 1)])


def common_shapes(windows: np.ndarray, count: int) -> np.ndarray:
    """(count, length): the centres of clusters of beats, the largest first."""
    median = np.median(windows, axis=0)
    # Starting from beats ever further from the median needs no random numbers, and gives rare shapes a cluster.
    by_distance = np.argsort(((windows - median) ** 2).sum(1), kind="stable")
    quantiles = 1 - 0.75 * 0.25 ** np.arange(count)
    centres = windows[by_distance[(quantiles * (len(windows) - 1)).astype(int)]]
    for _ in range(ROUNDS):
        nearest = ((centres**2).sum(1) - 2 * windows @ centres.T).argmin(1)
        members = (nearest == np.arange(count)[:, None]).astype(windows.dtype)
        sizes = members.sum(1, keepdims=True)
        centres = np.where(sizes > 0, members @ windows / np.maximum(sizes, 1), median)
    return centres[np.argsort(-sizes[:, 0], kind="stable")]
