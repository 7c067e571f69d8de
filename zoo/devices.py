"""The device that a caller names."""

import copy
import warnings
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

import torch
from torch import nn

from zoo.errors import ZooError

Device = str | torch.device
Network = TypeVar("Network", bound=nn.Module)


def pick_device(name: Device) -> torch.device:
    """`name` is cpu, cuda, cuda:N or mps; or auto, for a GPU if there is one."""
    kind, colon, number = str(name).casefold().partition(":")
    if (kind, colon) == ("cpu", ""):
        return torch.device("cpu")
    counts = {"cuda": torch.cuda.device_count(), "mps": int(torch.backends.mps.is_available()), "cpu": 1}
    if counts["cuda"] and kind in ("auto", "cuda") and not torch.cuda.is_available():
        cause = (
            f"A GPU is listed, but torch cannot start CUDA {torch.version.cuda} on it, most likely since its driver is "
            "too old. Update the driver, or install a torch that is built for an older CUDA."
        )
        if kind == "cuda":
            raise ZooError(cause)
        warnings.warn(f"{cause} Until then, the CPU is used.", stacklevel=1)
        counts["cuda"] = 0
    if kind == "auto" and not colon:
        kind = next(kind for kind, count in counts.items() if count)
    if kind not in counts or (colon and not number.isdecimal()):
        raise ZooError(f"Unknown device '{name}'. Choose from: auto, cpu, cuda, cuda:N, mps.")
    if not counts[kind]:
        is_unbuilt = not (torch.backends.cuda if kind == "cuda" else torch.backends.mps).is_built()
        cause = f"this build of torch has no {kind.upper()}" if is_unbuilt else "torch finds no such GPU"
        raise ZooError(f"The device {name} is not available: {cause}. Use cpu, or auto.")
    if number and int(number) >= counts[kind]:
        raise ZooError(f"There is no device {name}. The last one is {kind}:{counts[kind] - 1}.")
    if kind == "cpu":
        return torch.device("cpu")
    return torch.device(kind, int(number or (torch.cuda.current_device() if kind == "cuda" else 0)))


def on_device(model: Network, name: Device | None) -> Network:
    """The model itself if it is there already, or no device is named. Else a copy, so that the caller's stays put."""
    if name is None:
        return model
    device = pick_device(name)
    if all(tensor.device == device for tensor in model.parameters()):
        return model
    return copy.deepcopy(model).to(device)


def device_title(device: torch.device) -> str:
    return torch.cuda.get_device_name(device) if device.type == "cuda" else device.type


def without_autocast(tensor: torch.Tensor) -> AbstractContextManager[object]:
    """Switches off mixed precision on the tensor's kind of device, if that has any."""
    kind = tensor.device.type
    return torch.autocast(kind, enabled=False) if torch.amp.is_autocast_available(kind) else nullcontext()
