"""Write the files that follow from the code and the weights: zoo/index.json, docs/models.md, docs/api.md and the cards.
It also fills in the tables that the README and the docs take from result files.

python -m tools.generate [--check]
"""

import inspect
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import torch
from torch import nn

from tools import api, doc_tables
from zoo import catalog
from zoo.checkpoints.card import model_card
from zoo.checkpoints.create import create, published_path
from zoo.files import PACKAGE, write_text
from zoo.markdown import count, table
from zoo.models import MODELS, Model, build, configure
from zoo.scoring.cost import count_flops, count_parameters

PAGE = PACKAGE.parent / "docs" / "models.md"
TABULATED = (
    nn.Conv2d,
    nn.Linear,
    nn.MaxPool2d,
    nn.AvgPool2d,
    nn.AdaptiveAvgPool2d,
    nn.LSTM,
    nn.TransformerEncoderLayer,
)
INTRODUCTION = """# Models

`python -m tools.generate` writes this page from the registry; `zoo info NAME` prints the same facts. Sizes are those
that `zoo.create(name)` builds: the paper's, unless the model has none or its **Ours** line says otherwise. Published
weights are often smaller, and their cards in `weights/` say how.

![Each transform on a real beat](images/transforms.png)"""


def layer_table(model: Model) -> list[str]:
    """Each layer's kind and output for one example, in the order they run; repeats are counted."""
    rows: list[list[Any]] = []

    def record(module: nn.Module, _: object, output: Any) -> None:
        shape = (output[0] if isinstance(output, tuple) else output).shape[1:]
        kind, kernel = type(module).__name__, getattr(module, "kernel_size", "")
        if len(shape) == 3 and shape[1] == 1 and kind.endswith("2d"):  # signals run as images one row high
            kind, shape = kind.replace("2d", "1d"), shape[::2]
            kernel = kernel[-1] if isinstance(kernel, tuple) else kernel
        kernel = "×".join(map(str, kernel)) if isinstance(kernel, tuple) else kernel
        text = f"{f'{kind} {kernel}':<26}→ {'×'.join(map(str, shape))}"
        if rows and rows[-1][0] == text:
            rows[-1][1] += 1
        else:
            rows.append([text, 1])

    inner = {part for layer in model.modules() if isinstance(layer, TABULATED) for part in layer.children()}
    for module in model.modules():
        is_transform = type(module).__module__.startswith("zoo.transforms") and not list(module.parameters())
        if (isinstance(module, TABULATED) or is_transform) and module not in inner:
            module.register_forward_hook(record)
    with torch.no_grad():
        model.eval()(model.example_batch(1))
    return [text + (f"  ({times} times)" if times > 1 else "") for text, times in rows]


def model_facts(name: str) -> dict[str, Any]:
    entry, model = MODELS[name], build(configure(name))
    arguments = inspect.signature(entry.factory).parameters.values()
    return {
        "source": entry.source,
        "description": " ".join((entry.factory.__doc__ or "").split()),
        "ours": entry.ours,
        "input": str(model.spec),
        "task": entry.task,
        "labels": model.labels,
        "parameters": count_parameters(model),
        "flops": count_flops(model),
        "arguments": [f"{one.name}={one.default!r}" for one in arguments if one.default is not one.empty],
        "layers": layer_table(model),
    }


def models_page() -> str:
    index, by_source = catalog.models(), defaultdict(list)
    for name, facts in index.items():
        by_source[facts["source"]].append(name)
    names = [name for group in by_source.values() for name in group]
    rows = [
        (f"[{name}](#{name})", index[name]["task"], count(index[name]["parameters"]), count(index[name]["flops"]))
        for name in names
    ]
    sections = [INTRODUCTION, table(("Model", "Paper's task", "Parameters", "FLOPs"), rows)]
    for name in names:
        layers = "\n".join(index[name]["layers"])
        bullets = "\n".join(f"- **{title}:** {text}" for title, text in catalog.describe(name).items())
        sections += [
            f"## {name}",
            bullets,
            f"<details><summary>Layers</summary>\n\n```text\n{layers}\n```\n\n</details>",
        ]
    return "\n\n".join(sections) + "\n"


def update(path: Path, text: str, check: bool) -> None:
    if not check:
        write_text(path, text)
    elif not path.is_file() or path.read_text(encoding="utf-8") != text:
        sys.exit(f"{path} is out of date. Run `python -m tools.generate` and commit it.")


def main(check: bool) -> None:
    index = {name: model_facts(name) for name in sorted(MODELS) if MODELS[name].listed}
    update(catalog.MODEL_INDEX, json.dumps(index, indent=1, ensure_ascii=False) + "\n", check)
    update(PAGE, models_page(), check)
    update(api.PAGE, api.api_page(), check)
    for page, text in doc_tables.filled_pages().items():
        update(page, text, check)
    for name in catalog.published():
        update(published_path(name).with_suffix(".md"), model_card(create(name, pretrained=True), name), check)


if __name__ == "__main__":
    main("--check" in sys.argv)
