import shutil

from zoo.files import bundled
from zoo.scoring import cost
from zoo.scoring.results import read_results


def test_a_slow_spell_does_not_change_the_latencies(tmp_path, monkeypatch, cli):
    folder = tmp_path / "results/mitbih_common"
    folder.mkdir(parents=True)
    for name in ("cnn11_5s.seed0", "cnn11_5s.seed1", "cnn_svm.seed0", "paf_cnn.seed0"):
        shutil.copy(bundled("results") / f"mitbih_common/{name}.json", folder)
    unfitted = (folder / "cnn_svm.seed0.json").read_bytes()
    timed = []

    def speed(model, seconds):
        timed.append(model.config.name)
        slowdown = 1 if len(timed) in (4, 5) else 3
        milliseconds = {"cnn11_5s": 2, "paf_cnn": 1}[model.config.name] * slowdown
        return {"latency_ms": milliseconds, "examples_per_second": 1000 / milliseconds}

    monkeypatch.setattr(cost, "measure_speed", speed)
    assert cli("latency", folder.parent)[0] == 0
    speeds = [(one.latency_ms, one.examples_per_second) for one in read_results(folder.parent) if one.model in timed]
    assert speeds == [(2, 500), (2, 500), (1, 1000)]
    assert timed == ["cnn11_5s", "paf_cnn"] * cost.ROUNDS
    assert (folder / "cnn_svm.seed0.json").read_bytes() == unfitted
