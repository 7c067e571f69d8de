"""Learning the statements, as a stage of the usual runner."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.models.ours.lead_net import LeadNet, Reading
from zoo.progress import progress_bar
from zoo.records.leads import STANDARD_LEADS
from zoo.scoring.inference import infer
from zoo.tasks import Task
from zoo.training.cluster.launch import is_main_process
from zoo.training.heads.probe import fit_head
from zoo.training.loop.batches import TrainingBatches
from zoo.training.loop.module import BaseStage
from zoo.training.pretraining.objective import Objective
from zoo.training.pretraining.stage import PretrainingBatches, as_tensors
from zoo.training.recipes.schema import Statements, Train
from zoo.training.statements.objective import StatementObjective
from zoo.training.statements.views import NAMED, ROWS, draw_views
from zoo.training.statements.windows import LabelledWindows

Targets = dict[str, dict[str, Tensor]]


def check_statements(model: Model, task: Task) -> None:
    if not (isinstance(model.encoder, LeadNet) and model.spec.leads == STANDARD_LEADS and task.multi_label):
        raise ZooError(
            "train.statements teaches PTB-XL's statements from all twelve leads. "
            "Set model=lead_net and task_args.statements=true, or remove it."
        )


class StatementBatches:
    """Labelled windows, and after them pairs from the corpus, in a spare row.

    They share a batch so that batch normalisation sees one mixture, in training and afterwards.
    """

    def __init__(self, model: Model, task: Task, examples: Examples, settings: Train, seed: tuple[int, ...]) -> None:
        assert settings.statements
        own, half = settings.statements, settings.statements.seconds / 2
        self._pairs = max(1, round(own.corpus_share * settings.batch_size / 2))
        self._order = TrainingBatches(
            examples, settings.model_copy(update={"batch_size": settings.batch_size - 2 * self._pairs}), seed
        )
        self.settings, self.seed, self.size, self.steps = settings, seed, self._order.size, self._order.steps
        self.examples, spec = examples, model.spec.model_copy(update={"before": half, "after": half})
        self._labelled = LabelledWindows(examples.split, spec, own, settings.augment)
        self.one_lead = PretrainingBatches(model, task, settings, seed, spec.model_copy(update={"leads": ()}))

    def stream(self, first_step: int = 0, rank: int = 0, world: int = 1) -> Iterator[tuple[Batch, Targets]]:
        for step in range(first_step, self.steps):
            rng = np.random.default_rng([*self.seed, 1, step, rank])
            labelled, targets = self._labelled.draw(np.array_split(self._order.indices(step), world)[rank], rng)
            pairs, pair_targets = self.one_lead.draw(max(1, self._pairs // world), rng)
            in_spare_row = torch.nn.functional.pad(pairs.signal, (0, 0, NAMED, ROWS - NAMED - 1))
            signal = torch.cat([torch.from_numpy(labelled), in_spare_row])
            yield Batch(signal), {"labelled": as_tensors(targets), "corpus": pair_targets}


class StatementStage(BaseStage):
    def __init__(self, model: Model, batches: StatementBatches, *others: Any) -> None:
        super().__init__(model, batches, *others)
        assert self.settings.pretrain and self.settings.statements
        self.corpus_weight = self.settings.statements.corpus_share
        with torch.random.fork_rng([]):
            torch.manual_seed(batches.seed[0])
            self.labelled = StatementObjective(model, batches.examples.split.label, self.settings.statements)
            self.corpus = Objective(model, batches.one_lead.corpus, self.settings.pretrain)

    def losses(self, batch: Batch, targets: Targets) -> dict[str, Tensor]:
        assert isinstance(self.model.encoder, LeadNet)
        whole, count = self.model.encoder.read(batch.signal), len(targets["labelled"]["example"])
        labelled, pairs = Reading(*(part[:count] for part in whole)), Reading(*(part[count:] for part in whole))
        corpus = self.corpus.of_features(self.model, pairs.features, pairs.frames.transpose(1, 2), targets["corpus"])
        corpus_loss = self.corpus_weight * torch.stack(list(corpus.values())).sum()
        return self.labelled(self.model, labelled, targets["labelled"]) | {"corpus": corpus_loss}


def refit_head(model: Model, examples: Examples, settings: Statements, seed: int) -> None:
    """Logistic regression on each whole ECG, and on a view of it that lacks some leads.

    Its penalty serves rare statements better than gradient steps do. It is fixed, since cross-validation on examples
    that the encoder has learned would choose too little.
    """
    rng = np.random.default_rng(seed)

    def features_of_views(batch: Batch) -> Tensor:
        shown = draw_views(len(batch.signal), 0, rng).of(batch.signal.cpu().numpy())
        return model.encoder(torch.from_numpy(shown).to(model.device))

    with progress_bar("Computing features", 2 * len(examples), show=is_main_process()) as advance:
        ways = (model.features, features_of_views)
        features = np.concatenate([infer(model, examples, compute, progress=advance) for compute in ways])
    examples.release()
    labels = np.tile(examples.split.label, (2, 1))
    fit_head(model, torch.from_numpy(features), labels, settings.penalty)
