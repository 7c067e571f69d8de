"""Every public function and class, by module: names.json for release 6b39875, and names_815475f.json."""

import json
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
