"""A paper's model with its leads stacked as channels."""

import pytest
import torch

import zoo
from zoo.models.parts.encoders import EachLead
from zoo.training.recipes.files import read_recipes
from zoo.transforms import TRANSFORMS

ROWS = [run for run in read_recipes("cpu/leaderboard", ["seed=0"]) if run.model not in ("beat_context", "rr_fwave_cnn")]
LEADS = ("V1", "II", "aVF")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.model)
def test_every_lead_reaches_the_answer_in_one_pass(row, tmp_path):
    torch.manual_seed(0)
    model = zoo.create(row.model, spec=row.spec, leads=LEADS, stack=True, **row.args).eval()
    for parameter in model.parameters():  # mlp starts as an identity, which reads only the first samples
        parameter.data += 0.01 * torch.randn_like(parameter)
    batch = model.example_batch(1)
    whole = model.features(batch)
    assert model.passes == 1 and model.head.join is None

    zoo.save(model, tmp_path / "model.safetensors", half=False)
    assert torch.equal(zoo.load(tmp_path / "model.safetensors").features(batch), whole)
    batch.signal[:, -1] = 0
    assert model.features(batch).isfinite().all() and not torch.equal(model.features(batch), whole)


def test_each_leads_image_is_that_of_the_lead_alone():
    transform, signal = TRANSFORMS["stft"](window=32, hop=8), torch.randn(2, 3, 200)
    apart = torch.cat([transform(lead) for lead in signal.split(1, dim=1)], dim=1)
    torch.testing.assert_close(EachLead(transform)(signal), apart)


def test_what_cannot_stack_says_so():
    with pytest.raises(zoo.ZooError, match="without `stack`"):
        zoo.create("rr_fwave_cnn", leads=2, stack=True)
    with pytest.raises(zoo.ZooError, match="one lead at a time"):
        zoo.create("resnet1d.general", pretrained=True, leads=12, stack=True)
