"""One-lead programs written for release 6b39875. Each returns numbers, which later commits must give too."""

import contextlib
import csv
import io
import json
from pathlib import Path

import numpy as np
import torch
from sleepecg import get_toy_ecg

import zoo
import zoo.cli

FIXTURES = Path(__file__).with_name("fixtures")
TASK_ARGS = {"people": 6, "seconds": 40}
RECIPE = {
    "task": "synthetic",
    "task_args": TASK_ARGS,
    "model": "resnet1d",  # it has no dropout, whose random numbers differ between processors
    "args": {"width": 0.25, "blocks": 1},
    "spec": {"fs": 64, "before": 0.75, "after": 0.5},
    "train": {
        "steps": 35,
        "batch_size": 16,
        "optimizer": {"lr": 1e-2},
        "schedule": {"name": "cosine"},
        "augment": {"gain": 1.2, "shift": 0.01},
    },
    "machine": {"device": "cpu", "checkpoint_seconds": 0},
}
PUBLISHED = (
    "beat_context.mitbih_aami",
    "cnn_svm.cinc2017_af",
    "fusion_transformer.le_beats",
    "rp_alexnet_stage2.rp_stage2",
    "stft_cnn.wu_rhythms",
)


def logits(model):
    with torch.no_grad():
        return model.eval()(model.example_batch(2)).tolist()


def toy_recording():
    signal, fs = get_toy_ecg()
    signal = signal[: 30 * fs].copy()
    signal[20 * fs : 21 * fs] = np.nan
    return zoo.Recording(signal, fs)


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()):
        zoo.cli.app(list(map(str, arguments)), standalone_mode=False)


def create(folder):
    numbers = {name: logits(zoo.create(name, pretrained=True)) for name in PUBLISHED}
    torch.manual_seed(0)
    numbers["untrained"] = logits(zoo.create("cnn11_2s", False, 3))
    numbers["parts"] = logits(zoo.create("custom", encoder={"name": "resnet2d", "width": 0.25}, transform="stft"))
    numbers["new head"] = logits(zoo.create("light_cnn.mitbih_aami", pretrained=True, num_classes=2))
    return numbers


def load(folder):
    model = zoo.load(FIXTURES / "finished/synthetic/resnet1d.seed0/model.safetensors")
    zoo.save(model, folder / "again.safetensors")
    return {"labels": model.labels, "logits": logits(model), "again": logits(zoo.load(folder / "again.safetensors"))}


def predict(folder):
    cascade = zoo.Cascade(
        ["beat_context.mitbih_aami"], ["light_cnn.rp_stage1"], ["rr_fwave_cnn.af_or_not"], False, 0.95
    )
    numbers = {}
    for name, model in {"cascade": cascade, "strips": "cnn11_2s.acharya_2s"}.items():
        analysis = zoo.predict(toy_recording(), model)
        numbers[name] = {
            "time_s": analysis.beats.time_s.tolist(),
            "label": analysis.beats.label.tolist(),
            "probabilities": analysis.beats.probabilities.tolist(),
            "episodes": analysis.episodes,
            "summary": analysis.summary(),
        }
    return numbers


def evaluate(folder):
    scores = zoo.evaluate(FIXTURES / "finished/synthetic/resnet1d.seed0/model.safetensors", "synthetic", **TASK_ARGS)
    return {"confusion": scores.confusion, "summary": scores.summary()}


def dataset(folder):
    task, numbers = zoo.get_task("synthetic", **TASK_ARGS), {}
    for name in ("cnn11_2s", "kachuee_cnn", "beat_context"):
        examples = zoo.TaskDataset(task, zoo.create(name).spec, "train")
        inputs, label = examples[7]
        tensors = inputs if isinstance(inputs, dict) else {"signal": inputs}
        numbers[name] = {"length": len(examples), "label": int(label)}
        for key, tensor in tensors.items():
            numbers[name][key] = [list(tensor.shape), tensor.flatten()[:: 1 + tensor.numel() // 30].tolist()]
    return numbers


def flags(folder):
    np.save(folder / "ecg.npy", 1000 * np.outer([0.5, 1], toy_recording().signal[:3600]))
    reading = ["--fs", 360, "--lead", 1, "--units", "uV"]
    stages = ["--model", "mlp.mitbih_aami", "--screen", "light_cnn.rp_stage1", "--merge-vf-noise"]
    command("predict", folder / "ecg.npy", *reading, *stages, "--out", folder / "a.csv", "--out", folder / "a.json")
    header, *rows = csv.reader((folder / "a.csv").read_text().splitlines())
    rows = [[float(time), label, *map(float, scores)] for time, label, *scores in rows]
    return {"header": header, "rows": rows, "json": json.loads((folder / "a.json").read_text())}


def trained(out):
    """What the run in `out` learned."""
    run = out / "synthetic/resnet1d.seed0"
    losses = [float(row["loss"]) for row in csv.DictReader((run / "metrics.csv").read_text().splitlines())]
    return {"losses": losses, "logits": logits(zoo.load(run / "model.safetensors"))}


PROGRAMS = {program.__name__: program for program in (create, load, predict, evaluate, dataset, flags)}
