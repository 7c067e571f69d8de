"""Import paths of earlier releases. Each still leads to the very same object."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_READERS = "zoo.records.readers"
_NEW_HOMES = {
    ("zoo", "zoo.scoring"): "progress",
    ("zoo", "zoo.training"): "environment",
    ("zoo.analysis.output", "zoo.analysis"): "report saliency",
    ("zoo.analysis.output.report", "zoo.analysis.report"): "drawing strips timeline",
    ("zoo.analysis.steps", "zoo.analysis"): "atrial classify notes overall quality",
    ("zoo.analysis.steps", "zoo.analysis.holter"): (
        "atrial choosing detection hum intervals labelling monitor patterns pauses reading refusal ventricular"
    ),
    ("zoo.features", "zoo.analysis"): "arguments embedding embedding_files excerpts leads preparing",
    ("zoo.leaderboard", "zoo.scoring"): "paper_figures paper_tables plots",
    ("zoo.models", "zoo.training"): "user_code",
    ("zoo.models.ours", "zoo.models"): "beat_context custom",
    ("zoo.models.papers", "zoo.models"): (
        "acharya cao fan huang kumar lai le li mathunjwa pourbabaee rahhal sun survey wu zhai"
    ),
    ("zoo.models.parts", "zoo.models"): "arguments classical encoders heads layers sequences",
    ("zoo.records.databases", "zoo.records"): "cache checksums download",
    ("zoo.training.cluster", "zoo.training"): "launch pace prefetch",
    (f"{_READERS}.formats", _READERS): "aecg archives arrays dicom edf hdf5 json parquet sheets wfdb",
    (f"{_READERS}.nested", _READERS): "keys record_lists values variables",
    (f"{_READERS}.text", _READERS): "cell_lists layout logs misfits numbers preamble spelling wide",
    (f"{_READERS}.timestamps", _READERS): "clock repeats stamps timeline",
}
"""(new package, old package): its modules."""
MODULES = {f"{old}.{name}": f"{new}.{name}" for (new, old), names in _NEW_HOMES.items() for name in names.split()}
MODULES["zoo.scoring.leaderboard"] = "zoo.leaderboard.page"
MODULES |= dict.fromkeys(("zoo.spinning", "zoo.training.handover"), "zoo.retired.training")
MODULES |= {
    "zoo.analysis.holter": "zoo.retired.holter",
    "zoo.analysis.holter.analyse": "zoo.analysis.predict",
    "zoo.analysis.outputs": "zoo.analysis.output",
    "zoo.analysis.pipeline": "zoo.analysis.cascade",
}
MODULES |= {
    f"zoo.analysis.{name}": "zoo.retired.blocks" for name in ("blocks", "holter.stretch", "labelling", "screening")
}
NAMES = {
    "zoo.analysis.cascade.BLOCK_SECONDS": "zoo.analysis.predict",
    "zoo.analysis.cascade.predict": "zoo.analysis.predict",
    "zoo.cli.evaluate.compare": "zoo.cli.compare",
    "zoo.records.readers.text.read_table": "zoo.records.readers.formats.text",
    "zoo.records.readers.text.read_trace": "zoo.records.readers.formats.text",
    "zoo.scoring.end_to_end.end_to_end_sections": "zoo.leaderboard.raw_signal",
    "zoo.scoring.noise_curves.noise_sections": "zoo.leaderboard.noise",
    "zoo.scoring.ranking.size_note": "zoo.leaderboard.paper_tables",
    "zoo.tasks.own.manifest.SEXES": "zoo.tasks.own.cells",
}
"""Functions and classes that left a module which still exists, and the module that holds each now."""


class MovedModules:
    """The finder and loader of MODULES, for `sys.meta_path`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


def moved_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which finds what has moved out of it."""

    def find(name: str) -> Any:
        old = f"{module}.{name}"
        if old in MODULES:
            return import_module(MODULES[old])
        if old in NAMES:
            return getattr(import_module(NAMES[old]), name)
        raise AttributeError(f"module '{module}' has no attribute '{name}'")

    return find
