"""The losses on labelled 12-lead windows. Their heads are not kept."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.models import Model
from zoo.models.ours.lead_net import LeadNet, Reading, compressed
from zoo.models.parts.mean_beat import LENGTH
from zoo.training.pretraining.objective import measure_loss
from zoo.training.pretraining.targets import TIMINGS
from zoo.training.recipes.schema import Statements
from zoo.training.statements.views import NAMED, ROWS

BRANCH_WEIGHT, JOINT_WEIGHT = 20, 6
"""Each branch must give the statements alone. Under one joint head, the beats' branch learns first and starves the
other."""
MEMORY_RATE = 0.3
"""How far an example's remembered answer moves towards each new one."""


class StatementObjective(nn.Module):
    remembered: Tensor
    """(examples, statements): a running mean of the model's answers from all twelve leads. DDP keeps process 0's."""

    def __init__(self, model: Model, labels: np.ndarray, settings: Statements) -> None:
        super().__init__()
        assert isinstance(model.encoder, LeadNet)
        self.settings, features, of_lead = settings, model.head.features, model.encoder.beat_reader.features
        self.from_frames = nn.Linear(features - ROWS * of_lead, labels.shape[1])
        self.from_beats = nn.Linear(ROWS * of_lead, labels.shape[1])
        self.measures = nn.Linear(features, TIMINGS + 2)
        self.every_beat = nn.Linear(features, NAMED * LENGTH // 2)
        self.own_beat = nn.Linear(of_lead, LENGTH)
        self.register_buffer("remembered", torch.tensor(labels, dtype=torch.float32))
        for head in (self.from_frames, self.from_beats, *([] if model.provenance else [model.head.linear])):
            with torch.no_grad():  # most statements are rare, which would otherwise take the first epochs to learn
                head.weight.mul_(0.1)
                head.bias.copy_(self.remembered.mean(0).logit(1e-4))

    def forward(self, model: Model, reading: Reading, targets: Mapping[str, Tensor]) -> dict[str, Tensor]:
        """The losses by kind, already weighted."""
        features = reading.features
        measured = torch.column_stack([targets["rate"], targets["age"], targets["sex"]])
        return {
            "statements": self._statement_loss(model.head.linear(features), reading, targets),
            "measures": self.settings.measures * measure_loss(self.measures(features), measured),
            "median_beat": self.settings.median_beat * self._beat_loss(features, reading, targets),
        }

    def _statement_loss(self, joint: Tensor, reading: Reading, targets: Mapping[str, Tensor]) -> Tensor:
        """Readers disagree, so the labels are softened by earlier answers. Those also teach the views of few leads."""
        example = targets["example"]
        remembered = self.remembered[example]
        softened = targets["statements"].lerp(remembered, self.settings.own_answers)
        rate = MEMORY_RATE * targets["is_shown"][:, :NAMED].all(1, keepdim=True)
        self.remembered[example] = remembered.lerp(joint.detach().float().sigmoid(), rate)

        def loss(logits: Tensor) -> Tensor:
            return functional.binary_cross_entropy_with_logits(logits.float(), softened)

        branches = loss(self.from_frames(reading.pooled)) + loss(self.from_beats(reading.by_lead.flatten(1)))
        return BRANCH_WEIGHT * branches + JOINT_WEIGHT * loss(joint)

    def _beat_loss(self, features: Tensor, reading: Reading, targets: Mapping[str, Tensor]) -> Tensor:
        """The mean beat aims at the record's median one, and the features must keep that, hidden leads included."""
        median = compressed(targets["median_beat"])  # (B, ROWS, LENGTH)
        shown = median.masked_fill(~targets["is_shown"].unsqueeze(2), torch.nan)
        alignment = measure_loss(compressed(reading.beats), shown)
        own = measure_loss(self.own_beat(reading.by_lead), shown)
        return alignment + own + measure_loss(self.every_beat(features), median[:, :NAMED, ::2].flatten(1))
