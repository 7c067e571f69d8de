"""Score lead_net.general on all of PTB-XL with fewer leads, and on Chapman-Shaoxing, for docs/lead-net.md.

python -m tools.score_lead_net CHAPMAN_FOLDER [WEIGHTS]

It scores the folds that the weights' own run scored, so fold 10 stays unread until a run asks for it.
"""

import re
import sys
from pathlib import Path

import numpy as np
import torch
from scipy.special import expit

import zoo
from tools.lead_net_scores import LEADS, LeadNetScores
from zoo import environment
from zoo.checkpoints.create import adapt, find_weights
from zoo.files import bundled
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.progress import each_with_progress
from zoo.scoring.inference import infer
from zoo.scoring.metrics.curves import curve_figures
from zoo.tasks import Split

SNOMED = {"AFIB": "164889003", "STACH": "427084000", "SBRAD": "426177001"}
PTBXL_RECORDS = 21_799


def auroc_by_label(truth: np.ndarray, logits: np.ndarray, labels: list[str]) -> dict[str, float]:
    figures = curve_figures(truth, expit(logits), labels, labels, kinds=("auroc",))
    return {label: round(figures[f"auroc_{label}"], 2) for label in labels}


def on_ptbxl(model: Model, split: Split) -> dict[str, float]:
    return auroc_by_label(split.label, infer(model, Examples(split, model.spec)), list(model.labels))


def on_chapman(model: Model, headers: list[Path]) -> tuple[dict[str, float], dict[str, int]]:
    """Each rhythm's AUROC, and how many records have it."""
    truth, features = [], []
    for header in each_with_progress(headers, "Reading Chapman-Shaoxing"):
        codes = re.findall(r"\d+", header.read_text().partition("Dx:")[2].splitlines()[0])
        truth.append([code in codes for code in SNOMED.values()])
        features.append(zoo.embed(header, model))
    with torch.no_grad():
        logits = model.head.classifier(torch.from_numpy(np.array(features))).numpy()
    columns = [model.labels.index(label) for label in SNOMED]
    counts = dict(zip(SNOMED, np.sum(truth, 0).tolist(), strict=True))
    return auroc_by_label(np.array(truth), logits[:, columns], list(SNOMED)), counts


def main(chapman: str, weights: str = "lead_net.general") -> None:
    path, task = find_weights(weights), zoo.get_task("ptbxl", labels="all")
    if sum(map(len, task.records.values())) != PTBXL_RECORDS:
        sys.exit("This needs all of PTB-XL. Run `zoo data fetch ptbxl`.")
    model, headers = zoo.load(path), sorted(Path(chapman).rglob("*.hea"))
    assert model.provenance is not None
    by_split = {
        name: {
            title: on_ptbxl(adapt(path, leads=leads), task.split(name))
            for title, leads in each_with_progress(list(LEADS.items()), f"Scoring {name}")
        }
        for name in model.provenance.scores
    }
    rhythms, cases = on_chapman(model, headers)
    scores = LeadNetScores(
        commit=environment.commit(),
        recipe_hash=model.provenance.recipe_hash,
        ptbxl=by_split,
        chapman=rhythms,
        chapman_cases=cases,
        chapman_records=[header.stem for header in headers],
    )
    print(scores.lead_table(), scores.chapman_table(), sep="\n\n")
    if weights == "lead_net.general":
        scores.write(bundled("results"))


if __name__ == "__main__":
    main(*sys.argv[1:])
