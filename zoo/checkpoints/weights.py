"""The weights file: one safetensors file that also describes the model, its training data and its scores."""

import json
from contextlib import suppress
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save as serialise
from torch import Tensor

from zoo.checkpoints import hub
from zoo.checkpoints.allowance import build_within
from zoo.errors import ZooError, check_format
from zoo.files import atomic, bundled
from zoo.models import MODELS, Model, ModelConfig, build
from zoo.models.model import Provenance
from zoo.models.parts.arguments import refuse_requests

FORMAT = 4
"""2 adds leads, windows, multi-label models and thresholds; 3 adds `encoder_leads`, `scales`, and standardised images
for timm; 4 adds `signals`. Their defaults are what the earlier versions meant."""
METADATA_KEY, FILE_NAME = "ecg-zoo", "model.safetensors"


def stored_tensors(model: Model, half: bool = True) -> dict[str, Tensor]:
    """The model's state as a file holds it: float16, but for a tensor whose values would overflow."""

    def stored(tensor: Tensor) -> Tensor:
        tensor = tensor.detach().cpu().clone(memory_format=torch.contiguous_format)
        return tensor.half() if half and tensor.is_floating_point() and tensor.half().isfinite().all() else tensor

    return {name: stored(tensor) for name, tensor in model.state_dict().items()}


def save(model: Model, path: str | Path, half: bool = True) -> None:
    """Write a model's weights for `zoo.load`, with its name, size, InputSpec, labels and training records.

    Args:
        model: Any of the zoo's, or one that you registered.
        path: The .safetensors file. A model that `zoo.load` could not rebuild from it is refused.
        half: Store float16. False keeps float32, and so the exact outputs.

    Example:
        >>> zoo.save(zoo.create("cnn11_2s"), "model.safetensors", half=False)
    """
    tensors = stored_tensors(model, half)
    _check_loadable(model, tensors)
    with atomic(Path(path)) as scratch:
        scratch.write_bytes(_serialised(model.config, model.provenance, tensors))


def _check_loadable(model: Model, tensors: dict[str, Tensor]) -> None:
    """Loading builds the model from its description, so that must give these very tensors."""
    if not isinstance(getattr(model, "config", None), ModelConfig):
        raise ZooError(f"A {type(model).__name__} is no model of the zoo's. If it wraps one, save that.")
    with torch.random.fork_rng([]):
        rebuilt = build(model.config)
    with suppress(RuntimeError):  # a classical head takes its sizes from what it loads; faults are named below
        rebuilt.load_state_dict(tensors)
    built = rebuilt.state_dict()
    faults = {
        "it has the further tensors": [name for name in tensors if name not in built],
        "it lacks": [name for name in built if name not in tensors],
        "it has the shapes": [
            f"{name} {tuple(tensor.shape)} in place of {tuple(built[name].shape)}"
            for name, tensor in tensors.items()
            if name in built and tensor.shape != built[name].shape
        ],
        "it has values that are not finite in": [name for name, one in tensors.items() if not one.isfinite().all()],
    }
    found = [
        f"{fault} {', '.join(names[:3])}{' and others' if names[3:] else ''}"
        for fault, names in faults.items()
        if names
    ]
    if found:
        raise ZooError(
            f"This {model.config.name} could not be loaded again, so it was not saved: {'; '.join(found)}. Get another "
            "head with zoo.create(..., labels=, head=), merge any LoRA layers first, or use torch.save."
        )


def copy_anonymously(source: Path, target: Path) -> None:
    """The very file, unless it holds the user's ids or paths, or digests of them, as those of earlier releases do."""
    config, provenance, tensors = read_weights(source)
    if provenance is None or provenance == provenance.anonymous():
        content = source.read_bytes()
    else:
        content = _serialised(config, provenance, tensors)
    with atomic(target) as scratch:
        scratch.write_bytes(content)


def _serialised(config: ModelConfig, provenance: Provenance | None, tensors: dict[str, Tensor]) -> bytes:
    description = {
        "format": FORMAT,
        "model": config.model_dump(mode="json"),
        "training": provenance and provenance.anonymous().model_dump(mode="json"),
    }
    return serialise(tensors, {METADATA_KEY: json.dumps(description)})


def weights_file(path: Path) -> Path:
    """A run's folder stands for its weights, and so does an output folder that holds just one run."""
    if not path.is_dir():
        return path
    for pattern in (FILE_NAME, f"*/{FILE_NAME}", f"*/*/{FILE_NAME}"):
        match sorted(path.glob(pattern)):
            case [only]:
                return only
            case [first, *others]:
                raise ZooError(f"{path} holds {len(others) + 1} runs. Name one of them, such as {first.parent}.")
    raise ZooError(f"{path} holds no {FILE_NAME}. Give a weights file, or the folder of a finished run.")


def read_weights(path: str | Path) -> tuple[ModelConfig, Provenance | None, dict[str, Tensor]]:
    if not Path(path).is_file():
        raise ZooError(
            f"{path} is not a file. Give the path of a .safetensors file, such as a run's model.safetensors."
        )
    try:
        with safe_open(path, "pt") as file:
            text = (file.metadata() or {}).get(METADATA_KEY)
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (not a dict)
        description = json.loads(text) if text else None
    except (SafetensorError, OSError, ValueError, RecursionError) as error:
        raise ZooError(
            f"{path} is truncated, corrupt or not a safetensors file ({error}). Get a fresh copy."
        ) from error
    if not isinstance(description, dict):
        raise ZooError(f"{path} holds no description of an ecg-zoo model. Write weights with zoo.save or zoo run.")
    check_format(description.get("format"), FORMAT, path)
    if damaged := [name for name, tensor in tensors.items() if not tensor.isfinite().all()]:
        raise ZooError(f"{path} is corrupt: {damaged[0]} holds values that are not finite. Get a fresh copy.")
    config = ModelConfig.parse(description.get("model"), path)
    if config.name not in MODELS:
        raise ZooError(
            f"{path} holds a '{config.name}', which is not registered. Import the file that defines it first: on "
            "the command line, with --import FILE."
        )
    refuse_requests(config.args, path)
    training = description.get("training")
    return config, Provenance.parse(training, path) if training else None, tensors


def restore(
    model: Model, tensors: dict[str, Tensor], source: object, fresh: str | tuple[str, ...] | None = None
) -> None:
    """Load strictly. Only tensors whose names start with `fresh` keep the model's own values."""
    if fresh:
        own = {name: tensor for name, tensor in model.state_dict().items() if name.startswith(fresh)}
        tensors = {name: tensor for name, tensor in tensors.items() if not name.startswith(fresh)} | own
    try:
        model.load_state_dict(tensors)
    except RuntimeError as error:
        reason = str(error).splitlines()[1].strip()[:300]
        raise ZooError(
            f"{source} does not fit {model.config.name}: {reason} Keep the size it was trained at."
        ) from error


def load(path: str | Path) -> Model:
    """Open a weights file. It holds no code, and must fit its model exactly.

    Args:
        path: A weights file, a run's folder, or "hf-hub:owner/name".

    Returns:
        The model, on the CPU and in evaluation mode.

    Example:
        >>> zoo.save(zoo.create("cnn11_2s", labels=["AF", "other"]), "model.safetensors")
        >>> zoo.load("model.safetensors").labels
        ('AF', 'other')
    """
    path = hub.download(str(path)) if hub.is_hub_name(path) else weights_file(Path(path))
    config, provenance, tensors = read_weights(path)
    model = build(config) if Path(path).parent == bundled("weights") else build_within(config, tensors, path)
    restore(model, tensors, path)
    model.provenance = provenance
    return model.eval()
