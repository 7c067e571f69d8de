"""A Lightning checkpoint as safetensors and JSON, since the project commits no pickles."""

import json

import torch
from safetensors.torch import load_file, save_file


def unpack(checkpoint):
    """Replace the file by NAME.json and NAME.safetensors."""
    tensors = {}

    def encode(value):
        if isinstance(value, torch.Tensor):
            tensors[name := str(len(tensors))] = value.clone(memory_format=torch.contiguous_format)
            return {"tensor": name, "strides": value.stride()}  # a fused optimiser relies on them
        if isinstance(value, dict):
            return {"dict": [[key, encode(one)] for key, one in value.items()]}  # some keys are numbers
        if isinstance(value, list | tuple):
            return {type(value).__name__: [encode(one) for one in value]}
        return value

    checkpoint.with_suffix(".json").write_text(json.dumps(encode(torch.load(checkpoint, weights_only=True))) + "\n")
    save_file(tensors, checkpoint.with_suffix(".safetensors"))
    checkpoint.unlink()


def pack(checkpoint):
    """The reverse. Returns the checkpoint's content."""
    parts = [checkpoint.with_suffix(suffix) for suffix in (".json", ".safetensors")]
    tensors = load_file(parts[1])

    def decode(value):
        match value:
            case {"tensor": name, "strides": strides}:
                stored = tensors[name]
                return torch.empty_strided(stored.shape, strides, dtype=stored.dtype).copy_(stored)
            case {"tensor": name}:
                return tensors[name].clone()
            case {"dict": pairs}:
                return {key: decode(one) for key, one in pairs}
            case {"list": items}:
                return [decode(one) for one in items]
            case {"tuple": items}:
                return tuple(decode(one) for one in items)
        return value

    content = decode(json.loads(parts[0].read_text()))
    torch.save(content, checkpoint)
    for part in parts:
        part.unlink()
    return content
