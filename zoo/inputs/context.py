"""What a model may ask for beside its window: neighbouring beats, beat times, templates, age and sex."""

import numpy as np
import torch

from zoo.inputs.batch import Batch
from zoo.inputs.cutting import Cutter
from zoo.inputs.rows import Rows
from zoo.inputs.templates import Templates


class Context:
    def __init__(self, cutter: Cutter) -> None:
        self.cutter, self.spec = cutter, cutter.spec
        self._templates = Templates(cutter) if self.spec.templates else None

    def with_neighbours(self, anchors: Rows) -> tuple[Rows, np.ndarray]:
        """One row for each beat that some anchor needs, and (anchors, 2 neighbours + 1) indices of those rows.

        Consecutive examples share nearly all their neighbours, so this encodes far fewer windows than it indexes.
        """
        beats = self.cutter.beats
        wanted = beats.neighbours(anchors.record, anchors.beat, self.spec.neighbours)
        exists = wanted >= 0
        distinct = np.unique(wanted[exists])
        neighbours = np.where(exists, np.searchsorted(distinct, wanted), -1)
        rows = Rows(beats.record_of(distinct), beats.times[distinct], distinct)
        if anchors.snr_db is not None:
            rows.snr_db = np.full(len(distinct), np.inf)
            np.minimum.at(rows.snr_db, neighbours[exists], anchors.snr_db[np.nonzero(exists)[0]])
        return rows, neighbours

    def batch(self, rows: Rows, neighbours: np.ndarray | None = None) -> Batch:
        """The rows' windows, with all else that the InputSpec asks for."""
        cutter, leads = self.cutter, self.spec.lead_count
        lead_rows, shape = rows.by_lead(leads), (len(rows), -1, self.spec.length)
        signal = cutter.normalize(cutter.cut(lead_rows), lead_rows).reshape(shape)
        arrays = {"signal": signal, "neighbours": neighbours}
        if self.spec.rr:
            arrays["beats"] = self._beat_times(rows)
        if self._templates:
            arrays["templates"] = self._templates.for_rows(lead_rows).reshape(shape)
        if self.spec.demographics:
            arrays["age"], arrays["sex"] = (cutter.signals.facts[name][rows.record * leads] for name in ("age", "sex"))
        return Batch(**{name: torch.from_numpy(array) for name, array in arrays.items() if array is not None})

    def _beat_times(self, rows: Rows) -> np.ndarray:
        beats = self.cutter.beats
        around = beats.mirrored_around if self.spec.neighbours else beats.around
        offsets = around(rows.record, rows.beat, self.spec.rr) - rows.time[:, None]
        if rows.speed is not None:
            offsets = offsets / rows.speed[:, None]
        return (offsets + self.spec.before).astype(np.float32)
