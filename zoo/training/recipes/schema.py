"""The schema of one run. Defaults are part of the format: changing one needs a new format version."""

import hashlib
import json
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator, model_validator

from zoo.inputs.augment import Augment
from zoo.scoring.results import run_name
from zoo.settings import Settings

FORMAT = 1
NAME_PATTERN = r"^\w[\w.+-]*$"
BASE_LOSSES = ("cross_entropy", "focal")
"""A model's base recipe may name these, though it serves regression and pretraining too."""


class Optimizer(Settings):
    name: str = "adamw"
    """Any of timm's."""
    lr: PositiveFloat = 1e-3
    weight_decay: NonNegativeFloat = 0
    decay_over_examples: bool = False
    """Divide the weight decay by the number of training examples, as Acharya does."""
    momentum: float = Field(0, ge=0, lt=1)
    """For sgd and rmsprop."""
    layer_decay: float = Field(1, gt=0, le=1)
    """The first layer's share of the learning rate; later layers rise geometrically to all of it."""
    clip: PositiveFloat | None = None
    """The largest gradient norm."""
    args: dict[str, Any] = Field(default_factory=dict)
    """The optimiser's other arguments, such as `betas`."""


class Schedule(Settings):
    name: Literal["constant", "cosine", "exponential", "multistep", "plateau"] = "constant"
    warmup: float = Field(0, ge=0, lt=1)
    """The share of the steps over which the rate first rises."""
    factor: float = Field(0.1, gt=0, le=1)
    every: PositiveInt = 10_000
    """exponential: multiply by `factor` once per this many steps."""
    milestones: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (0.5, 0.75)
    """multistep: multiply by `factor` at each of these shares of the steps."""
    patience: PositiveInt = 5
    """plateau: multiply by `factor` after this many validations with no better accuracy."""


class Loss(Settings):
    """Any other key is an argument of the loss that is named."""

    model_config = ConfigDict(extra="allow")

    name: str = "cross_entropy"
    gamma: NonNegativeFloat | None = None
    """For a loss that takes it."""
    class_weights: float = Field(0, ge=0, le=1)
    """Weigh a class by its count to the power of minus this: 0 is plain, 1 is balanced."""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, values: Any) -> Any:
        """Stored recipes spell out the focal loss's default, which their hash leaves out."""
        if isinstance(values, str):
            return {"name": values}
        is_focal = isinstance(values, dict) and values.get("name", "focal") in BASE_LOSSES
        return values | {"gamma": None} if is_focal and values.get("gamma") == 2 else values


class Pretrain(Settings):
    """The first four are the weights of the losses."""

    labels: NonNegativeFloat = 1
    """Beat classes, rhythms, noise, waves and diagnoses, wherever the database has them."""
    timing: NonNegativeFloat = 1
    """The rate and its irregularity, from reference or detected beats."""
    shape: NonNegativeFloat = 5
    """The window's median beat."""
    contrast: NonNegativeFloat = 1
    """Telling which two windows come from one recording."""
    apart_seconds: NonNegativeFloat = 15
    view_factor: float = Field(1.15, ge=1, le=1.5)
    """Each of the two windows gets its own rate, by up to this factor, and its own gain, by up to its square."""
    mix_leads: float = Field(0.5, ge=0, le=1)
    """The chance of blending in another lead of the same record."""
    without_dropout: bool = False
    """Switch the model's dropout off. A narrow layer cannot spare units, and windows this varied are not memorised."""


class Unlabelled(Settings):
    """The first three are the weights of the losses, as in `Pretrain`."""

    timing: NonNegativeFloat = 1
    shape: NonNegativeFloat = 5
    contrast: NonNegativeFloat = 0.3
    apart_seconds: NonNegativeFloat = 15


class Statements(Settings):
    seconds: float = Field(5, ge=2.5, le=10)
    """Of a training window."""
    all_leads: float = Field(0.55, ge=0, le=1)
    """The chance that a window shows all twelve leads."""
    gap: float = Field(0.3, ge=0, lt=1)
    """Each lead loses a stretch of up to this share of the window."""
    corpus_share: float = Field(0.125, gt=0, le=0.5)
    """Of each batch, for the one-lead corpus. It is the weight of that loss too."""
    own_answers: float = Field(0.5, ge=0, lt=1)
    """The share of each target that is the model's own earlier answer."""
    median_beat: NonNegativeFloat = 1
    """The weight of the losses for the record's median beat."""
    measures: NonNegativeFloat = 0.8
    """The weight of the loss for the rate, its irregularity, age and sex."""
    penalty: PositiveFloat = 500
    """The L2 penalty of the head that is fitted at the end."""


