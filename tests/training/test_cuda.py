"""What only a GPU can show. Run them with `pytest -m cuda`."""

import numpy as np
import pytest
import torch
from sleepecg import get_toy_ecg

import zoo
from zoo.training.recipes import preflight
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import merge
from zoo.training.run import train_unsaved

pytestmark = pytest.mark.cuda
DEVICE = "cuda"
BRIEF = {"train.steps": 2, "train.batch_size": 8, "train.precision": "auto", "machine.device": DEVICE}
CORPUS = ("mitdb", "svdb", "vfdb", "cudb", "nstdb", "afpdb", "cinc2017", "ludb")
EXTRAS = {"accumulate": 2, "ema": 0.9, "augment": {"mixup": 0.2, "time_mask": {}}, "validation": 0.3}


def assert_steps(recipe):
    task = preflight.make_task(recipe)
    start = preflight.make_model(recipe, task)
    model, history = train_unsaved(recipe, task)
    pairs = list(zip(start.encoder.parameters(), model.encoder.parameters(), strict=True))
    assert np.isfinite(history[-1]["loss"]) and all(after.isfinite().all() for _, after in pairs)
    assert any(not torch.equal(before.half(), after.half()) for before, after in pairs)


@pytest.mark.parametrize("name", zoo.list_models())
def test_every_model_takes_a_step_at_full_size(name, tiny):
    recipe = {"task": tiny["task"], "task_args": tiny["task_args"], "model": name}
    assert_steps(*read_recipes(recipe, BRIEF))


@pytest.mark.parametrize(
    ("name", "more"), [("cpu/tasks/strip_net", ()), ("cpu/tasks/monitor", ()), ("cpu/tasks/lead_net", ("ptbxl",))]
)
def test_every_objective_of_a_corpus_takes_a_step(name, more, need):
    need(*CORPUS, *more)
    assert_steps(*read_recipes(name, BRIEF | {"args.width": 0.25}))


@pytest.mark.parametrize("train", [{"unlabelled": {}}, EXTRAS], ids=["unlabelled", "labels"])
def test_the_other_objectives_take_a_step(train, tiny):
    assert_steps(*read_recipes(merge(tiny, {"train": train}), BRIEF))


def test_a_deterministic_run_with_attention_repeats(tiny):
    recipe = {"task": tiny["task"], "task_args": tiny["task_args"], "model": "patch_transformer"}
    (recipe,) = read_recipes(recipe, BRIEF | {"train.steps": 10, "machine.deterministic": True})
    first, second = (train_unsaved(recipe, preflight.make_task(recipe))[0].state_dict() for _ in range(2))
    torch.testing.assert_close(first, second, atol=0, rtol=0)


def test_an_estimator_trains_on_the_gpu_that_it_names(twelve_leads):
    if torch.cuda.device_count() < 2:
        pytest.skip("needs two GPUs")
    torch.cuda.reset_peak_memory_stats(1)
    zoo.ECGClassifier("lead_net", fs=100, steps=2, device="cuda:1").fit(*twelve_leads)
    assert torch.cuda.max_memory_allocated(1) > torch.cuda.memory_allocated(1)


@pytest.mark.parametrize("name", ["beat_context.mitbih_common", "rp_alexnet_stage2.mitbih_common", "s4.mitbih_common"])
def test_scores_equal_the_cpus(name):
    on_gpu, on_cpu = (zoo.evaluate(name, "synthetic", device=one, people=6, seconds=60) for one in (DEVICE, "cpu"))
    assert on_gpu.summary()["accuracy"] == pytest.approx(on_cpu.summary()["accuracy"], abs=1)


def test_features_equal_the_cpus(four_leads):
    on_gpu, on_cpu = (zoo.embed(four_leads, "lead_net", device=one) for one in (DEVICE, "cpu"))
    np.testing.assert_allclose(on_gpu, on_cpu, atol=0.01 * np.abs(on_cpu).max())


def test_the_predict_command_finds_the_cpus_beats(tmp_path, cli):
    signal, fs = get_toy_ecg()
    np.save(tmp_path / "ecg.npy", signal)
    beats = []
    for number, device in enumerate((DEVICE, "cpu")):
        out = tmp_path / f"{number}.csv"
        assert cli("predict", tmp_path / "ecg.npy", "--fs", fs, "--device", device, "--out", out)[0] == 0
        beats.append({tuple(line.split(",")[:2]) for line in out.read_text().splitlines()})
    assert len(beats[0] & beats[1]) >= 0.99 * max(map(len, beats)) > 400
