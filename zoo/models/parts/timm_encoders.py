"""timm's networks as image encoders, from random or ImageNet weights. Importing this file takes seconds."""

import pickle
from pathlib import Path
from typing import Any

import timm
import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor, nn

from zoo.errors import ZooError, unknown
from zoo.models.parts.arguments import TIMM_PREFIX, may_fetch
from zoo.models.parts.layers import ChannelsLast, Resize, Shape

OPENS_A_PATH = ("pretrained", "checkpoint", "cache")
"""How the names of timm's own arguments of that kind start."""
FLAT_VARIANCE = 1e-10
"""Keeps a blank image finite. A spectrogram in mV has a variance of about 1e-4."""


class Standardize(ChannelsLast):
    """Gives each image the mean of 0 and the variance of 1 that ImageNet's networks were trained on.

    Whether it does so is stored with the weights. Files without that entry were trained on the images as they come.
    """

    is_on: Tensor

    def __init__(self, is_on: bool = True) -> None:
        super().__init__()
        self.register_buffer("is_on", torch.tensor(float(is_on)))
        self.register_load_state_dict_pre_hook(_off_unless_stored)

    def forward(self, x: Tensor) -> Tensor:
        centred = x - x.mean((1, 2, 3), keepdim=True)
        standard = centred * (centred.square().mean((1, 2, 3), keepdim=True) + FLAT_VARIANCE).rsqrt()
        return super().forward(torch.where(self.is_on > 0, standard, x))


def _off_unless_stored(module: nn.Module, tensors: dict[str, Tensor], prefix: str, *_: Any) -> None:
    tensors.setdefault(f"{prefix}is_on", torch.tensor(0.0))


def timm_encoder(name: str, shape: Shape, standardize: bool = True, **arguments: Any) -> nn.Module:
    """`name` is an architecture, or "architecture.tag"."""
    architecture, has_tag, tag = name.partition(".")
    if architecture not in timm.list_models():
        raise unknown("timm model", architecture, timm.list_models())
    if has_tag and tag not in (tags := [one.partition(".")[2] for one in timm.list_pretrained(f"{architecture}.*")]):
        raise unknown(f"tag of {TIMM_PREFIX}{architecture}", tag, tags)
    network = nn.Sequential(Standardize(standardize), _network(name, shape[0], **arguments))
    if (config := timm.get_pretrained_cfg(name)) and config.fixed_input_size:
        side = arguments.get("img_size", config.input_size[-1])
        network.insert(0, Resize((side, side)))
    return network


def _network(name: str, channels: int, pretrained: Any = False, **arguments: Any) -> nn.Module:
    """timm's network without its classifier. `pretrained` is True for timm's own weights, or a local file."""
    for key in arguments:
        if key.startswith(OPENS_A_PATH):
            raise ZooError(f"timm's `{key}` is not accepted. Give `pretrained: true`, or `pretrained: FILE`.")
    if not isinstance(pretrained, bool | str | Path):
        raise ZooError(f"pretrained is {pretrained!r}. Give true, false or the path of a file.")
    arguments |= {"in_chans": channels, "num_classes": 0}
    if pretrained is False:
        return timm.create_model(name, **arguments)
    if not may_fetch.get():
        raise ZooError(
            f"{TIMM_PREFIX}{name} would fetch its weights whenever this model is loaded. Take `pretrained` out of "
            "the model's code, and pass the encoder as an argument to zoo.create or in the recipe's `args`."
        )
    if pretrained is not True:
        return _from_file(name, Path(pretrained), arguments)
    try:
        return timm.create_model(name, pretrained=True, **arguments)
    except Exception as error:  # the Hub's HTTP library, and so the family of its errors, differs between releases
        reason = next(iter(str(error).strip().splitlines()), type(error).__name__).rstrip(".")
        raise ZooError(
            f"Cannot get the weights of {TIMM_PREFIX}{name}: {reason}. Check the connection and the encoder's "
            "arguments, or give a local file as `pretrained`."
        ) from error


def _from_file(name: str, path: Path, arguments: dict[str, Any]) -> nn.Module:
    """timm fits the first convolution to our channels, but would let layers be missing without a word."""
    tensors, unfit = _read(path.expanduser()), f"{path} does not hold the weights of {TIMM_PREFIX}{name}"
    advice = "Name the encoder that it was saved from."
    with torch.random.fork_rng(devices=[]):
        wanted = timm.create_model(name, **arguments).state_dict()
    if missing := [key for key in wanted if key not in tensors and not key.endswith("num_batches_tracked")]:
        raise ZooError(f"{unfit}: it lacks {missing[0]}. {advice}")
    parts = {key.partition(".")[0] for key in wanted} - _classifier_parts(name)
    learned = [key for key in tensors if key.endswith((".weight", ".bias"))]  # older files also hold computed tables
    if extra := [key for key in learned if key not in wanted and key.partition(".")[0] in parts]:
        raise ZooError(f"{unfit}: it also has {extra[0]}. {advice}")
    try:
        network = timm.create_model(name, pretrained=True, pretrained_cfg_overlay={"state_dict": tensors}, **arguments)
    except RuntimeError as error:
        raise ZooError(f"{unfit}: {str(error).splitlines()[-1].strip()[:200]} {advice}") from error
    vars(network)["pretrained_cfg"].pop("state_dict", None)  # or the file would stay in memory
    return network


def _classifier_parts(name: str) -> set[str]:
    classifier = timm.get_pretrained_cfg_value(name, "classifier") or ()
    return {one.partition(".")[0] for one in ([classifier] if isinstance(classifier, str) else classifier)}


def _read(path: Path) -> dict[str, Tensor]:
    if not path.is_file():
        raise ZooError(f"{path} is not a file. As `pretrained`, give true or a .safetensors, .pth or .bin file.")
    try:
        stored = load_file(path) if path.suffix == ".safetensors" else torch.load(path, "cpu", weights_only=True)
    except (SafetensorError, pickle.UnpicklingError, RuntimeError, OSError, EOFError, LookupError) as error:
        raise ZooError(f"{path} is corrupt, or holds more than tensors. Save a network's state_dict.") from error
    stored = stored.get("state_dict", stored) if isinstance(stored, dict) else None
    if not isinstance(stored, dict) or not all(isinstance(tensor, Tensor) for tensor in stored.values()):
        raise ZooError(f"{path} holds no state_dict. Save one with torch.save(network.state_dict(), path).")
    return {str(key).removeprefix("module."): tensor for key, tensor in stored.items()}
