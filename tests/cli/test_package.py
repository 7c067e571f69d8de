"""The command line, the installed wheel, and the docs' examples."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import zoo
from zoo.models import MODELS

ROOT = Path(__file__).resolve().parents[2]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["info", "mlp"]])
def test_light_commands_import_no_torch(arguments):
    script = """
import atexit, sys, zoo.cli
atexit.register(lambda: print({'torch', 'numpy'} & set(sys.modules)))
zoo.cli.main()
"""
    assert python("-c", script, *arguments).endswith("set()\n")


def test_list_and_info(cli):
    assert [line.split()[0] for line in cli("list", "cnn11*")[1].splitlines()[1:]] == ["cnn11_2s", "cnn11_5s"]
    assert "mitbih_aami_intra" in cli("list", "--tasks")[1]
    assert re.search(r"Acharya.*9,418 parameters.*3×474", cli("info", "cnn11_2s")[1], re.DOTALL)
    assert cli("info", "cnn11_2")[2].startswith("Error: Unknown model 'cnn11_2'. Did you mean cnn11_2s or")
    assert "recipes/quickstart.yaml" in cli("run", "recipes/quikstart.yaml")[2]


def test_the_wheel_runs_the_demo_outside_the_checkout_with_no_database(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = """
import zoo, zoo.cli
assert "site" in zoo.__file__ and zoo.files.bundled("recipes").joinpath("quickstart.yaml").is_file()
assert all(zoo.create(name, pretrained=True).provenance for name in zoo.list_models("cnn*", pretrained=True))
zoo.cli.main()
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "ZOO_DATA": str(tmp_path / "none")}
    printed = python("-c", script, "demo", cwd=tmp_path, env=environment)
    assert re.search(r"SYNTHETIC.*\n1 +resnet1d.*\n2 +mlp.*training record", printed, re.DOTALL)
    assert "record 208" in (tmp_path / "runs/demo/report.html").read_text()


@pytest.mark.parametrize("page", ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))])
def test_the_docs_examples_run_and_their_links_lead_somewhere(page, tmp_path, monkeypatch):
    """A block that starts with `# file: NAME` is saved under that name; other Python blocks are run in order."""
    text, namespace, before = (ROOT / page).read_text(), {}, set(MODELS)
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (ROOT / page).parent.joinpath(target).exists(), target
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r"```(python|yaml)\n(.*?)```", text, re.DOTALL):
        if named := re.match(r"# file: (\S+)", code):
            Path(named[1]).write_text(code)
        elif language == "python":
            exec(code, namespace)
    if page == "docs/adding-a-model.md":
        assert set(MODELS) - before == {"tiny_cnn", "twelve_lead_cnn"} and "tiny_cnn" in zoo.list_models()
        assert namespace["result"].summary()["f1_V"] > 80 and namespace["model"].labels == ("N", "S", "V")
        del MODELS["tiny_cnn"], MODELS["twelve_lead_cnn"]


def test_the_notebook_runs(tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    cells, namespace = json.loads((ROOT / "examples/tour.ipynb").read_text())["cells"], {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    assert namespace["result"].mean_f1() > 90 and (tmp_path / "runs/tour/tuned.onnx").is_file()
    assert namespace["scores"].mean() > 0.9
