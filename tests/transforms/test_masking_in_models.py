"""The `masking` argument of the image models."""

import pytest
import torch

import zoo
from zoo import catalog
from zoo.models import Branch
from zoo.transforms import TimeFrequencyMask

TAKE_IT = [name for name, facts in catalog.models().items() if "masking=None" in facts["arguments"]]


@pytest.mark.parametrize("name", TAKE_IT)
def test_masking_fits_published_weights_and_acts_only_in_training(name):
    plain, masked = (zoo.create(name, pretrained=True, **change) for change in ({}, {"masking": 0.5}))
    batch = plain.example_batch(2)
    assert not any(isinstance(module, TimeFrequencyMask) for module in plain.modules())
    assert torch.equal(plain(batch), masked(batch))
    torch.manual_seed(0)
    next(module for module in masked.modules() if isinstance(module, TimeFrequencyMask)).train()
    assert not torch.equal(plain.features(batch), masked.features(batch))


def test_every_image_model_takes_it():
    reads_images = {name for name, facts in catalog.models().items() if any("Conv2d" in row for row in facts["layers"])}
    assert set(TAKE_IT) == reads_images


def test_a_custom_mel_model_with_masking_trains_and_loads(tiny, tmp_path):
    parts = {"transform": {"name": "mel", "bands": 8}, "encoder": {"name": "glcm_cnn", "width": 0.25}}
    tiny |= {"model": "custom", "args": parts | {"masking": {"time": 0.1, "count": 2}}}
    (result,) = zoo.run(tiny, out=tmp_path)
    (branch,) = (module for module in zoo.load(tmp_path).modules() if isinstance(module, Branch))
    assert (branch.mask.time, branch.mask.frequency, branch.mask.count) == (0.1, 0, 2)
    assert result.summary()["f1_V"] > 50


def test_mistakes_are_named():
    with pytest.raises(zoo.ZooError, match="makes none"):
        zoo.create("custom", masking=0.2)
    with pytest.raises(zoo.ZooError, match="Did you mean frequency"):
        zoo.create("custom", transform="mel", masking={"freq": 0.2})
