"""The heads that pretraining adds to a model, and their losses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.batch import Batch
from zoo.models import Model
from zoo.models.parts.timeline import FrameEncoder
from zoo.tasks.corpus import Corpus
from zoo.training.objectives.parts.targets import AT_ANCHOR, BEAT_TIMINGS, SHAPE_SECONDS, SOUGHT_BEATS, TIMINGS
from zoo.training.recipes.schema import Pretrain

PROJECTION, TEMPERATURE = 64, 0.15
MINOR = {"conduction": 0.3, "noise": 0.3, "wave": 0.5}
"""The weight, among the labels, of those that few people stand behind."""


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Heads built within it start the same in every process, and draw nothing from the run's own random numbers."""
    with torch.random.fork_rng([]):
        torch.manual_seed(seed)
        yield


class WindowHeads(nn.Module):
    """Every head but the contrastive one is linear, since that is how a frozen encoder is read."""

    def __init__(self, features: int, sizes: Mapping[str, int]) -> None:
        super().__init__()
        self.sizes = sizes
        self.standardise = nn.BatchNorm1d(features, affine=False)
        self.answer = nn.Linear(features, sum(sizes.values()))
        self.project = nn.Sequential(nn.Linear(features, 256), nn.ReLU(), nn.Linear(256, PROJECTION))

    def read(self, features: Tensor) -> tuple[dict[str, Tensor], Tensor]:
        """The answers by name, and the contrastive loss."""
        standard = self.standardise(features)
        answers = self.answer(standard).float().split(list(self.sizes.values()), 1)
        return dict(zip(self.sizes, answers, strict=True)), contrastive_loss(self.project(standard))


class CorpusHeads(WindowHeads):
    """The losses on a corpus's windows."""

    def __init__(self, model: Model, corpus: Corpus, settings: Pretrain) -> None:
        sizes = {name: len(corpus.tracks[name]) for name in AT_ANCHOR} | {
            "wave": len(SHAPE_SECONDS) * len(corpus.tracks["wave"]),
            "has_beat": len(SOUGHT_BEATS),
            "findings": len(corpus.findings),
            "timing": TIMINGS,
            "shape": len(SHAPE_SECONDS),
        }
        super().__init__(model.head.features, sizes)
        self.settings = settings
        self.beat_timing = None
        if model.track_heads and isinstance(model.encoder, FrameEncoder):
            self.beat_timing = nn.Linear(model.encoder.frame_features, BEAT_TIMINGS)

    def forward(
        self,
        model: Model,
        features: Tensor,
        frames: Tensor | None,
        targets: Mapping[str, Tensor],
        batch: Batch | None = None,
    ) -> dict[str, Tensor]:
        """The losses by kind, already weighted. `batch` is for the model's extra losses."""
        answers, contrast = self.read(features)
        answers["wave"] = answers["wave"].unflatten(1, (len(SHAPE_SECONDS), -1))

        labels = features.new_zeros(())
        if not model.multi_label:  # that head learns PTB-XL's statements instead
            labels = class_loss(model.head.classifier(features), targets["own_class"])
        for name in (*AT_ANCHOR, "wave"):
            labels = labels + MINOR.get(name, 1) * class_loss(answers[name], targets[name])
        labels = labels + 4 * _presence_loss(answers["has_beat"], targets["has_beat"])
        labels = labels + _presence_loss(answers["findings"], targets["findings"])
        timing = measure_loss(answers["timing"], targets["timing"])
        if frames is not None and model.track_heads and self.beat_timing:
            for name, logits in model.track_heads(frames).items():
                weight = 3 if name == "beat" else MINOR.get(name, 1)
                labels = labels + weight * class_loss(logits, targets[f"{name}_track"])
            timing = timing + measure_loss(self.beat_timing(frames.transpose(1, 2)), targets["beat_timing"])
        losses = {
            "labels": labels if batch is None else model.with_extra_losses(labels, batch),
            "timing": timing,
            "shape": measure_loss(answers["shape"], targets["shape"]),
            "contrast": contrast,
        }
        return {name: getattr(self.settings, name) * loss for name, loss in losses.items()}


def contrastive_loss(projections: Tensor) -> Tensor:
    """Each of (2 × pairs, n) must pick out the other view of its pair, which lies half the batch away."""
    unit, count = functional.normalize(projections.float(), dim=1), len(projections)
    similarity = (unit @ unit.T / TEMPERATURE).masked_fill(torch.eye(count, dtype=torch.bool, device=unit.device), -1e4)
    return functional.cross_entropy(similarity, torch.arange(count, device=unit.device).roll(count // 2))


def _mean_where(losses: Tensor, is_known: Tensor) -> Tensor:
    """The floor keeps a batch with one known example from giving it a whole batch's weight."""
    return (losses * is_known).sum() / is_known.sum().float().clamp(min=0.1 * is_known.numel())


def class_loss(logits: Tensor, labels: Tensor) -> Tensor:
    """`logits` is (..., classes)."""
    losses = functional.cross_entropy(logits.float().movedim(-1, 1), labels.clamp(min=0), reduction="none")
    return _mean_where(losses, labels >= 0)


def _presence_loss(logits: Tensor, present: Tensor) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(logits, present.clamp(min=0).float(), reduction="none")
    return _mean_where(losses, present >= 0)


def measure_loss(answers: Tensor, measured: Tensor) -> Tensor:
    losses = functional.smooth_l1_loss(answers.float(), measured.nan_to_num(), reduction="none", beta=0.3)
    return _mean_where(losses, ~measured.isnan())
