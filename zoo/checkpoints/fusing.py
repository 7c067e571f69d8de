"""`zoo.create("fusion", ...)`: one model from several, which may come with their weights."""

from collections.abc import Mapping, Sequence
from typing import Any

from zoo.errors import ZooError
from zoo.inputs.spec import InputSpec
from zoo.models import MODELS, Model, ModelConfig
from zoo.models.model import Provenance
from zoo.models.ours.fusion import fused_encoder, fused_spec
from zoo.models.parts.arguments import Part, name_and_arguments

FUSION = "fusion"
USUAL_WIDTH = 64
"""Of the BLSTM and transformer heads, and so of the tokens."""


def fuse(
    branches: Sequence[tuple[Model, bool]],
    outputs: dict[str, Any],
    head: Part | None,
    changes: dict[str, Any],
    demographics: bool = False,
    anchored: bool = False,
) -> Model:
    """Each branch is a model and whether it is frozen. `outputs` are ModelConfig's fields, and `changes` the spec's."""
    models, head = [model for model, _ in branches], head or MODELS[FUSION].head
    if any(model.config.name == FUSION for model in models):
        raise ZooError("A fusion cannot be a branch. List its own branches instead.")
    if changes.keys() - {"windows", "covariates"}:
        raise ZooError("A fusion's `spec` may only set `windows`. Give each branch its own, as {name: ..., spec: ...}.")
    spec, own_specs = fused_spec([model.spec for model in models], demographics, anchored)
    spec = InputSpec.parse(dict(spec) | changes, f"The spec of {FUSION}")
    for model, own in zip(models, own_specs, strict=True):
        model.config = model.config.model_copy(update={"spec": own})
    width = name_and_arguments(head, "head")[1].get("width", USUAL_WIDTH)
    encoder = fused_encoder(spec, branches, width, demographics)

    stored = [{"config": model.config.model_dump(mode="json"), "frozen": frozen} for model, frozen in branches]
    args = {"branches": stored, "width": width, "demographics": demographics, "anchored": anchored}
    values = {"name": FUSION, "args": args, "head": head, "spec": spec}
    values |= {"encoder_leads": spec.leads if spec.lead_count > 1 else ()}
    fused = Model(ModelConfig.parse(values | outputs, FUSION), encoder)
    if trained := [model.provenance for model in models if model.provenance]:
        task, unit = " and ".join(dict.fromkeys(one.task for one in trained)), "beat" if anchored else "segment"
        fused.provenance = Provenance(task=task, unit=unit, new_head=fused.head_checksum()).after(*trained)
    return fused


def branch_weights(model: str, args: Mapping[str, Any]) -> list[str]:
    """The weights that a recipe's branches name."""
    branches = args.get("branches") if model == FUSION else None
    if not isinstance(branches, list):
        return []
    names = [one.get("name") if isinstance(one, Mapping) else one for one in branches]
    return [name for name in names if isinstance(name, str) and name not in MODELS]
