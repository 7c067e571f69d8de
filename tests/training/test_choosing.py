"""Validation, early stopping, grids, probes, and pooling folds and seeds."""

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn import metrics as reference
from sklearn.linear_model import LogisticRegression

import zoo
from zoo.scoring.ranking import rank
from zoo.training.heads import _Regression
from zoo.training.loop import module
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import merge

RUN = "synthetic/light_cnn.seed0"


def test_auroc_auprc_and_specificity_equal_scikit_learns_from_the_predictions_file(tiny, tmp_path):
    (result,) = zoo.run(tiny, ["train.steps=8"], out=tmp_path)
    table, figures = pd.read_csv(tmp_path / RUN / "predictions.test.csv"), result.summary()
    assert list(table) == ["record", "time_s", "label", "p_N", "p_S", "p_V"] and len(table) == result.count()
    given = table.iloc[:, 3:].idxmax(axis=1)
    for label in result.labels:
        truth, column = table.label == label, f"p_{label}"
        expected = [
            reference.roc_auc_score(truth, table[column]),
            reference.average_precision_score(truth, table[column]),
            reference.recall_score(~truth, given != column),
        ]
        assert [figures[f"{kind}_{label}"] / 100 for kind in ("auroc", "auprc", "sp")] == pytest.approx(
            expected, abs=1e-6
        )
    assert 50 < figures["auroc"] < 100
    assert figures["auroc"] == pytest.approx(np.mean([figures[f"auroc_{label}"] for label in "NSV"]))


@pytest.mark.slow
@pytest.mark.parametrize("killed_at", [None, 25])
def test_the_best_weights_are_kept_and_training_stops_early(tiny, tmp_path, monkeypatch, capsys, killed_at):
    """Validation is scripted to peak at step 20, which a run of 20 steps must then equal."""
    settings = {"schedule": {"name": "constant"}, "validation": 0.3, "validate_every": 10}
    recipe = merge(tiny, {"train": settings, "machine": {"checkpoint_seconds": 0}})
    zoo.run(recipe, ["train.steps=20"], out=tmp_path / "short")
    step, now, killed = module.Stage.training_step, [0], []

    def watched(stage, pair):
        now[0] = stage.global_step + 1
        if now[0] == killed_at and not killed:
            killed.append(True)
            raise MemoryError
        return step(stage, pair)

    monkeypatch.setattr(module.Stage, "training_step", watched)
    monkeypatch.setattr(module, "watched_figure", lambda *_: -abs(now[0] - 20))
    overrides = ["train.keep=best", "train.patience=2"]
    if killed_at:
        with pytest.raises(MemoryError):
            zoo.run(recipe, overrides, out=tmp_path / "best")
    (result,) = zoo.run(recipe, overrides, out=tmp_path / "best")
    assert result.steps == 40 and ("resuming" in capsys.readouterr().err) == bool(killed_at)
    best, short = (zoo.load(tmp_path / out).state_dict() for out in ("best", "short"))
    torch.testing.assert_close(best, short, rtol=0, atol=0)


def test_tuning_that_does_harm_is_undone(tiny, tmp_path, capsys):
    zoo.run(tiny, ["train.keep=best", "train.validate_every=60"], out=tmp_path / "first")
    assert "Stage 1 is kept as it was at step 60" in capsys.readouterr().err
    harm = ["train.keep=best", "train.steps=3", "train.optimizer.lr=3", f"init={tmp_path / 'first'}"]
    zoo.run(tiny, harm, out=tmp_path / "second")
    assert "Stage 1 is undone" in capsys.readouterr().err
    torch.testing.assert_close(zoo.load(tmp_path / "second").state_dict(), zoo.load(tmp_path / "first").state_dict())


