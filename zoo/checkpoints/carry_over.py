"""Moving trained weights into a model with other labels, other leads or another head."""

from torch import nn

from zoo.checkpoints.weights import restore
from zoo.models import Model, ModelConfig
from zoo.models.parts.fusion import Fusion
from zoo.models.parts.patient_context import WithContext

CLASSIFIER = ("head.classifier.", "head.join.")


def carry_over(trained: Model, model: Model, source: object) -> Model:
    """Load `trained` into `model` strictly, but for the part of the head that cannot fit."""
    old, new = trained.config, model.config
    same_width = trained.head.features * model.passes == model.head.features * trained.passes
    same_classes = same_width and _outputs(old) == _outputs(new)
    same_leads = old.spec.leads == new.spec.leads or old.spec.lead_count == new.spec.lead_count == 1
    same_features = same_leads or bool(old.encoder_leads)  # a joint encoder masks the leads that it is not given
    is_one_lead_linear = (
        trained.passes == 1 and isinstance(trained.head.classifier, nn.Linear) and not old.spec.covariates
    )
    tensors = trained.state_dict()
    fresh: tuple[str, ...] = ()
    if isinstance(model.encoder, WithContext) and not isinstance(trained.encoder, WithContext):
        inner = trained.encoder.state_dict(prefix="encoder.window.")
        tensors = {name: tensor for name, tensor in model.state_dict().items() if "encoder.window." not in name} | inner
        fresh = ("head.",)
    elif isinstance(model.encoder, Fusion) and old.spec.covariates != new.spec.covariates:
        fresh = ("encoder.covariates.", "head.pool.position", *(CLASSIFIER if old.head == new.head else ["head."]))
    elif old.head != new.head:
        fresh = ("head.",)
    elif same_classes and not same_features and is_one_lead_linear:
        # The same classifier for each lead, so that the logits are the mean over the leads.
        leads = new.spec.lead_count
        tensors["head.classifier.weight"] = trained.get_parameter("head.classifier.weight").repeat(1, leads) / leads
        tensors["head.join.usual"] = model.get_buffer("head.join.usual")
    elif not (same_classes and same_features):
        fresh = CLASSIFIER
    restore(model, tensors, source, fresh)

    model.provenance = trained.provenance
    if model.provenance and (fresh or not same_leads):
        changes = {"scores": {}} | ({"thresholds": (), "new_head": model.head_checksum()} if fresh else {})
        model.provenance = model.provenance.model_copy(update=changes)
    return model


def rename_labels(model: Model, labels: tuple[str, ...]) -> None:
    model.config = model.config.model_copy(update={"labels": labels})
    model.provenance = model.provenance and model.provenance.model_copy(update={"scores": {}})


def _outputs(config: ModelConfig) -> tuple[object, ...]:
    return config.labels, config.multi_label, config.scales, config.spec.covariates
