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


def test_the_objective_of_waves_takes_a_step(need):
    need("ludb", "nstdb")
    assert_steps(*read_recipes("cpu/tasks/wave_net", BRIEF | {"stages": [], "task": "ludb_waves", "task_args": {}}))


@pytest.mark.parametrize("train", [{"unlabelled": {}}, EXTRAS], ids=["unlabelled", "labels"])
def test_the_other_objectives_take_a_step(train, tiny):
    assert_steps(*read_recipes(merge(tiny, {"train": train}), BRIEF))


def test_a_fusion_takes_a_step(tiny):
    args = {"branches": [{"name": "s4.mitbih_common", "frozen": True}, "rr_fwave_cnn"], "demographics": True}
    recipe = {"task": tiny["task"], "task_args": tiny["task_args"], "model": "fusion", "args": args}
    assert_steps(*read_recipes(recipe, BRIEF))


@pytest.mark.parametrize("kind", ["classes", "labels", "values"])
def test_fine_tuning_with_covariates_and_weights_answers_as_the_cpu_does(kind, twelve_leads):
    X, classes = twelve_leads
    y = {"classes": classes, "labels": np.column_stack([classes, 1 - classes]), "values": 50.5 + 10 * classes}[kind]
    facts = {"bmi": np.linspace(20, 35, len(X)), "ward": ["ICU", "day", None] * (len(X) // 3)}
    estimator = (zoo.ECGRegressor if kind == "values" else zoo.ECGClassifier)(fs=100, steps=2, device=DEVICE)
    estimator.fit(X, y, covariates=facts, sample_weight=1 + classes)
    answer = estimator.predict if kind == "values" else estimator.predict_proba
    on_gpu = answer(X, facts)
    estimator.set_params(device="cpu")
    np.testing.assert_allclose(on_gpu, answer(X, facts), rtol=0.01, atol=0.02)


def test_a_run_that_stops_in_time_goes_on_and_is_scored(tiny, tmp_path):
    settings = BRIEF | {"train.steps": 4, "train.ema": 0.9, "train.keep": "best", "train.validate_every": 1}
    assert zoo.run(tiny, settings, out=tmp_path, max_minutes=1e-6) == []
    (result,) = zoo.run(tiny, settings, out=tmp_path)
    assert result.steps == 4 and result.hardware["device"] != "cpu"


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


def test_waves_equal_the_cpus(twelve_leads):
    on_gpu, on_cpu = (zoo.delineate(twelve_leads[0][:2], fs=100, device=one)[0] for one in (DEVICE, "cpu"))
    assert on_gpu.intervals["qrs_ms"] == pytest.approx(on_cpu.intervals["qrs_ms"], abs=4)


def test_a_resting_ecg_gets_the_cpus_statements(twelve_leads):
    recording = zoo.Recording(np.tile(twelve_leads[0][0], 2), 100)
    on_gpu, on_cpu = (zoo.predict(recording, device=one).summary()["overall"] for one in (DEVICE, "cpu"))
    assert on_gpu["probabilities"] == pytest.approx(on_cpu["probabilities"], abs=0.02)


def test_the_predict_command_finds_the_cpus_beats(tmp_path, cli):
    signal, fs = get_toy_ecg()
    np.save(tmp_path / "ecg.npy", signal)
    beats = []
    for number, device in enumerate((DEVICE, "cpu")):
        out = tmp_path / f"{number}.csv"
        assert cli("predict", tmp_path / "ecg.npy", "--fs", fs, "--device", device, "--out", out)[0] == 0
        beats.append({tuple(line.split(",")[:2]) for line in out.read_text().splitlines()})
    assert len(beats[0] & beats[1]) >= 0.99 * max(map(len, beats)) > 400
