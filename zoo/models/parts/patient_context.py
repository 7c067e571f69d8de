"""Patient context for any encoder: how a beat's timing and shape differ from that person's usual ones."""

from dataclasses import replace

import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.batch import Batch, example_batch
from zoo.inputs.spec import InputSpec
from zoo.models.parts.arguments import Part, name_and_arguments
from zoo.models.parts.layers import dry_run, relu
from zoo.models.parts.timing import Timing
from zoo.transforms.template_match import TemplateMatch

ARGUMENT = "context"
INTERVALS, WIDTH = 64, 64
"""RR intervals on each side of the beat, and the features of each token."""
BEAT_SECONDS = 0.45
"""On each side of the R peak: enough for the P and T waves, and for aligning them."""
JOINING_HEADS = ("blstm", "transformer")


def spec_with_context(name: str, spec: InputSpec) -> InputSpec:
    if spec.neighbours:
        raise ZooError(f"{name} already reads a beat's neighbours and the record's template. Remove `context`.")
    return spec.model_copy(update={"rr": max(spec.rr, INTERVALS), "templates": max(spec.templates, 1)})


def joining_head(head: Part) -> Part:
    """A model keeps its own head if that can weigh tokens against each other."""
    return head if name_and_arguments(head, "head")[0] in JOINING_HEADS else JOINING_HEADS[0]


def _token(features: int) -> nn.Module:
    return nn.Sequential(nn.Linear(features, WIDTH), relu(), nn.Linear(WIDTH, WIDTH), nn.LayerNorm(WIDTH))


class WithContext(nn.Module):
    """The encoder's tokens, then one for the beat's difference from the record's template and one for its timing.

    `own` is the InputSpec that the encoder was built for; it sees no more than that. If it has a row for each of many
    leads, all rows but one must be masked.
    """

    def __init__(self, encoder: nn.Module, own: InputSpec) -> None:
        super().__init__()
        self.window, self.own = encoder, own
        reach = round(BEAT_SECONDS * own.fs)
        first, stop = max(0, own.anchor - reach), min(own.length, own.anchor + reach)
        self.beat = slice(first, stop)
        self.match = TemplateMatch(own.fs, stop - first, own.anchor - first)

        features = dry_run(encoder, self._own_input(example_batch(own, 2))).shape[-1]
        timings = dry_run(Timing(), torch.ones(1, 2 * INTERVALS)).shape[1]
        self.project = nn.Sequential(nn.Linear(features, WIDTH), nn.LayerNorm(WIDTH))
        self.shape = nn.Sequential(nn.BatchNorm1d(TemplateMatch.features, affine=False), _token(TemplateMatch.features))
        self.rhythm = nn.Sequential(Timing(), _token(timings))

    def forward(self, batch: Batch) -> Tensor:
        """(B, the encoder's tokens + 2, WIDTH)."""
        assert batch.templates is not None
        encoded = self.project(self.window(self._own_input(batch)))
        beat = batch.signal[:, :, self.beat].sum(1, keepdim=True)  # (B, 1, beat): masked rows are zeros
        templates = batch.templates.unflatten(1, (self.own.lead_count, -1))  # (B, rows, templates, T)
        difference = self.match(beat, templates[:, :, 0, self.beat].sum(1))
        context = torch.stack([self.shape(difference), self.rhythm(batch.rr)], dim=1)  # (B, 2, WIDTH)
        return torch.cat([encoded if encoded.ndim == 3 else encoded.unsqueeze(1), context], dim=1)

    def _own_input(self, batch: Batch) -> Batch | Tensor:
        if self.own.encoder_reads_signal_only:
            return batch.signal
        if not self.own.rr or batch.beats is None:
            return batch
        middle = batch.beats.shape[1] // 2
        return replace(batch, beats=batch.beats[:, max(0, middle - self.own.rr) : middle + self.own.rr + 1])
