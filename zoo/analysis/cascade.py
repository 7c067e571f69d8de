"""Which models fill the stages of `zoo.predict`, its presets, and how a stage's models answer together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from zoo import catalog
from zoo.checkpoints.create import find_all_weights
from zoo.checkpoints.weights import load
from zoo.devices import Device, on_device
from zoo.errors import ZooError, unknown
from zoo.features.arguments import Weights
from zoo.features.preparing import examples_in
from zoo.models import MODELS, Model
from zoo.records.recording import Recording
from zoo.scoring.inference import infer
from zoo.scoring.predictions import as_probabilities
from zoo.tasks.monitor import QUESTIONS

SCREEN_LABELS = ("noise", "VF", "other")
_trained_name = lru_cache(catalog.trained_name)  # it reads the index of weights, which each short file would pay for


@dataclass(frozen=True)
class Cascade:
    """The stages of `zoo.predict`. Each takes published names, weights files or models.

    Example:
        >>> cascade = zoo.Cascade(beats=["mlp.mitbih_aami"], screen=["light_cnn.rp_stage1"])
        >>> zoo.predict("ecg.hea", cascade).models["screen"]
        ['light_cnn.rp_stage1']
    """

    beats: Sequence[Weights]
    """Label each beat; several are averaged. A model trained on strips gives each beat its strip's label."""
    screen: Sequence[Weights] = ()
    """Mark each 2 s as noise, VF or other; several vote. Beats are labelled only in the rest."""
    rhythm: Sequence[Weights] = ()
    """Find AF episodes; several are averaged."""
    merge_vf_noise: bool = False
    """Report one label for both, which are the two that the first stage confuses most."""
    noise_confidence: float = 0
    """Noise also needs this mean probability: much of what the databases mark as noisy is still readable."""
    monitor: Sequence[Weights] = ()
    """Read the recording as a Holter: from its best leads and without hum, with VF, noise, AF, pauses and runs.
    `screen` and `rhythm`, where given, take over its word on VF and on AF."""
    statements: Sequence[Weights] = ()
    """Judge a resting 12-lead ECG as a whole; several are averaged. Other recordings go without."""
    second: Sequence[Weights] = ()
    """Asked whether the N beats that `beats` doubts are S. Left out without a monitor, or if `beats` has no S."""
    waves: Weights | None = None
    """Measures the intervals of a recording that gets statements."""

    def loaded(self, device: Device | None = None) -> "Stages":
        beats, screen, rhythm = (_load_all(stage, device) for stage in (self.beats, self.screen, self.rhythm))
        if (
            not beats
            or len({(model.labels, model.multi_label, model.regression, is_beat_model(model)) for model in beats}) > 1
        ):
            raise ZooError("The second stage needs one model, or several that were trained on the same labels.")
        for model in screen:
            if model.multi_label:
                raise ZooError(f"{title(model)} is multi-label, but a first stage has to pick one label.")
            if model.labels != SCREEN_LABELS:
                raise ZooError(
                    f"{title(model)} cannot be a first stage, which needs the labels {', '.join(SCREEN_LABELS)}."
                )
        for model in rhythm:
            if "AF" not in model.labels:
                raise ZooError(f"{title(model)} cannot find AF episodes: it has no AF label. Try rr_fwave_cnn.")
        monitor = _load_all(self.monitor, device)
        _check_monitors(monitor, beats[0])
        statements, second = _load_all(self.statements, device), _load_all(self.second, device)
        if len({model.labels for model in statements}) > 1 or any(is_beat_model(model) for model in statements):
            raise ZooError("The statements need models of whole recordings with the same labels. Try lead_net.general.")
        for model in second:
            if not _tells_n_from_s(model):
                raise ZooError(
                    f"{title(model)} cannot give a second opinion, which needs a one-lead model of beats with the "
                    "labels N and S. Leave `second` empty."
                )
        if not (monitor and _tells_n_from_s(beats[0])):
            second = []
        waves = _load_all(self.waves, device)[0] if self.waves and statements else None
        return Stages(
            beats, screen, rhythm, self.merge_vf_noise, self.noise_confidence, monitor, statements, second, waves
        )


@dataclass(frozen=True)
class Stages(Cascade):
    """A Cascade whose weights are loaded."""

    beats: Sequence[Model]
    screen: Sequence[Model] = ()
    rhythm: Sequence[Model] = ()
    monitor: Sequence[Model] = ()
    statements: Sequence[Model] = ()
    second: Sequence[Model] = ()
    waves: Model | None = None

    @property
    def models(self) -> tuple[Model, ...]:
        return (*self.beats, *self.screen, *self.rhythm, *self.monitor, *self.statements, *self.second)

    @property
    def reads_many_leads(self) -> bool:
        """Whether a stage needs several leads. The statements are left out where there are too few."""
        return any(model.spec.leads for model in (*self.beats, *self.screen, *self.rhythm))


PIPELINES = {
    "default": Cascade(
        beats=["beat_context"],
        noise_confidence=0.95,
        monitor=["strip_net.monitor"],
        statements=["lead_net.general"],
        second=["resnet1d.mitbih_common-context"],
        waves="wave_net",
    ),
    "rp_cascade": Cascade(["rp_alexnet_stage2"], ["rp_alexnet_stage1", "rp_vgg16_stage1", "rp_vgg19_stage1"]),
}


def as_cascade(model: Weights | Cascade | None) -> Cascade:
    if isinstance(model, Cascade):
        return model
    if model is None or (isinstance(model, str) and model in PIPELINES):
        return PIPELINES[model or "default"]
    if isinstance(model, str) and model.isidentifier() and model not in MODELS and not Path(model).exists():
        raise unknown("model", model, [*PIPELINES, *catalog.list_models(pretrained=True)])
    return Cascade([model])


def is_beat_model(model: Model) -> bool:
    return not model.regression and (model.provenance is None or model.provenance.unit == "beat")


def title(model: Model) -> str:
    name, trained = model.config.name, model.provenance
    return _trained_name(name, trained.task, trained.recipe_hash) if trained else name


def _tells_n_from_s(model: Model) -> bool:
    return is_beat_model(model) and not (model.spec.leads or model.multi_label) and {"N", "S"} <= set(model.labels)


def _check_monitors(monitors: Sequence[Model], labeller: Model) -> None:
    for model in monitors:
        if not QUESTIONS.keys() <= model.config.tracks.keys() or model.spec.leads:
            raise ZooError(
                f"{title(model)} cannot be a monitor, which labels one lead along time. Use strip_net.monitor."
            )
    if monitors and (labeller.spec.leads or not is_beat_model(labeller)):
        raise ZooError(f"A monitor needs a one-lead model of beats, which {title(labeller)} is not. Leave it out.")


def _load_all(stage: Sequence[Weights] | Weights, device: Device | None) -> list[Model]:
    listed = [stage] if isinstance(stage, str | Path | Model) else stage
    each = ([one] if isinstance(one, Model) else map(load, find_all_weights(one)) for one in listed)
    return [on_device(model, device) for models in each for model in models]


def probabilities(models: Sequence[Model], recording: Recording, times: np.ndarray) -> np.ndarray:
    """(models, times, classes): each model's probabilities for the window at each time."""
    if not len(times):
        return np.zeros((len(models), 0, len(models[0].labels)), dtype=np.float32)
    logits = (infer(model, examples_in([recording], model, [times])) for model in models)
    return np.array([as_probabilities(own, model.multi_label) for model, own in zip(models, logits, strict=True)])
