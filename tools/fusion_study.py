"""Run recipes/cpu/ptbxl_fused.yaml on all of PTB-XL, and set each fusion against lead_net.general on fold 9.

python -m tools.fusion_study [RUNS_FOLDER]
"""

import sys
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import torch
from scipy.special import expit, logit
from torch import Tensor

import zoo
from tools.score_lead_net import PTBXL_RECORDS
from zoo import environment
from zoo.files import bundled
from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.models.ours.fusion import ModelBranch
from zoo.scoring.inference import infer
from zoo.scoring.metrics import draw_people, interval
from zoo.scoring.metrics.orders import ALL, orders_of
from zoo.scoring.results.studies import Gain
from zoo.tasks.splits import person_index

RECIPE = "cpu/ptbxl_fused"
ROWS = {
    "alone": ("lead_net", "Its own"),
    "lead_net": ("lead_net", "Transformer"),
    "s4_transformer": ("lead_net and s4", "Transformer"),
    "s4_blstm": ("lead_net and s4", "BLSTM"),
    "s4_mean": ("lead_net and s4", "The mean of their logits"),
    "spectrogram_transformer": ("lead_net and a spectrogram", "Transformer"),
    "spectrogram_blstm": ("lead_net and a spectrogram", "BLSTM"),
    "covariates": ("lead_net, age, sex, height and weight", "Transformer"),
}
"""Each row's inputs and head. All but two are runs of the recipe."""


def remembering_frozen_features() -> Any:
    """Within this, a frozen branch encodes each window once. That changes no result, and saves most of the time."""
    encode, known = ModelBranch.encode, dict[tuple[str, int, int], Tensor]()

    def remembered(branch: ModelBranch, batch: Batch) -> Tensor:
        if not branch.frozen or len(batch) <= 2 * branch.model.spec.windows:  # the cost is measured on such batches
            return encode(branch, batch)
        keys = [(branch.model.config.name, zlib.crc32(row), zlib.adler32(row)) for row in batch.signal.numpy()]
        if new := [row for row, key in enumerate(keys) if key not in known]:
            known.update(zip([keys[row] for row in new], encode(branch, Batch(batch.signal[new])), strict=True))
        return torch.stack([known[key] for key in keys])

    return patch.object(ModelBranch, "encode", remembered)


def run_logits(run: Path, labels: Sequence[str]) -> np.ndarray:
    rows = pd.read_csv(run / "predictions.val.csv").sort_values("record")
    return logit(rows[[f"p_{label}" for label in labels]].to_numpy())


def main(out: str = "runs/ptbxl_fused") -> None:
    task = zoo.get_task("ptbxl", labels="all")
    if sum(map(len, task.records.values())) != PTBXL_RECORDS:
        sys.exit("This needs all of PTB-XL. Run `zoo data fetch ptbxl`.")
    with remembering_frozen_features():
        results = zoo.run(RECIPE, out=out)
    split, labels = task.split("val"), task.labels
    models = [zoo.create(name, pretrained=True) for name in ("lead_net.general", "s4.ptbxl")]
    alone, s4 = (infer(model, Examples(split, model.spec)) for model in models)
    logits = {"alone": alone, "s4_mean": (alone + s4) / 2}
    logits |= {
        one.variant or "s4_transformer": run_logits(one.path(Path(out)).with_suffix(""), labels) for one in results
    }

    cases, person = split.label.sum(0), person_index(split.records)[split.record]
    draws = draw_people(person.max() + 1)[:, person]
    groups = {
        name: {label: (label,) for label, count in zip(labels, cases, strict=True) if count >= fewest}
        for name, fewest in ((ALL, 1), ("common", 10))
    }
    figures = {}  # by group, the AUROC and its resamples
    for number, (name, (title, head)) in enumerate(ROWS.items()):
        orders = orders_of(split.label, expit(logits[name].astype(float)), labels, groups)
        figures[name] = [(orders.auroc(group)[0], orders.auroc(group, draws)) for group in groups]
        pairs = zip(figures[name], figures["alone"], strict=True)
        gains = [np.round([own[0] - first[0], *interval(own[1] - first[1])], 2).tolist() for own, first in pairs]
        Gain(
            commit=environment.commit(),
            name=f"{number}-{name}",
            title=title,
            head=head,
            auroc=round(figures[name][0][0], 2),
            gains=() if name == "alone" else tuple(gains),
        ).write(bundled("results"))


if __name__ == "__main__":
    main(*sys.argv[1:])
