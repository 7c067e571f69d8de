"""`Block` and `Stretch` as they were before they became one class, and the functions that took them."""

from collections.abc import Iterable, Sequence

import numpy as np

from zoo.analysis.cascade import Stages
from zoo.analysis.findings import Episode, covered
from zoo.analysis.steps import labelling, screening, stretch
from zoo.analysis.steps.detection import distinct_beats, find_beats
from zoo.analysis.steps.labelling import Labelled
from zoo.analysis.steps.monitor import Frames
from zoo.analysis.steps.reading import MARGIN_SECONDS
from zoo.analysis.steps.screening import vote
from zoo.analysis.steps.stretch import cut_stretch, flat_spans
from zoo.features.excerpts import main_row
from zoo.models import Model
from zoo.records.annotations import inside
from zoo.records.recording import Recording

__all__ = ["Labelled", "cut_stretch", "distinct_beats", "flat_spans", "vote"]


class Block(stretch.Stretch):
    def beat_times(self, outside: Iterable[Episode]) -> np.ndarray:
        beats, unread = find_beats(self), covered([one._replace(label="") for one in outside], "")
        times = beats + self.origin
        return beats[~inside(1000 * times, unread) & (times >= self.start) & (times < self.stop)]


class Stretch(stretch.Stretch):
    def __init__(
        self,
        origin: float,
        raw: Sequence[Recording],
        cleaned: Sequence[Recording],
        leads: Sequence[Recording],
        frames: Frames,
        had_hum: bool,
    ) -> None:
        stop = origin + raw[0].seconds
        super().__init__(raw[0], origin, stop, cleaned[0], origin, raw, cleaned, leads, frames, had_hum)


def cut_block(recording: Recording, start: float, stop: float) -> tuple[Block, list[Episode]]:
    cut = cut_stretch(recording, [main_row(recording)], start, stop, (), MARGIN_SECONDS)
    lost = [Episode(a, b, label) for label, spans in cut.lost.items() for a, b in (spans + cut.origin).tolist()]
    return Block(recording, start, stop, cut.local, cut.origin), lost


def label_beats(block: Block, times: np.ndarray, models: Sequence[Model]) -> Labelled:
    return labelling.label_beats(block, times, models)


def screen(block: Block, stages: Stages) -> list[Episode]:
    return screening.screen(block, stages)
