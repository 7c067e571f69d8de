"""Hatchling's build hook. It puts the weights into the wheel, and those results that `zoo rank` and `zoo compare` read.

It runs before the package's dependencies are installed, so it imports nothing of the zoo.
"""

import json
import re
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

RANKED = re.compile(r"(mitbih_common|mitbih_aami)/(?!.*-fold\d).*|ptbxl/[^-]*")
"""The rows of the boards, as `<task>/<name>`. Trials have a fold or, on PTB-XL, a variant."""
ARRAY = re.compile(r"[0-9a-f]{16}\.npy\.xz")


def shipped_results(root: Path) -> list[Path]:
    """Every seed of the boards' rows and of the runs whose weights are published, with the arrays that they name."""
    of_weights = set()
    for name in json.loads((root / "weights/index.json").read_text(encoding="utf-8"))["weights"]:
        model, _, tag = name.partition(".")
        task, dash, variant = tag.partition("-")
        of_weights.add(f"{task}/{model}{dash}{variant}")
    files = []
    for path in sorted(root.glob("results/*/*.seed*.json")):
        row = f"{path.parent.name}/{path.name.rpartition('.seed')[0]}"
        if row in of_weights or RANKED.fullmatch(row):
            arrays = ARRAY.findall(path.read_text(encoding="utf-8"))
            files += [path, *(root / "results/arrays" / name for name in arrays)]
    return files


class Hook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it reads the checkout
            return
        root = Path(self.root)
        for path in (root / "weights/index.json", *root.glob("weights/*.safetensors"), *shipped_results(root)):
            build_data["force_include"][str(path)] = f"zoo/bundled/{path.relative_to(root).as_posix()}"
