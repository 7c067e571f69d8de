"""Export published weights, and time one example in onnxruntime against torch, each on one thread.

python -m benchmarks.exported [NAME...]     every published file by default
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import onnxruntime
import torch

import zoo
from benchmarks.timing import medians, report, seconds
from zoo import catalog
from zoo.checkpoints.export import TOLERANCE, export_onnx

ROUNDS = 60


def measure(name: str, path: Path) -> tuple[str, str, str, str, bool]:
    model = zoo.create(name, pretrained=True)
    difference, batch = export_onnx(model, path), model.example_batch(1)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options)
    feed = {one.name: batch.tensors()[one.name].numpy() for one in session.get_inputs()}
    with torch.no_grad():
        rivals = (partial(session.run, None, feed), partial(model, batch))
        exported, eager = medians([partial(seconds, rival) for rival in rivals], ROUNDS)
    timing = f"{1000 * exported:.2f} ms; torch {1000 * eager:.2f} ms, {eager / exported:.1f}×"
    return f"`{name}`", timing, f"differs by {difference:.0e}", f"{TOLERANCE:.0e}", difference <= TOLERANCE


if __name__ == "__main__":
    torch.set_num_threads(1)
    with tempfile.TemporaryDirectory() as scratch:
        report([measure(name, Path(scratch) / "model.onnx") for name in sys.argv[1:] or catalog.published()])
