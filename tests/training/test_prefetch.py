import multiprocessing
import os
import sys

import pytest
import torch

import zoo
from zoo.training.cluster import prefetch
from zoo.training.loop import module
from zoo.training.recipes.schema import merge

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")


@pytest.mark.slow
def test_a_run_killed_with_batches_in_flight_ends_as_one_without_workers(tiny, tmp_path, monkeypatch):
    changes = {"train": {"steps": 40, "augment": {"rate": 1.2, "hum": 0.5}}, "machine": {"checkpoint_seconds": 0}}
    recipe, step, workers = merge(tiny, changes), module.Stage.training_step, []
    with monkeypatch.context() as patch:
        patch.setattr(prefetch, "DataLoader", None)  # by default a CPU pays for no loader
        zoo.run(recipe, out=tmp_path / "plain")

    def mortal(stage, pair):
        workers.append(len(multiprocessing.active_children()))
        if len(workers) == 30:
            raise MemoryError
        return step(stage, pair)

    monkeypatch.setattr(module.Stage, "training_step", mortal)
    with pytest.raises(MemoryError):
        zoo.run(recipe, ["machine.workers=2"], out=tmp_path / "ahead")
    zoo.run(recipe, ["machine.workers=1"], out=tmp_path / "ahead")
    assert len(workers) == 30 + 40 - module.LOG_STEPS and (workers[29], workers[-2]) == (2, 1)
    assert not multiprocessing.active_children()
    for name in ("model.safetensors", "metrics.csv"):
        assert len({path.read_bytes() for path in tmp_path.glob(f"*/synthetic/*/{name}")}) == 1


@pytest.mark.parametrize(
    ("device", "cores", "processes", "workers"),
    [("cpu", 64, 1, 0), ("mps", 64, 1, 0), ("cuda", 64, 1, 4), ("cuda", 12, 4, 2), ("cuda", 2, 4, 0)],
)
def test_workers_take_only_spare_cores_and_only_for_cuda(monkeypatch, device, cores, processes, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
    assert prefetch.default_workers(torch.device(device), processes) == workers


def counting(step):
    targets = {"label": torch.tensor([7]), "process": torch.tensor([os.getpid()])}
    return zoo.Batch(torch.tensor([step]), age=torch.tensor([5])), targets


def test_every_tensor_of_a_batch_for_cuda_is_pinned(monkeypatch):
    monkeypatch.setattr(torch.accelerator, "is_available", lambda: True)
    monkeypatch.setattr(torch.Tensor, "pin_memory", lambda tensor, *_: -tensor)
    pairs = list(prefetch.prefetched(counting, range(1, 5), workers=0, pin=True))
    seen = [(int(batch.signal), int(batch.age), int(targets["label"])) for batch, targets in pairs]
    assert seen == [(1, 5, 7), (2, 5, 7), (-3, -5, -7), (-4, -5, -7)]
    assert len(list(prefetch.prefetched(counting, range(4, 5), workers=0, pin=True))) == 1


@pytest.mark.parametrize(("slower_than", "processes"), [(0, 2), (3600, 1)])
def test_only_slow_batches_go_to_a_worker(slower_than, processes):
    pairs = list(prefetch.prefetched(counting, range(5), workers=1, pin=False, slower_than=slower_than))
    assert [int(batch.signal) for batch, _ in pairs] == [0, 1, 2, 3, 4]
    assert len({int(targets["process"]) for _, targets in pairs}) == processes
