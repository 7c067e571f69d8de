import pytest

from zoo import ZooError
from zoo.files import bundled
from zoo.models import MODELS
from zoo.tasks import TASKS
from zoo.training.recipes.files import read_recipes

BASE = "task: synthetic\nmodel: mlp\ntrain: {steps: 10, optimizer: {lr: 1e-3, weight_decay: 0.1}}\n"


@pytest.fixture
def read(tmp_path):
    def read(text, *overrides):
        (tmp_path / "base.yaml").write_text(BASE)
        (tmp_path / "recipe.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_recipes(tmp_path / "recipe.yaml", overrides)

    return read


def test_later_settings_win_key_by_key(read):
    text = "extends: base.yaml\ntrain: {steps: 20}\nsweep: [{}, {variant: slow, train: {optimizer: {lr: 1e-5}}}]"
    plain, slow = read(text, "train.batch_size=8")
    assert (plain.train.steps, plain.train.optimizer.lr, plain.train.batch_size) == (20, 1e-3, 8)
    assert (slow.train.steps, slow.train.optimizer.lr, slow.train.optimizer.weight_decay) == (20, 1e-5, 0.1)


def test_lists_multiply(read):
    runs = read("extends: base.yaml\nmodel: [mlp, resnet1d]\nfold: [0, 1]", "seed=[0, 7]")
    assert len({run.stem for run in runs}) == 8
    assert runs[-1].stem == "synthetic/resnet1d-fold1.seed7"


def test_a_model_override_picks_from_a_sweep():
    (run,) = read_recipes("quickstart", ["model=resnet1d"])
    assert run.model == "resnet1d" and run.args
    assert [run.model for run in read_recipes("cpu/mlp", ["model=kachuee_cnn"])] == ["kachuee_cnn"]


def test_the_hash_follows_the_settings_alone(read):
    digest = read(BASE)[0].digest()
    assert read("extends: base.yaml\nseed: 0\nmachine: {threads: 7}")[0].digest() == digest
    assert read(BASE, "train.augment.gain=1.1")[0].digest() != digest


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(read, encoding):
    assert read(BASE.replace("\n", "\r\n").encode(encoding)) == read(BASE)


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        (BASE + "modle: mlp", [], "Did you mean model"),
        (BASE, ["train.optimizer.lrr=1"], r"train\.optimizer: Unknown key 'lrr'\. Did you mean lr"),
        (BASE + "stages: [{stesp: 3}]", [], "Did you mean steps"),
        (BASE, ["train.steps=-1"], r"train\.steps: .*greater than 0"),
        (BASE, ["variant=../up"], "variant"),
        (BASE, ["seed=[0"], "Cannot read the override"),
        (BASE, ["seed=[]"], "no run"),
        (BASE + "model: mlp", [], "line 4.*repeated"),
        (BASE + "format: 2", [], "Upgrade"),
        ("task: synthetic\nmodel: mlp", [], "train.steps or train.epochs"),
        ("extends: recipe.yaml", [], "extends itself"),
        ("extends: bases.yaml", [], "Unknown recipe file"),
        ("", [], "no `key: value`"),
        ("task: [", [], "not valid YAML"),
        (b"# caf\xe9\n" + BASE.encode(), [], "UTF-8"),
    ],
)
def test_mistakes_are_named(read, text, overrides, message):
    with pytest.raises(ZooError, match=message):
        read(text, *overrides)


@pytest.mark.slow
def test_every_bundled_recipe_is_valid():
    paths = [path for path in bundled("recipes").rglob("*.yaml") if path.parent.name != "base"]
    runs = [run for path in paths for run in read_recipes(path)]
    assert len(runs) > len(paths) > 60
    assert {run.model for run in runs} <= MODELS.keys() and {run.task for run in runs} <= TASKS.keys()
