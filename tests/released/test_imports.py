"""names.json lists every public function and class of release 6b39875, by module."""

import json
from importlib import import_module
from pathlib import Path

import pytest

RELEASED = json.loads(Path(__file__).with_name("names.json").read_text())


@pytest.mark.parametrize("path", RELEASED)
def test_every_released_name_still_imports(path):
    module = import_module(path)
    assert [name for name in RELEASED[path] if not callable(getattr(module, name, None))] == []


def test_an_old_path_gives_the_same_module():
    import zoo.models.layers

    from zoo.models.parts import layers
    from zoo.training import environment

    assert zoo.models.layers is layers and environment is import_module("zoo.environment")
