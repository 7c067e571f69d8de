"""What `lead_net` scores on PTB-XL's fold 9, stored as hospitals and public sets store their ECGs."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from sklearn.metrics import roc_auc_score

import zoo
from zoo.markdown import table
from zoo.models import Model
from zoo.records.leads import STANDARD_LEADS

FS, STEP_MV, PADDING = 100, 0.00488, 120
MOST_LOSS = 0.1
ORDERS = {
    "aVF before aVL": "I II III aVR aVF aVL V1 V2 V3 V4 V5 V6",
    "aVR after aVF": "I II III aVL aVF aVR V1 V2 V3 V4 V5 V6",
    "I, II and V1 to V6 first": "I II V1 V2 V3 V4 V5 V6 III aVR aVL aVF",
}
EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
Form = tuple[str, np.ndarray, dict[str, Any]]


def fold_9() -> tuple[np.ndarray, np.ndarray]:
    """(ECGs, 12, samples) in mV, and (ECGs, 71) labels."""
    split = zoo.get_task("ptbxl", labels="all").split("val")
    return np.stack([split.records[index].read_leads().signals for index in split.record]), split.label == 1


def lossless_forms(x: np.ndarray) -> Iterator[Form]:
    for name, order in ORDERS.items():
        yield f"Unnamed, {name}", x[:, [STANDARD_LEADS.index(lead) for lead in order.split()]], {}
    yield "Eight leads", x[:, [STANDARD_LEADS.index(lead) for lead in EIGHT]], {"leads": EIGHT}
    yield "Counts of 4.88 µV, with `units`", np.rint(x / STEP_MV).astype(np.int16), {"units": STEP_MV}
    yield "Zeros at both ends", np.pad(x, [(0, 0), (0, 0), (PADDING, PADDING)]), {}


def scaled_forms(x: np.ndarray) -> Iterator[Form]:
    yield "Counts, without `units`", np.rint(x / STEP_MV).astype(np.int16), {}
    for name, axes in {"over all ECGs": (0, 2), "in each ECG": (2,)}.items():
        spread = x.std(axes, keepdims=True).clip(1e-6)
        yield f"Each lead z-scored {name}", (x - x.mean(axes, keepdims=True)) / spread, {}


def mean_auroc(model: Model, x: np.ndarray, labels: np.ndarray, **options: Any) -> float:
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        logits = model.from_features(torch.from_numpy(zoo.embed(x, model, fs=FS, **options)))
    return 100 * roc_auc_score(labels, logits)


def main() -> None:
    (x, labels), model = fold_9(), zoo.create("lead_net", pretrained=True)
    clean = mean_auroc(model, x, labels)
    rows = [("Clean, in mV", f"{clean:.2f}")]
    for name, stored, options in lossless_forms(x):
        score = mean_auroc(model, stored, labels, **options)
        rows.append((name, f"{score:.2f}" if abs(score - clean) <= MOST_LOSS else f"{score:.2f} (MISSED)"))
    rows += [(name, f"{mean_auroc(model, stored, labels):.2f}") for name, stored, _ in scaled_forms(x)]
    print(table((f"{len(x):,} ECGs, stored as", "Mean AUROC"), rows))


if __name__ == "__main__":
    main()
