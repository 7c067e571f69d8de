"""From a raw ECG to labels with onnxruntime. Nothing here imports torch.

    zoo export light_cnn.af_or_not --out model.onnx
    python examples/onnx_predict.py model.onnx ecg.hea [--fs HZ]

It prints a CSV row for each beat or strip. Reading, cleaning and beat detection are the zoo's own code; cutting and
scaling are written out, as a pattern for other languages. It covers every model that reads plain windows, with or
without many leads, beat times, age and sex.
"""

import argparse
import csv
import json
import math
import sys
from itertools import compress
from typing import Any

import numpy as np
import onnxruntime

import zoo
from zoo.cells import as_text
from zoo.errors import check_format
from zoo.inputs.beats import Beats
from zoo.inputs.cleaning import clean, qrs_height
from zoo.records.sources import InMemory

FORMAT, BATCH_SIZE, FLAT = 2, 64, 1e-6


def anchors(recording: zoo.Recording, spec: zoo.InputSpec, beats: Beats | None) -> np.ndarray:
    """Seconds: each beat, or else evenly spread windows from the recording's start to its end."""
    if beats is not None:
        return beats.times
    count = math.ceil(recording.seconds / spec.seconds - 0.02)
    if count <= 1:
        off_centre = (spec.before - spec.after) / 2 * min(recording.seconds / spec.seconds, 1)
        return np.array([recording.seconds / 2 + off_centre])
    return np.linspace(spec.before, recording.seconds - spec.after, count)


def cleaned_leads(recording: zoo.Recording, spec: zoo.InputSpec, common_fs: float | None) -> np.ndarray:
    """(leads, samples) at the model's rate. A missing or flat lead comes out as zeros, which the graph masks."""
    leads = [recording.signal]
    if spec.leads:
        picked, masked = recording.pick(spec.leads)
        leads = list(picked.signals)
        for lead, reason in masked.items():
            print(f"Lead {lead} is {reason}, and is masked.", file=sys.stderr)
    cleaned = [clean(lead, recording.fs, spec.fs, spec.filters, common_fs) for lead in leads]
    return np.array([lead / qrs_height(lead, spec.fs) if spec.normalize == "record" else lead for lead in cleaned])


def windows(cleaned: np.ndarray, times: np.ndarray, spec: zoo.InputSpec) -> np.ndarray:
    """(times, leads, length), zero past the recording's ends, and scaled."""
    positions = np.rint(times * spec.fs).astype(int)[:, None] - spec.anchor + np.arange(spec.length)
    is_inside = (positions >= 0) & (positions < cleaned.shape[1])
    cut = (cleaned[:, positions * is_inside] * is_inside).swapaxes(0, 1)
    if spec.normalize == "zscore":
        return (cut - cut.mean(2, keepdims=True)) / np.maximum(cut.std(2, keepdims=True), FLAT)
    if spec.normalize == "minmax":
        return (cut - cut.min(2, keepdims=True)) / np.maximum(np.ptp(cut, axis=2, keepdims=True), FLAT)
    return cut


def context(recording: zoo.Recording, times: np.ndarray, spec: zoo.InputSpec, beats: Beats) -> dict[str, np.ndarray]:
    """The graph's inputs beside the signal."""
    inputs, record = {}, np.zeros(len(times), dtype=int)
    if spec.rr:
        around = beats.around(record, beats.nearest(record, times), spec.rr)  # (times, 2 rr + 1)
        inputs["beats"] = (around - times[:, None] + spec.before).astype(np.float32)
    if spec.demographics:
        inputs["age"] = np.full(len(times), -1 if recording.age is None else recording.age, dtype=np.float32)
        inputs["sex"] = np.full(len(times), [None, "F", "M"].index(recording.sex), dtype=np.int64)
    return inputs


def classify(
    session: onnxruntime.InferenceSession, about: dict[str, Any], recording: zoo.Recording
) -> tuple[np.ndarray, np.ndarray]:
    """The anchors in seconds, and their (anchors, labels) probabilities, or a regression's values."""
    spec = zoo.InputSpec(**about["spec"])
    if spec.centred_on_beats or spec.branches or spec.covariates:
        raise zoo.ZooError(f"This example cuts plain windows, but the model reads: {spec}. Use zoo.prepare.")
    beats = Beats.load([InMemory(recording)], reference=False, leads=spec.leads)
    times = anchors(recording, spec, beats if about.get("unit") == "beat" else None)
    cleaned, scores = cleaned_leads(recording, spec, about.get("common_fs")), []
    for part in np.array_split(times, math.ceil(len(times) / BATCH_SIZE)):
        inputs = {"signal": windows(cleaned, part, spec), **context(recording, part, spec, beats)}
        scores += session.run(None, {one.name: inputs[one.name] for one in session.get_inputs()})
    return times, np.concatenate(scores)


def main(model: str, file: str, fs: float | None) -> None:
    session = onnxruntime.InferenceSession(model, providers=["CPUExecutionProvider"])
    about = {name: json.loads(text) for name, text in session.get_modelmeta().custom_metadata_map.items()}
    check_format(about.get("format"), FORMAT, model)
    times, probabilities = classify(session, about, zoo.read(file, fs, leads="all" if about.get("leads") else None))

    labels, thresholds, is_regression = about["labels"], about.get("thresholds"), about.get("regression")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["time_s", "label", *(f"{'value' if is_regression else 'p'}_{label}" for label in labels)])
    for time, row in zip(times, probabilities, strict=True):
        given = compress(labels, row >= thresholds) if thresholds else [labels[row.argmax()]]
        writer.writerow([f"{time:.3f}", as_text("" if is_regression else ";".join(given)), *(f"{p:.5f}" for p in row)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Label an ECG file with a model from `zoo export`.")
    parser.add_argument("model", help="FILE.onnx")
    parser.add_argument("file", help="WFDB, EDF, NumPy, MATLAB or text")
    parser.add_argument("--fs", type=float, help="the sampling rate, if the file lacks it")
    try:
        main(**vars(parser.parse_args()))
    except zoo.ZooError as error:
        sys.exit(f"Error: {error}")
