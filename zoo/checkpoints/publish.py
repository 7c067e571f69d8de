"""Published weights: the file, its card, and an index entry with its hash and a frozen output."""

import json
import tempfile
from pathlib import Path

import numpy as np
import torch

from zoo.catalog import WEIGHTS_INDEX, WEIGHTS_INDEX_FORMAT, published_name
from zoo.checkpoints import hub
from zoo.checkpoints.card import model_card
from zoo.checkpoints.weights import copy_anonymously, load
from zoo.errors import ZooError
from zoo.files import write_text
from zoo.inputs.examples import Examples
from zoo.models import Model
from zoo.records.databases.checksums import sha256
from zoo.records.recording import Recording
from zoo.records.synthetic import synthetic_ecg

MAX_FILE_BYTES, MAX_FOLDER_BYTES = 4_000_000, 80_000_000


def frozen_output(model: Model) -> torch.Tensor:
    """Probabilities, or values in standard deviations, for four beats of a fixed generated recording.

    They guard the input path as well as the network.
    """
    recording, _ = synthetic_ecg(0, seconds=40, fs=360)
    if model.spec.leads:
        gains = (-0.9) ** np.arange(model.spec.lead_count)
        recording = Recording(np.outer(gains, recording.signal), recording.fs, beats=recording.beats)
    assert recording.beats is not None
    examples = Examples.of_recording(recording, recording.beats[[1, 14, 20, 27]] / recording.fs, model.spec)
    with torch.no_grad():
        outputs = model(next(examples.batches(4)))
    return outputs / torch.tensor(model.config.scales)[:, 1] if model.regression else outputs.softmax(1)


def push_weights(source: Path, name: str, public: bool = False) -> str:
    """Upload a weights file and its card to the Hugging Face Hub. Returns the commit's address."""
    model, name = load(source), hub.PREFIX + name.removeprefix(hub.PREFIX)
    if model.provenance is None:
        raise ZooError(f"{source} does not say what it was trained on. Push the weights of a `zoo run`.")
    with tempfile.TemporaryDirectory() as folder:
        copy_anonymously(source, shared := Path(folder, hub.FILE_NAME))
        return hub.upload(shared, model_card(model, name), name, public)


def publish_weights(source: Path, folder: Path, variant: str | None = None) -> Path:
    model = load(source)
    if model.provenance is None or model.provenance.synthetic:
        raise ZooError(f"{source} is untrained or has seen synthetic data, so it cannot be published.")
    if any(record.startswith("brugada/") for record in model.provenance.records):
        raise ZooError(f"{source} was trained on Brugada-HUCA, whose licence is share-alike. Publish its result alone.")
    name = published_name(model.config.name, model.provenance.task, variant)
    target, size = folder / f"{name}.safetensors", source.stat().st_size
    others = sum(path.stat().st_size for path in folder.glob("*") if path != target)
    if size > MAX_FILE_BYTES or size + others > MAX_FOLDER_BYTES:
        raise ZooError(
            f"{name} takes {size / 1e6:.1f} MB beside {others / 1e6:.1f} MB; the limits are 4 and 80. Train it smaller."
        )

    index_path = folder / WEIGHTS_INDEX
    entries = json.loads(index_path.read_text(encoding="utf-8"))["weights"] if index_path.is_file() else {}
    output = frozen_output(model)
    copy_anonymously(source, target)
    entries[name] = {
        "sha256": sha256(target),
        "recipe_hash": model.provenance.recipe_hash,
        "parameters": sum(parameter.numel() for parameter in model.parameters()),
        "labels": model.labels,
        "frozen_output": [[round(value, 5) for value in row] for row in output.tolist()],
    }
    write_text(folder / f"{name}.md", model_card(model, name))
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
    write_text(index_path, f'{{"format": {WEIGHTS_INDEX_FORMAT}, "weights": {{\n{lines}\n}}}}\n')
    return target
