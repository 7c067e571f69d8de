"""Result files: as a run keeps them, as they are published, and as earlier releases wrote them."""

import base64
import json
import lzma
import shutil
import zlib

import numpy as np
import pytest

import zoo
from zoo.files import bundled
from zoo.scoring.metrics.orders import orders_of
from zoo.scoring.results import read_result, read_results
from zoo.scoring.results.arrays import NAME
from zoo.training.publish import publish_runs
from zoo.training.recipes.schema import Recipe

RESULTS = bundled("results")
LABELS = ("a", "b", "c")


def large(seed=0, **changes):
    """A result with 300 test records of three labels, some of them unknown."""
    like, rng = read_result(RESULTS / "mitbih_aami/mlp.seed0.json"), np.random.default_rng(seed)
    names = [f"{number:05}_é" for number in range(900)]
    truth, probabilities = rng.choice([-1, 0, 1], (300, 3), p=[0.1, 0.6, 0.3]), rng.random((300, 3))
    cells = np.eye(4, dtype=int)[2 * truth + (probabilities > 0.5)] * (truth >= 0)[..., None]
    fields = {
        "format": 2,
        "seed": seed,
        "labels": LABELS,
        "scored": LABELS,
        "multi_label": True,
        "confusion": {"test": dict(zip(names[299::-1], cells.tolist(), strict=True))},
        "databases": {"train": {"ptbxl": names[300:]}, "test": {"ptbxl": names[:300], "few": ["1", "2"]}},
        "people": {name: f"person {number // 2}" for number, name in enumerate(names[:300])},
        "orders": orders_of(truth, probabilities, LABELS, {"all": {label: (label,) for label in LABELS}}),
    }
    return like.model_copy(update=fields | changes)


REGRESSION = {
    "confusion": {},
    "orders": None,
    "multi_label": False,
    "errors": {"test": {str(record): [[1.0, 0.1 * record, 1e-20, -3.0, 9.0]] * 3 for record in range(300)}},
}


@pytest.mark.parametrize("changes", [{}, REGRESSION, {"orders": None, "format": 1}], ids=["orders", "errors", "first"])
def test_a_published_result_opens_whole(tmp_path, changes):
    result = large(**changes)
    result.publish(tmp_path)
    path = result.path(tmp_path)
    assert json.loads(path.read_text())["format"] == 4 and path.stat().st_size < 6000
    opened = read_result(path)
    assert opened == result and opened.model_dump_json() == result.model_dump_json()
    assert opened.summary() == result.summary() and opened.examples() == result.examples()


def test_what_results_share_is_stored_once_and_opens_without_the_zoo(tmp_path):
    first, second = large(0), large(1)
    first.publish(tmp_path)
    before = len(list((tmp_path / "arrays").iterdir()))
    second.publish(tmp_path)
    assert len(list((tmp_path / "arrays").iterdir())) == before + 2  # its matrices and its orders

    names = json.loads(second.path(tmp_path).read_text())["confusion"]["test"]
    records, matrices = (np.load(lzma.open(tmp_path / "arrays" / name)).tolist() for name in names)  # noqa: SIM115
    assert dict(zip(records, matrices, strict=True)) == second.confusion["test"]


def test_a_runs_result_is_one_file_that_opens_as_the_docs_say(tmp_path):
    result = large()
    result.write(tmp_path)
    (path,) = (one for one in tmp_path.rglob("*") if one.is_file())
    fields = json.loads(path.read_text())
    assert fields["format"] == 3 and read_result(path) == result
    assert json.loads(zlib.decompress(base64.b64decode(fields["packed"])))["confusion"] == result.confusion

    path.write_text(json.dumps(fields | {"packed": "eJw="}))
    with pytest.raises(zoo.ZooError, match="not a readable result"):
        read_result(path)


def test_version_3_without_orders_opens(tmp_path):
    """That release also packed any result that would have been published at over 400 kB."""
    result = large(orders=None)
    fields = result.model_dump(mode="json", exclude={"orders", "errors"})
    content = json.dumps({key: fields.pop(key) for key in ("people", "databases", "confusion")})
    packed = base64.b64encode(zlib.compress(content.encode())).decode()
    (tmp_path / "old.json").write_text(json.dumps(fields | {"format": 3, "packed": packed}))
    assert read_result(tmp_path / "old.json") == result


@pytest.mark.parametrize(
    "damage",
    [
        lambda array, path: array.unlink(),
        lambda array, path: array.write_bytes(array.read_bytes()[:40]),
        lambda array, path: array.write_text("text"),
        lambda array, path: path.write_text(path.read_text().replace(array.name, f"../arrays/{array.name}")),
    ],
    ids=["missing", "cut short", "no array", "a path"],
)
def test_a_damaged_array_is_reported_with_its_result(tmp_path, damage):
    result = large()
    result.publish(tmp_path)
    path = result.path(tmp_path)
    damage(tmp_path / "arrays" / json.loads(path.read_text())["databases"]["train"]["ptbxl"], path)
    with pytest.raises(zoo.ZooError, match=r"mlp\.seed0\.json is not a readable result"):
        read_result(path)


def test_replacing_a_result_removes_its_arrays_and_no_other_file(tmp_path):
    for seed in (0, 1):
        result = large(seed).model_copy(update={"seed": 0})
        result.write(tmp_path / f"runs{seed}")
        list(publish_runs([tmp_path / f"runs{seed}"], tmp_path, [], overwrite=True))
        (tmp_path / "results/arrays/mine.npy.xz").touch()
    named = set(NAME.findall(result.path(tmp_path / "results").read_text()))
    assert {path.name for path in (tmp_path / "results/arrays").iterdir()} == named | {"mine.npy.xz"}
    assert read_results(tmp_path / "results") == [result]


def test_a_copy_of_one_of_the_zoos_results_opens_elsewhere(tmp_path):
    source = RESULTS / "ptbxl/mlp.seed0.json"
    assert read_result(shutil.copyfile(source, tmp_path / "copy.json")).summary() == read_result(source).summary()


def test_the_published_folder_is_small_and_has_no_spare_array():
    files = [path for path in RESULTS.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 20e6
    named = {name for path in files if path.suffix == ".json" for name in NAME.findall(path.read_text())}
    assert named == {path.name for path in (RESULTS / "arrays").iterdir()}


@pytest.mark.slow
def test_committed_results_are_real_whole_and_rewritten_unchanged(published_results, tmp_path):
    assert {"mlp", "resnet1d", "rp_alexnet_stage2", "fusion_transformer"} <= {
        one.model for one in published_results if one.task == "mitbih_aami"
    }
    for result in published_results:
        assert not result.synthetic and Recipe.parse(result.recipe, result.name).digest() == result.recipe_hash
        split = "test" if "test" in result.by_record else "val"
        assert (result.matrix(split).sum(0) > 0).sum() > 1, f"{result.name} is a constant predictor"
        if result.task == "mitbih_aami":
            assert (result.matrix().sum(), result.matrix("external").sum()) == (49712, 89442)
    for result in {(one.task, one.format, one.orders is None): one for one in published_results}.values():
        result.write(tmp_path)
        assert read_result(result.path(tmp_path)) == result
