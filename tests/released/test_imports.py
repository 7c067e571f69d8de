"""Every public function and class, by module: names.json for release 6b39875, and names_815475f.json."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest


@pytest.mark.parametrize("listing", ["names.json", "names_815475f.json"])
def test_every_released_name_still_imports(listing):
    released = json.loads(Path(__file__).with_name(listing).read_text())
    found = {(path, name): getattr(import_module(path), name, None) for path in released for name in released[path]}
    assert [place for place, value in found.items() if not callable(value)] == []


def test_an_old_path_gives_the_same_module():
    import zoo.models.layers

    from zoo.models.parts import layers
    from zoo.training import environment

    assert zoo.models.layers is layers and environment is import_module("zoo.environment")


def test_importing_an_old_path_replaces_no_function_of_its_package():
    # Python binds each imported module on its parent, which for a moved package is the new one.
    script = """
from importlib import import_module
from types import ModuleType
from zoo.moved import MODULES
for old in MODULES:
    parent, _, name = old.rpartition(".")
    bound = vars(import_module(parent)).get(name)
    assert bound is None or isinstance(bound, ModuleType), old
"""
    subprocess.run([sys.executable, "-c", script], check=True)