class Faults(Settings):
    """The chance that a window is given each fault. The first five exclude each other, so they sum to at most 1."""

    irregular: float = Field(0.16, ge=0, le=1)
    """Uneven rests between beats that keep their P waves."""
    pause: float = Field(0.1, ge=0, le=1)
    swamped: float = Field(0.09, ge=0, le=1)
    """Recorded noise in place of the ECG, for a stretch or throughout."""
    pulse: float = Field(0.03, ge=0, le=1)
    """The beats smoothed into something like a pulse wave."""
    background: float = Field(0.04, ge=0, le=1)
    """Recorded noise alone, filtered to a band as an EEG's is."""
    burst: float = Field(0.15, ge=0, le=1)
    """A stretch of noise through which the beats still show."""
    fade: float = Field(0.1, ge=0, le=1)
    short: float = Field(0.25, ge=0, le=1)
    """The recording begins, ends or has a gap within the window."""


class Waves(Settings):
    """The first three are the chances that a window is changed in each way."""

    reshape: float = Field(0.6, ge=0, le=1)
    """Each kind of wave gets another length and height, and each rest between them another length."""
    fibrillation: float = Field(0.05, ge=0, le=1)
    """Flutter or fibrillation waves take the place of the P waves."""
    mix_leads: float = Field(0.3, ge=0, le=1)
    self_training: float = Field(0, ge=0, lt=1)
    """The share of each batch from the task's unmarked ECGs, which the model labels as the stage begins."""


class Train(Settings):
    steps: PositiveInt | None = None
    epochs: PositiveFloat | None = None
    """Used where `steps` is not given."""
    batch_size: int = Field(64, ge=2)
    """Over all devices together."""
    accumulate: PositiveInt = 1
    """Take each step on the gradients of this many batches."""
    ema: float = Field(0, ge=0, lt=1)
    """The decay of a moving average of the weights, which is what is validated and kept."""
    optimizer: Optimizer = Optimizer()
    schedule: Schedule = Schedule()
    loss: Loss = Loss()
    resample: float = Field(0, ge=0, le=1)
    """Draw a class by its count to the power of 1 minus this: 0 is plain shuffling, 1 is balanced."""
    run_length: PositiveInt = 1
    """Draw runs of this many consecutive examples, which share their neighbouring beats."""
    augment: Augment = Augment()
    validation: float = Field(0, ge=0, lt=1)
    """The share of the training data to hold out and score; whole people on patient-wise tasks. A task's own `val`
    split is scored instead, if it has one."""
    precision: Literal["auto", "32", "bf16-mixed", "16-mixed"] = "auto"
    trainable: tuple[str, ...] = ("*",)
    """Patterns of the parameter names to train; the rest is frozen."""
    part: str | None = None
    """Train this module of the encoder alone, on its own class scores."""
    freeze_norm: bool = False
    """Keep batch normalisation's statistics as they are."""
    validate_every: PositiveInt | None = None
    """Steps between validations; by default an epoch."""
    keep: Literal["last", "best", "mean"] = "last"
    """"best": the weights that did best on validation data, those that the stage began with included.
    "mean": halfway between those that it began and ended with, which needs no validation data."""
    min_gain: NonNegativeFloat = 0
    """The points by which a validation must beat the best so far to take its place."""
    patience: PositiveInt | None = None
    """Stop after this many validations in a row with no new best."""
    probe: bool = False
    """Take no steps: fit the head by logistic or ridge regression on the encoder's standardised features."""
    prior_bias: bool = False
    """Before the first stage, set a multi-label head's biases to the odds of each label in the training data."""
    calibrate: bool = False
    """At the end, rescale a multi-label head so that its probabilities fit the task's `val` split."""
    pretrain: Pretrain | None = None
    """Learn from all the labels of the task's corpus, and from the signal itself."""
    statements: Statements | None = None
    """With `pretrain`: learn the task's own labels too, from any of twelve leads. It needs lead_net."""
    faults: Faults | None = None
    """Learn the corpus's labels along time, from windows that are given faults. It needs a model like strip_net."""
    waves: Waves | None = None
    """Learn where P, QRS and T waves begin and end. It needs a model like wave_net."""
    unlabelled: Unlabelled | None = None
    """Learn from the training records' signals alone, and leave the classifier as it is."""

    @model_validator(mode="before")
    @classmethod
    def _precision_as_text(cls, values: Any) -> Any:
        return {**values, "precision": "32"} if isinstance(values, dict) and values.get("precision") == 32 else values

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.schedule.name == "plateau" and not self.validation:
            raise ValueError("The plateau schedule watches validation accuracy. Set train.validation, such as 0.1.")
        if (self.reads_corpus or self.unlabelled) and (self.validation_share or self.probe or self.part):
            raise ValueError("A pretraining stage takes no validation, probe or part. Remove them.")
        if (self.reads_corpus or self.unlabelled) and (self.augment.mixup or self.loss.name not in BASE_LOSSES):
            raise ValueError("A pretraining stage has losses of its own, and takes no other, nor mixup. Remove them.")
        if self.statements and not self.pretrain:
            raise ValueError("train.statements adds to pretraining. Set train.pretrain={} too.")
        return self

    @property
    def reads_corpus(self) -> bool:
        return bool(self.pretrain or self.faults or self.waves)

    @property
    def validation_share(self) -> float:
        """Keeping the best, or stopping early, needs validation data even where none was asked for."""
        return self.validation or (0.2 if self.keep == "best" or self.patience else 0)

    @property
    def step_size(self) -> int:
        """The examples behind one step."""
        return self.batch_size * self.accumulate

    def total_steps(self, examples: int) -> int:
        return self.steps or max(1, round((self.epochs or 1) * examples / self.step_size))


