"""What sets strip_net apart: any length, padding that does not count, and labels along time."""

import pytest
import torch

import zoo
from zoo.models.parts.layers import with_norms_folded
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes


def test_both_sizes_are_under_two_million_parameters():
    (large,) = read_recipes("paper/strip_net")
    sizes = [sum(one.numel() for one in zoo.create("strip_net", **args).parameters()) for args in ({}, large.args)]
    assert 4 * sizes[0] < sizes[1] < 2_000_000


@pytest.mark.parametrize("name", ["strip_net.general", "resnet1d.general"])
def test_general_weights_take_other_window_lengths(name):
    usual = zoo.create(name, pretrained=True)
    for seconds in (4, 30):
        model = zoo.create(name, pretrained=True, spec={"before": seconds / 2, "after": seconds / 2})
        assert model.features(model.example_batch(1)).shape == usual.features(usual.example_batch(1)).shape


def test_padding_does_not_count():
    short, long = (zoo.create("strip_net", pretrained=True, spec={"before": half, "after": half}) for half in (15, 30))
    signal = torch.zeros(1, 1, 6000)
    signal[..., 1000:2000] = torch.randn(1000, generator=torch.Generator().manual_seed(0)) / 5
    torch.testing.assert_close(short.features(signal[..., :3000]), long.features(signal), atol=1e-4, rtol=1e-4)


def test_its_timelines_find_the_qrs_complexes_and_ventricular_beats_of_a_real_strip(need):
    """Record 119 was trained on. This checks the time axis, not the accuracy."""
    from zoo.records.sources import PhysioNetRecord

    need("mitdb")
    record, model = PhysioNetRecord("mitdb", "119"), zoo.create("strip_net", pretrained=True)
    samples, symbols = record.annotations().beats()
    shown = (samples > 60.5 * 360) & (samples < 69.5 * 360)
    timelines = model.timelines(zoo.prepare(record.read(), model, times=[65.0]))

    def at_beats(name):
        labels, time_s, probabilities = timelines[name]
        steps = (time_s[:, None] - torch.tensor(samples[shown] / 360 - 60)).abs().argmin(0)
        return [labels[index] for index in probabilities[0, 0, steps].argmax(1)]

    assert at_beats("beat") == symbols[shown].tolist() and "V" in symbols[shown]
    assert set(at_beats("wave")) == {"QRS"}


def test_on_a_beat_task_it_also_reads_the_frame_at_the_anchor(tiny):
    (recipe,) = read_recipes(tiny | {"model": "strip_net", "init": "strip_net", "args": {}, "spec": {}})
    model = preflight.make_model(recipe, preflight.make_task(recipe))
    assert model.head.features == zoo.create("strip_net").head.features + 160 and not model.config.tracks


def test_folding_the_norms_changes_no_output():
    model = zoo.create("strip_net.monitor", pretrained=True)
    folded, batch = with_norms_folded(model), model.example_batch(2)
    assert not any(isinstance(layer, torch.nn.BatchNorm2d) for layer in folded.modules())
    torch.testing.assert_close(folded(batch), model(batch), atol=1e-3, rtol=1e-3)
