"""Pretraining lead_net: PTB-XL's statements from any of its leads, beside the one-lead corpus."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.models import Model
from zoo.models.ours.lead_net import LENGTH, LeadNet, Reading, compressed
from zoo.progress import progress_bar
from zoo.records.leads import STANDARD_LEADS
from zoo.scoring.inference import infer
from zoo.tasks import Split, Task
from zoo.training.cluster.launch import is_main_process
from zoo.training.heads import fit_head
from zoo.training.loop.batches import Sampler, training_examples
from zoo.training.objectives.base import Objective
from zoo.training.objectives.parts.heads import CorpusHeads, measure_loss, seeded
from zoo.training.objectives.parts.targets import TIMINGS, as_tensors
from zoo.training.objectives.parts.windows import NAMED, ROWS, LabelledWindows, draw_views
from zoo.training.objectives.pretraining import CorpusWindows, with_track_heads
from zoo.training.recipes import schema
from zoo.training.recipes.schema import Train

BRANCH_WEIGHT, JOINT_WEIGHT = 20, 6
"""Each branch must give the statements alone. Under one joint head, the beats' branch learns first and starves the
other."""
MEMORY_RATE = 0.3
"""How far an example's remembered answer moves towards each new one."""
Targets = dict[str, dict[str, Tensor]]


class Statements(Objective):
    """A batch holds labelled windows, and after them pairs from the corpus, in a spare row.

    They share it so that batch normalisation sees one mixture, in training and afterwards.
    """

    heads: nn.ModuleDict

    def __init__(self, model: Model, task: Task, split: Split, settings: Train, seed: tuple[int, ...]) -> None:
        super().__init__(model, task, split, settings, seed)
        assert task.corpus and settings.statements and settings.pretrain
        if (split.label < 0).any():
            raise ZooError("train.statements needs every label of every ECG, and some are unknown. Remove it.")
        self._own, half = settings.statements, settings.statements.seconds / 2
        self._examples, _ = training_examples(model, task, split, settings)
        self._pairs = max(1, round(self._own.corpus_share * settings.step_size / 2))
        of_labelled = settings.model_copy(update={"batch_size": settings.step_size - 2 * self._pairs, "accumulate": 1})
        self.size, self._sampler = len(split), Sampler(split.label, of_labelled, seed)

        spec = model.spec.model_copy(update={"before": half, "after": half})
        self._labelled = LabelledWindows(split, spec, self._own, settings.augment)
        self._one_lead = CorpusWindows(model, task, settings, spec.model_copy(update={"leads": ()}))
        with seeded(seed[0]):
            self.heads = nn.ModuleDict({"labelled": StatementHeads(model, split.label, self._own)})
            self.heads["corpus"] = CorpusHeads(model, task.corpus, settings.pretrain)

    @classmethod
    def prepare(cls, model: Model, task: Task) -> Model:
        if not (isinstance(model.encoder, LeadNet) and model.spec.leads == STANDARD_LEADS and task.multi_label):
            raise ZooError(
                "train.statements teaches PTB-XL's statements from all twelve leads. "
                "Set model=lead_net and task_args.statements=true, or remove it."
            )
        return with_track_heads(model, task)

    @property
    def steps(self) -> int:
        """An epoch is one of the labelled examples."""
        return self._sampler.settings.total_steps(self.size)

    def draw(self, step: int, rank: int, world: int, rng: np.random.Generator) -> tuple[Batch, Targets]:
        labelled, targets = self._labelled.draw(np.array_split(self._sampler.indices(step), world)[rank], rng)
        pairs, pair_targets = self._one_lead.draw(max(1, self._pairs // world), rng)
        in_spare_row = functional.pad(pairs.signal, (0, 0, NAMED, ROWS - NAMED - 1))
        signal = torch.cat([torch.from_numpy(labelled), in_spare_row])
        return Batch(signal), {"labelled": as_tensors(targets), "corpus": pair_targets}

    def losses(self, batch: Batch, targets: Targets) -> dict[str, Tensor]:
        assert isinstance(self.model.encoder, LeadNet)
        whole, count = self.model.encoder.read(batch.signal), len(targets["labelled"]["example"])
        labelled, pairs = Reading(*(part[:count] for part in whole)), Reading(*(part[count:] for part in whole))
        corpus = self.heads["corpus"](self.model, pairs.features, pairs.frames.transpose(1, 2), targets["corpus"])
        corpus_loss = self._own.corpus_share * torch.stack(list(corpus.values())).sum()
        return self.heads["labelled"](self.model, labelled, targets["labelled"]) | {"corpus": corpus_loss}

    def finish(self) -> None:
        """Refit the head by logistic regression on each whole ECG, and on a view of it that lacks some leads.

        Its penalty serves rare statements better than gradient steps do. It is fixed, since cross-validation on
        examples that the encoder has learned would choose too little.
        """
        model, examples, rng = self.model, self._examples, np.random.default_rng(self.seed[0])

        def features_of_views(batch: Batch) -> Tensor:
            shown = draw_views(len(batch.signal), 0, rng).of(batch.signal.cpu().numpy())
            return model.encoder(torch.from_numpy(shown).to(model.device))

        with progress_bar("Computing features", 2 * len(examples), show=is_main_process()) as advance:
            ways = (model.features, features_of_views)
            features = np.concatenate([infer(model, examples, compute, progress=advance) for compute in ways])
        examples.release()
        fit_head(model, torch.from_numpy(features), np.tile(examples.split.label, (2, 1)), self._own.penalty)


class StatementHeads(nn.Module):
    """The losses on labelled 12-lead windows."""

    remembered: Tensor
    """(examples, statements): a running mean of the model's answers from all twelve leads. DDP keeps process 0's."""

    def __init__(self, model: Model, labels: np.ndarray, settings: schema.Statements) -> None:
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
