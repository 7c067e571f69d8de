"""`zoo compare` and `zoo rank`."""

import json
import re

import pytest

from zoo.files import bundled
from zoo.models import MODELS
from zoo.scoring.ranking import rank
from zoo.scoring.results import read_result

SOURCE = bundled("results") / "mitbih_common/mlp.seed0.json"
ALL_WRONG = [[0, 500, 0, 0, 0], [500, 0, 0, 0, 0], *[[0] * 5] * 3]
SAME = "+0.0 (95% interval +0.0 to +0.0)"


@pytest.fixture
def run(tmp_path):
    """run(change) writes mlp's published result, changed, as the one run of an output folder."""

    def write(change):
        fields = json.loads(SOURCE.read_text())
        change(fields)
        (tmp_path / "mitbih_common").mkdir(exist_ok=True)
        (path := tmp_path / "mitbih_common/mlp.seed0.json").write_text(json.dumps(fields))
        return path

    return write


@pytest.mark.slow
def test_a_name_means_the_row_of_the_runs_own_task(run, cli, tmp_path):
    path = run(lambda fields: None)
    for given in (path, path.with_suffix(""), tmp_path, "mlp.mitbih_common"):
        assert SAME in cli("compare", given, "mlp")[1]
        assert SAME in cli("compare", "mlp", given)[1]


def test_weights_of_a_variant_are_found_by_their_tag(cli):
    expected = read_result(SOURCE.with_name("mlp-context.seed0.json")).mean_f1()
    assert f"A mlp.mitbih_common-context: {expected:.1f}\n" in cli("compare", "mlp.mitbih_common-context", "mlp")[1]
    assert "Did you mean mlp.mitbih_common" in cli("compare", "mlp.mitbih_comon", "mlp")[2]


def test_a_result_that_scored_twins_opens_whole_and_compares_without_them(run, cli):
    def as_released(fields):
        fields["confusion"]["test"] |= {"202": ALL_WRONG, "829": ALL_WRONG}
        fields["databases"]["test"]["mitdb"].append("202")
        fields["databases"]["test"]["svdb"].append("829")
        fields["people"] = {}

    old, new = read_result(path := run(as_released)), read_result(SOURCE)
    assert len(old.confusion["test"]) == 46 and old.mean_f1() < new.mean_f1()
    (row,) = rank([old])
    assert row.figure("mean_f1") == new.mean_f1() and row.results[0].people == {"855": "svdb/855", "893": "svdb/855"}
    with pytest.warns(UserWarning, match=r"Leaving out 2 record"):
        assert SAME in cli("compare", path, "mlp")[1]


def test_runs_are_paired_on_the_records_that_they_share(run, cli):
    with pytest.warns(UserWarning, match="from the 43 that they share"):
        assert SAME in cli("compare", run(lambda fields: fields["confusion"]["test"].pop("232")), "mlp")[1]
    other_beats = run(lambda fields: fields["confusion"]["test"].update({"232": ALL_WRONG}))
    assert "different examples" in cli("compare", other_beats, "mlp")[2]


def test_unequal_budgets_are_warned_of(run, cli):
    with pytest.warns(UserWarning, match="budgets differ.*2,000 steps of 64.*10,000 steps of 64"):
        assert cli("compare", run(lambda fields: fields.update(steps=2000)), "mlp")[0] == 0


@pytest.mark.slow
def test_rank_places_a_users_model_among_the_published_rows(need, cli, tmp_path, monkeypatch):
    need("mitdb", "svdb")
    monkeypatch.setitem(MODELS, "one_dense", MODELS["mlp"])  # so that it is removed afterwards
    del MODELS["one_dense"]
    (tmp_path / "mine.py").write_text(
        "import zoo\nfrom torch import nn\n\n"
        "@zoo.register(zoo.InputSpec(fs=32, before=0.25, after=0.25))\n"
        "def one_dense():\n    return nn.Flatten()\n"
    )
    command = ("rank", "one_dense", "--import", tmp_path / "mine.py", "--out", tmp_path / "runs")
    with pytest.warns(UserWarning, match=r"departs from the board's protocol in train\.steps\."):
        status, out, _ = cli(*command, "train.steps=20")
    assert status == 0 and "place 36 of 36" in out
    assert re.search(r"\nbeat_context +[\d.]+ +-[\d.]+ +-[\d.]+ to -[\d.]+ +behind", out)

    *trials, full = sorted(map(read_result, tmp_path.glob("runs/*/*.json")), key=lambda one: one.fold is None)
    best = rank(trials)[0].results[0]
    assert len(trials) == 6 and full.recipe["train"]["optimizer"] == best.recipe["train"]["optimizer"]
    assert "fixes `fold`" in cli(*command, "fold=1")[2]