class Machine(Settings):
    """Where and how a run happens. It is no part of the recipe's hash."""

    device: str = "auto"
    """auto, cpu, mps or cuda. With cuda:N, the run's devices begin at that GPU."""
    devices: PositiveInt | Literal["auto"] = 1
    """Processes per node."""
    nodes: PositiveInt = 1
    threads: PositiveInt | None = None
    workers: int | None = Field(None, ge=0, le=64)
    """Processes that cut batches ahead, for each device. By default up to four, for slow batches on CUDA."""
    wants_gpu: bool = False
    """On a CPU, warn, with an estimate of the time."""
    compile: bool = False
    deterministic: bool = False
    """Ask for kernels that repeat exactly. A CPU's already do."""
    checkpoint_seconds: NonNegativeFloat = 60
    loggers: tuple[str | dict[str, Any], ...] = ()
    """Lightning loggers by name, such as tensorboard, beside the run's own metrics.csv."""

    @field_validator("device")
    @classmethod
    def _check_device(cls, name: str) -> str:
        if not re.fullmatch(r"auto|cpu|mps(:0)?|cuda(:\d+)?", name):
            raise ValueError(f"Unknown device '{name}'. Choose from: auto, cpu, cuda, cuda:N, mps.")
        return name


class Recipe(Settings):
    format: int = FORMAT
    task: str
    task_args: dict[str, Any] = Field(default_factory=dict)
    fold: int | None = Field(None, ge=0)
    splits: tuple[str, ...] | None = None
    """The splits to score; by default all but training."""
    model: str
    args: dict[str, Any] = Field(default_factory=dict)
    head: str | dict[str, Any] | None = None
    spec: dict[str, Any] = Field(default_factory=dict)
    init: str | None = None
    """Weights to start from: a file, or a published name."""
    scratch: bool = False
    """Take only the network from `init`, and start it from random weights."""
    leads: int | str | tuple[str | int, ...] | None = None
    """"all" that the training records have, a count, or names."""
    variant: str | None = Field(None, pattern=NAME_PATTERN)
    seed: int = Field(0, ge=0, lt=2**31)
    train: Train = Train()
    stages: tuple[dict[str, Any], ...] = ()
    """Changes to `train`, trained one after another."""
    imports: tuple[str, ...] = ()
    """Python files or modules that register the user's own models and tasks."""
    machine: Machine = Machine()

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        if "train" in (self.splits or ()):
            raise ValueError("splits: The training split is not scored. Remove it.")
        if self.scratch and not self.init:
            raise ValueError("scratch: It copies the network of `init`. Name those weights, or remove `scratch`.")
        for stage in self.plan():
            if not (stage.steps or stage.epochs or stage.probe):
                raise ValueError("Say how long to train, with train.steps or train.epochs.")
        return self

    def plan(self) -> list[Train]:
        """The settings of each stage."""
        base = self.train.model_dump()
        return [Train.parse(merge(base, stage), f"stages.{n}") for n, stage in enumerate(self.stages)] or [self.train]

    @property
    def all_task_args(self) -> dict[str, Any]:
        return self.task_args if self.fold is None else self.task_args | {"fold": self.fold}

    @property
    def stem(self) -> str:
        """The path, within an output folder, of the run's folder; and with ".json", of its result."""
        return f"{self.task}/{run_name(self.model, self.variant, self.fold)}.seed{self.seed}"

    def digest(self) -> str:
        """Leaving out defaults lets a later release add settings without making finished runs stale."""
        settings = self.model_dump(mode="json", exclude_defaults=True, exclude={"machine", "imports"})
        return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key; anything else is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both else value
    return merged
