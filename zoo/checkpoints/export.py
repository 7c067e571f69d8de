"""Export to ONNX."""

import json
import logging
import re
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.files import atomic
from zoo.inputs.batch import Batch
from zoo.inputs.examples import Examples
from zoo.inputs.signals import MaskedLeadWarning
from zoo.models import Model
from zoo.records.qrs import detect_beats
from zoo.records.recording import Recording

FORMAT = 2
"""2 adds many leads and multi-label models, and the metadata that they need."""
TOLERANCE = 1e-4


class _Outputs(nn.Module):
    def __init__(self, model: Model, names: list[str]) -> None:
        super().__init__()
        self.model, self.names = model, names

    def forward(self, *tensors: Tensor) -> Tensor:
        batch = Batch.from_tensors(dict(zip(self.names, tensors, strict=True)))
        return self.model(batch) if self.model.regression else self.model.probabilities(batch)


def export_onnx(model: Model, path: Path) -> float:
    """Write the graph from a Batch's tensors to "probabilities" (for regression, "values"), and its metadata.

    Args:
        model: It is moved to the CPU and put in evaluation mode.
        path: The .onnx file.

    Returns:
        The largest difference between onnxruntime's and torch's probabilities on real windows. For regression,
        it is in standard deviations of the target.

    Example:
        >>> export_onnx(zoo.create("mlp", pretrained=True), Path("mlp.onnx")) < TOLERANCE
        True
    """
    if not all(map(find_spec, ("onnx", "onnxscript", "onnxruntime"))):
        raise ZooError('Exporting needs the onnx extra. In a clone, run: pip install ".[onnx]"')
    import onnxruntime

    example = model.cpu().eval().example_batch(3).tensors()
    graph, rows = _Outputs(model, list(example)).eval(), torch.export.Dim("rows")
    shapes = tuple({0: torch.export.Dim("examples") if name == "neighbours" else rows} for name in example)
    if model.spec.branches or model.spec.covariates:  # these need not have an entry for each row
        shapes = tuple({0: torch.export.Dim.AUTO} for _ in example)
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            program = torch.onnx.export(
                graph,
                tuple(example.values()),
                input_names=list(example),
                output_names=["values" if model.regression else "probabilities"],
                dynamic_shapes=(shapes,),
                verbose=False,
            )
    except torch.onnx.OnnxExporterError as error:
        operators = ", ".join(sorted(set(re.findall(r"aten[.:]+(\w+)", str(error))))) or str(error.__cause__)[:300]
        raise ZooError(f"{model.config.name} cannot be exported; ONNX has no form of: {operators}.") from error
    assert program is not None
    program.model.metadata_props.update({name: json.dumps(value) for name, value in _description(model).items()})
    content = _without_origins(program.model_proto).SerializeToString()

    session, real = onnxruntime.InferenceSession(content, providers=["CPUExecutionProvider"]), _real_windows(model)
    (exported,) = session.run(None, {one.name: real[one.name].numpy() for one in session.get_inputs()})
    spreads = np.array([spread for _, spread in model.config.scales] or 1)
    with torch.no_grad():
        difference = float((np.abs(exported - graph(*real.values()).numpy()) / spreads).max())
    if not difference <= TOLERANCE:
        warnings.warn(f"onnxruntime and torch differ by {difference:.1e} in their outputs.", stacklevel=2)
    with atomic(Path(path)) as scratch:
        scratch.write_bytes(content)
    return difference


def is_export(path: Path) -> bool:
    """Whether `export_onnx` wrote this file."""
    import onnx

    keys = {entry.key for entry in onnx.load(path, load_external_data=False).metadata_props}
    return {"format", "model", "spec", "labels"} <= keys


def _without_origins(proto: Any) -> Any:
    """The exporter notes on each node the source files and lines that made it, with their local paths."""

    def clear(graph: Any) -> None:
        for part in (graph, *graph.node, *graph.value_info):
            part.ClearField("metadata_props")
            part.ClearField("doc_string")
        for attribute in (attribute for node in graph.node for attribute in node.attribute):
            for inner in (*attribute.graphs, *([attribute.g] if attribute.HasField("g") else [])):
                clear(inner)

    for graph in (proto.graph, *proto.functions):
        clear(graph)
    return proto


def _description(model: Model) -> dict[str, object]:
    trained = model.provenance
    return {
        "format": FORMAT,
        "model": model.config.name,
        "spec": model.spec.model_dump(mode="json"),
        "labels": model.labels,
        "leads": model.spec.leads,
        "multi_label": model.multi_label,
        "regression": model.regression,
        "thresholds": model.thresholds,
        "common_fs": trained and trained.common_fs,
        "unit": trained and trained.unit,
    }


def _real_windows(model: Model) -> dict[str, Tensor]:
    """Sixteen beats of the five minutes that sleepecg ships. Of many leads each is scaled, and the last is masked."""
    from sleepecg import get_toy_ecg

    signal, fs = get_toy_ecg()
    beats, leads = detect_beats(signal, fs), model.spec.lead_count
    gains = [*(-0.9) ** np.arange(leads - 1), 0] if leads > 1 else [1]
    facts = {one.name: one.categories[-1] if one.categories else one.mean + one.spread for one in model.spec.covariates}
    recording = Recording(np.outer(gains, signal), fs, beats=beats, covariates=facts)  # unnamed leads go in order
    with warnings.catch_warnings(action="ignore", category=MaskedLeadWarning):
        return next(Examples.of_recording(recording, beats[40:56] / fs, model.spec).batches(16)).tensors()
