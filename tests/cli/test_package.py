"""The command line and the installed wheel."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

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


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.mark.slow
def test_the_wheel_holds_every_result_that_rank_and_compare_read(site, tmp_path):
    script = """
import zoo.files
from zoo import catalog
from zoo.scoring.ranking import comparison, find_row
from zoo.training.board import BOARDS, published_rows

print("site" in str(zoo.files.bundled("results")))
for task in BOARDS:
    print([(row.name, len(row.results), row.figure(row.headline)) for row in published_rows(task)])
print([find_row(name, "", "test").score for name in catalog.published()])
for task, names in (("mitbih_common", ["mlp-context", "beat_context"]), (None, ["mlp", "resnet1d"])):
    first, second, _ = comparison.compare(*comparison.find_rows(names, task, "test"))
    print(first.difference(second))
"""
    installed, checkout = (
        python("-c", script, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(path)}) for path in (site, ROOT)
    )
    assert installed.startswith("True\n") and installed.partition("\n")[2] == checkout.partition("\n")[2]
    assert not list(site.glob("zoo/bundled/results/*/*-fold*"))


@pytest.mark.slow
def test_the_wheel_runs_the_demo_outside_the_checkout_with_no_database(site, tmp_path):
    script = """
import zoo, zoo.cli
assert "site" in zoo.__file__ and zoo.files.bundled("recipes").joinpath("quickstart.yaml").is_file()
assert all(zoo.create(name, pretrained=True).provenance for name in zoo.list_models("cnn*", pretrained=True))
zoo.cli.main()
"""
    environment = os.environ | {"PYTHONPATH": str(site), "ZOO_DATA": str(tmp_path / "none")}
    printed = python("-c", script, "demo", cwd=tmp_path, env=environment)
    assert re.search(r"SYNTHETIC.*\n1 +resnet1d.*\n2 +mlp.*training record", printed, re.DOTALL)
    assert "record 208" in (tmp_path / "runs/demo/report.html").read_text()
