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
    models: Sequence[Model],
    frozen: Sequence[bool],
    head: Part,
    outputs: dict[str, Any],
    changes: Mapping[str, Any],
    demographics: bool = False,
    anchored: bool = False,
) -> Model:
    """The models become its branches. `outputs` holds ModelConfig's fields for the labels, and `changes` the spec's."""
    if any(model.config.name == FUSION for model in models):
        raise ZooError("A fusion cannot be a branch. List its own branches instead.")
    spec, own_specs = fused_spec([model.spec for model in models], demographics, anchored)
    spec = InputSpec.parse(dict(spec) | dict(changes), f"The spec of {FUSION}")
    for model, own in zip(models, own_specs, strict=True):
        model.config = model.config.model_copy(update={"spec": own})
    width = name_and_arguments(head, "head")[1].get("width", USUAL_WIDTH)
    encoder = fused_encoder(spec, models, frozen, width, demographics)

    stored = [
        {"config": model.config.model_dump(mode="json"), "frozen": is_frozen}
        for model, is_frozen in zip(models, frozen, strict=True)
    ]
    values = {
        "name": FUSION,
        "args": {"branches": stored, "width": width, "demographics": demographics, "anchored": anchored},
        "head": head,
        "spec": spec,
        "encoder_leads": spec.leads if spec.lead_count > 1 else (),
    }
    fused = Model(ModelConfig.parse(values | outputs, FUSION), encoder)
    if trained := [model.provenance for model in models if model.provenance]:
        fused.provenance = _joint_provenance(trained, "beat" if anchored else "segment", fused.head_checksum())
    return fused


def branch_weights(model: str, args: Mapping[str, Any]) -> list[str]:
    """The weights that a recipe's branches name."""
    branches = args.get("branches") if model == FUSION else None
    if not isinstance(branches, list):
        return []
    names = [one.get("name") if isinstance(one, Mapping) else one for one in branches]
    return [name for name in names if isinstance(name, str) and name not in MODELS]


def _joint_provenance(trained: Sequence[Provenance], unit: str, new_head: float) -> Provenance:
    """A fusion has seen everyone that any branch has, so the guard against leaks holds for it too."""
    return Provenance(
        task=" and ".join(dict.fromkeys(one.task for one in trained)),
        unit=unit,
        patient_wise=all(one.patient_wise for one in trained),
        records=tuple(sorted({record for one in trained for record in one.records})),
        people=tuple(sorted({person for one in trained for person in one.people})),
        signals=tuple(sorted({marks for one in trained for marks in one.signals})),
        synthetic=any(one.synthetic for one in trained),
        new_head=new_head,
    )
