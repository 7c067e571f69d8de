"""What an unknown or lost scale costs in fine-tuning: a head on frozen `lead_net`, for PTB-XL's five superclasses."""

import warnings

import numpy as np
from sklearn.metrics import roc_auc_score

import zoo
from benchmarks.stored_forms import FS, scaled_forms
from zoo.markdown import table

ECGS = 1000
"""Of folds 1 to 8 to train on, and as many of fold 9 to score."""


def main() -> None:
    task, signals, labels, patients = zoo.get_task("ptbxl"), [], [], []
    for split in map(task.split, ("train", "val")):
        for row in np.linspace(0, len(split) - 1, ECGS, dtype=int):
            record = split.records[split.record[row]]
            signals.append(record.read_leads().signals)
            labels.append(split.label[row])
            patients.append(record.person)
    x, y, rows = np.stack(signals), np.stack(labels), []
    for name, stored, _ in [("Clean, in mV", x, {}), *scaled_forms(x)]:
        with warnings.catch_warnings(action="ignore"):
            classifier = zoo.ECGClassifier(fs=FS, freeze=True, device="cpu")
            classifier.fit(stored[:ECGS], y[:ECGS], groups=patients[:ECGS])
            scores = 100 * roc_auc_score(y[ECGS:], classifier.predict_proba(stored[ECGS:]), average=None)
        rows.append((name, f"{scores.mean():.1f}", f"{scores[task.labels.index('HYP')]:.1f}"))
    print(table(("Stored as", "Mean AUROC", "Hypertrophy"), rows))


if __name__ == "__main__":
    main()