def test_keeping_the_mean_gives_the_weights_halfway(tiny, tmp_path, capsys):
    zoo.run(tiny, ["train.steps=3"], out=tmp_path / "first")
    for keep in ("last", "mean"):
        zoo.run(tiny, ["train.steps=5", f"train.keep={keep}", f"init={tmp_path / 'first'}"], out=tmp_path / keep)
    assert capsys.readouterr().err.count("Stage 1 is kept in part") == 1
    first, last, mean = (zoo.load(tmp_path / name).head.linear.weight for name in ("first", "last", "mean"))
    assert (first - last).abs().max() > 0.01
    torch.testing.assert_close(mean, (first + last) / 2, rtol=0, atol=1e-3)


def test_a_grid_runs_over_any_key_and_names_its_points(tiny):
    runs = read_recipes(
        tiny | {"grid": {"train.optimizer.lr": [1e-3, 1e-2], "seed": [0, 1]}}, ["grid.args.width=[1, 2]"]
    )
    assert len({run.stem for run in runs}) == 8
    last = runs[-1]
    assert (last.stem, last.train.optimizer.lr, last.args) == (
        "synthetic/light_cnn-lr_0.01-width_2.seed1",
        0.01,
        {"width": 2},
    )
    for grid, message in [({"train.stesp": [1]}, "Did you mean steps"), ({"train.steps": 5}, "Give lists")]:
        with pytest.raises(zoo.ZooError, match=message):
            read_recipes(tiny | {"grid": grid})


def test_folds_and_seeds_make_one_row_with_a_mean_and_an_sd(tiny, tmp_path, capsys):
    from zoo.cli.train import print_ranking

    results = zoo.run(tiny | {"fold": [0, 1], "seed": [0, 1]}, ["train.steps=8"], out=tmp_path)
    (row,), scores = rank(results), pd.Series([result.mean_f1() for result in results])
    assert (row.name, row.figure("mean_f1"), row.sd("mean_f1")) == (
        "light_cnn",
        pytest.approx(scores.mean()),
        pytest.approx(scores.std()),
    )
    print_ranking(results)
    assert f"{scores.mean():.1f} ± {scores.std():.1f}" in capsys.readouterr().out


@pytest.mark.parametrize("multi_label", [False, True])
def test_the_probe_is_scikit_learns_logistic_regression(multi_label):
    rng = np.random.default_rng(0)
    features = (rng.normal(size=(300, 8)) @ rng.normal(size=(8, 20))).astype(np.float32)
    scores = features[:, :3] + 3 * rng.normal(size=(300, 3))
    labels = scores > 2 if multi_label else scores.argmax(1)
    regression = _Regression(torch.from_numpy(features), labels, 3, torch.ones(300))
    weight, _ = regression.fit(10)
    targets = labels.T if multi_label else [labels]
    expected = np.vstack([LogisticRegression(C=0.1, tol=1e-7).fit(features, one).coef_ for one in targets])
    np.testing.assert_allclose(weight, expected, atol=2e-3)


def test_scratch_is_the_same_network_with_random_weights(tiny, tmp_path):
    recipe = {
        "task": "synthetic",
        "task_args": tiny["task_args"],
        "model": "rp_alexnet_stage2",
        "init": "rp_alexnet_stage2",
    }
    (result,) = zoo.run(recipe, ["scratch=true", "train={steps: 1, batch_size: 2}"], out=tmp_path)
    scratch, published = zoo.load(tmp_path), zoo.create("rp_alexnet_stage2", pretrained=True, num_classes=3)
    assert scratch.config.args == published.config.args and not result.extra_data
    first = [next(model.parameters()).flatten() for model in (scratch, published)]
    assert abs(torch.corrcoef(torch.stack(first))[0, 1]) < 0.2


def test_a_missing_test_database_suggests_splits(need, tmp_path, monkeypatch):
    (tmp_path / "mitdb").symlink_to(need("mitdb") / "mitdb")
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    with pytest.raises(zoo.ZooError, match=r"svdb.*splits=\[test\]"):
        zoo.run("cpu/mlp", out=tmp_path / "out")
