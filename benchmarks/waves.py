"""`zoo.delineate` against NeuroKit2's speed, and what its intervals tell apart in PTB-XL's fold 9."""

import time
import warnings

import neurokit2 as nk
import numpy as np
from sklearn.metrics import roc_auc_score

import zoo
from benchmarks.timing import medians, report
from zoo.analysis.resting.waves import Delineation
from zoo.records.sources import PhysioNetRecord

GROUPS = {"NORM": ["NORM"], "1AVB": ["1AVB"], "block": ["CLBBB", "CRBBB"], "AFIB": ["AFIB"], "AFLT": ["AFLT"]}
Row = tuple[str, str, str, str, bool]


def speed(leads: list[str]) -> Row:
    """In processor time, on 10 s at 500 Hz."""
    recording = PhysioNetRecord("ludb", "5").read_leads().pick(leads)[0]

    def ours() -> float:
        start = time.process_time()
        zoo.delineate(recording)
        return time.process_time() - start

    def theirs() -> float:
        start = time.process_time()
        for lead in recording.signals:
            nk.ecg_process(lead.astype(float), 500)
        return time.process_time() - start

    own, peer = medians([ours, theirs], 5)
    measured = f"{1000 * own:.1f} ms; NeuroKit2 {1000 * peer:.0f} ms"
    return f"{len(leads)} lead(s)", measured, f"{peer / own:.0f}×", "10×", peer >= 10 * own


def diagnoses() -> list[Row]:
    """An ECG may be in two groups. One without the interval is left out of an AUROC."""
    task = zoo.get_task("ptbxl", labels="all")
    split, found = task.split("val"), {}
    for group, codes in GROUPS.items():
        chosen = np.flatnonzero(split.label[:, np.isin(task.labels, codes)].any(1))
        found[group] = [zoo.delineate(split.records[index].read_leads()) for index in chosen]

    def given(group: str, name: str) -> list[float]:
        values = [one.intervals[name] for one in found[group] if isinstance(one, Delineation)]
        return [value for value in values if value is not None]

    rows: list[Row] = []
    for group, name in (("1AVB", "pr_ms"), ("block", "qrs_ms")):
        normal, other = given("NORM", name), given(group, name)
        auroc = 100 * roc_auc_score([0] * len(normal) + [1] * len(other), normal + other)
        rows.append((f"{name}: {group} or NORM", f"{len(other)} and {len(normal)}", f"{auroc:.1f}", "98", auroc >= 98))
    for group, low, high in (("NORM", 97, 100), ("1AVB", 0, 100), ("AFIB", 0, 10), ("AFLT", 0, 100)):
        share = 100 * len(given(group, "pr_ms")) / len(found[group])
        rows.append(
            (f"A PR in {group}", f"of {len(found[group])}", f"{share:.1f}%", f"{low}–{high}%", low <= share <= high)
        )
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    twelve = list(PhysioNetRecord("ludb", "5").lead_names())
    report([speed(["II"]), speed(twelve), *diagnoses()])
