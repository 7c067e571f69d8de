import re
from importlib.util import find_spec

import pytest
import torch
import yaml

import zoo
from zoo.training import check
from zoo.training.folder import RunFolder
from zoo.training.recipes.files import read_recipes


@pytest.fixture
def recipe(tiny, tmp_path, monkeypatch):
    """In place of the bundled one, whose three models take most of a minute."""
    path = tmp_path / "check.yaml"
    path.write_text(yaml.safe_dump(tiny | {"sweep": [{}, {"variant": check.RESUMED}]}).replace("60\n", "100\n"))
    monkeypatch.setattr(check, "RECIPE", path)
    return path


@pytest.mark.slow
def test_the_cpu_passes_and_a_killed_run_really_resumes(recipe, cli, monkeypatch):
    monkeypatch.setattr(check.export, "export_onnx", lambda *_: 0.5)  # it has tests of its own
    status, printed, message = cli("check", "--device", "cpu")
    assert re.search(r"ok +Train light_cnn: [\d,]+ examples a second.*\nok +Resume.*same weights\nok +Score", printed)
    if find_spec("onnxscript"):
        assert "FAILED  Export light_cnn" in printed and status == 1 and "1 check(s) failed" in message


@pytest.mark.slow
def test_wrong_weights_and_a_model_that_learns_nothing_fail(tiny, tmp_path):
    sweep = tiny | {"sweep": [{}, {"variant": "other", "train": {"optimizer": {"lr": 9e-3}}}]}
    whole, other = (RunFolder(tmp_path, one) for one in read_recipes(sweep))
    good, _ = zoo.run(sweep, out=tmp_path)
    assert check.resuming_finding(whole, other, was_killed=True, must_be_exact=True).passed is False
    assert check.resuming_finding(whole, other, was_killed=True, must_be_exact=False).passed
    assert check.resuming_finding(whole, other, was_killed=False, must_be_exact=True).passed is None
    chance = good.model_copy(update={"curves": {"test": good.curves["test"] | {"auroc": 50}}})
    finding = check.training_finding(chance, check._train_on_cpu(whole, tmp_path))
    assert finding.passed is False and re.search(r"AUROC 50.0; on the CPU .* AUROC \d\d", finding.text)


def test_a_crash_is_quoted(recipe, tmp_path, monkeypatch):
    (tmp_path / "zoo.py").write_text("raise SystemExit('no kernel image is available')")
    monkeypatch.chdir(tmp_path)  # `python -m zoo` finds that file first
    with pytest.raises(zoo.ZooError, match=r"(?s)exit status 1.*no kernel image"):
        list(check.run_checks(torch.device("cpu"), 1, tmp_path))


def test_the_bundled_recipe_resumes_a_copy_of_its_first_run():
    first, *others = read_recipes(check.RECIPE)
    assert [one.model_copy(update={"variant": None}) for one in others if one.variant == check.RESUMED] == [first]
