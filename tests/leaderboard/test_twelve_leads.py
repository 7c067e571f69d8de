"""The 12-lead board: its page, and a user's model on it."""

import shutil

import numpy as np
import pytest

from zoo.errors import ZooError
from zoo.files import bundled
from zoo.leaderboard import twelve_leads
from zoo.scoring.metrics.orders import orders_of
from zoo.scoring.results import read_result, read_task_results
from zoo.training import board

LABELS, RECORDS = ("a", "b"), [f"{number:03}" for number in range(200)]
TRUTH = np.column_stack([np.arange(200) % 2, np.arange(200) % 5 == 0]).astype(bool)
GROUPS = {"all": {"a": ["a"], "b": ["b"]}, "superclass": {"any": LABELS}, "form": {"a": ["a"]}, "rhythm": {"b": ["b"]}}


def result(model, probabilities, **changes):
    like = read_result(bundled("results") / "ptbxl_transfer/mlp-frozen-records_1490.seed0.json")
    orders = orders_of(TRUTH, probabilities, LABELS, GROUPS)
    scores = {
        "confusion": {"test": dict(zip(RECORDS, np.eye(4, dtype=int)[3 * TRUTH].tolist(), strict=True))},
        "databases": {"test": {"ptbxl": RECORDS}},
        "curves": {"test": {"auroc": orders.auroc().item()}},
        "orders": orders,
    }
    own = {"task": "ptbxl", "model": model, "labels": LABELS, "scored": LABELS, "variant": None, "extra_data": False}
    return like.model_copy(update=own | scores | {"train_seconds": 600} | changes)


def publish_in(folder, monkeypatch):
    """In place of the real rows, which were scored on all of PTB-XL."""
    monkeypatch.setattr(board, "bundled", lambda name: folder if name == "results" else bundled(name))


def test_the_page_ranks_from_scratch_and_pretrained_rows_apart(tmp_path, cli):
    right, half = 0.9 * TRUTH, 0.9 * TRUTH * [1, 0]
    for one in (
        result("best", right),
        result("quick", right, train_seconds=60),
        result("half", half),
        result("big", right, task="general"),
    ):
        one.write(tmp_path / "results")
    (tmp_path / "results/mitbih_aami").mkdir()
    shutil.copy(bundled("results") / "mitbih_aami/mlp.seed0.json", tmp_path / "results/mitbih_aami")
    assert cli("leaderboard", tmp_path / "results")[0] == 0

    ranking, _, apart = (tmp_path / "leaderboard.md").read_text().partition("Ranked apart")
    assert "take best (100.0). Of those that tie with it, quick (100.0) trains quickest" in ranking
    assert "| 3 | half | **75.0** | 75.0–75.0 | 91.7 | 100.0 | 50.0 |" in ranking  # 100 of 120 found, and the rest tied
    assert "big" not in ranking and r"| 1 | big.general \* | **100.0** |" in apart and "The paper's" in apart
    other = (tmp_path / "docs/leaderboard/ds2.md").read_text()
    assert "mlp" not in ranking and "| mlp |" in other and "](../images/score-latency.png)" in other


def test_fusions_ablations_leave_the_ranking_for_a_page_of_their_own():
    right, half = 0.9 * TRUTH, 0.9 * TRUTH * [1, 0]
    runs = [result("fusion_signal_meta", half, variant="signal", seed=seed) for seed in (0, 1)]
    ranking, fused = twelve_leads.twelve_lead_sections([*runs, result("fusion_transformer", right)])
    ranking = list(map(str, ranking))
    assert "fusion_signal_meta" not in "".join(ranking) and "| 1 | fusion_transformer |" in "".join(ranking)
    assert "| Signal | Transformer | fusion_signal_meta-signal | – | 75.0 | 0.0 | – | – | 2 |" in fused[1]
    assert "| fusion_transformer | – | 100.0 | – | +25.0 | +25.0 to +25.0 | 1 |" in fused[1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This run departs from the board's protocol in train.steps, train.batch_size.$")
def test_zoo_rank_chooses_on_fold_9_and_places_a_model_by_auroc(need, cli, tmp_path, monkeypatch):
    need("ptbxl")
    publish_in(tmp_path / "published", monkeypatch)
    quick = ["--task", "ptbxl", "train.steps=10", "train.batch_size=4", "args.width=0.1", "args.groups=1"]
    status, out, _ = cli("rank", "inception1d", *quick, "--out", tmp_path / "ptbxl-runs")
    *trials, full = sorted(read_task_results(tmp_path / "ptbxl-runs", "ptbxl"), key=lambda one: one.variant is None)
    assert status == 0 and "Trials on fold 9" in out
    assert [list(one.confusion) for one in (*trials, full)] == [["val"]] * 3 + [["test", "val"]]
    best = max(trials, key=lambda one: one.summary("val")["auroc"])
    assert full.recipe["train"]["optimizer"] == best.recipe["train"]["optimizer"]

    full.model_copy(update={"model": "rival"}).write(tmp_path / "published")
    _, out, _ = cli("rank", "inception1d", *quick, "--out", tmp_path / "ptbxl-runs")
    assert f"scores {full.summary()['auroc']:.1f}" in out and "place 1 of 2, in a tie with 1" in out


def test_zoo_rank_trains_nothing_on_a_copy_of_ptbxl_that_differs_from_the_boards(need, cli, tmp_path, monkeypatch):
    need("ptbxl")
    publish_in(tmp_path / "published", monkeypatch)
    result("rival", 0.9 * TRUTH).only(RECORDS[:20]).write(tmp_path / "published")
    status, _, error = cli("rank", "inception1d", "--task", "ptbxl", "--out", tmp_path / "ptbxl-runs")
    assert status == 1 and "scored on 20 records" in error and not (tmp_path / "ptbxl-runs").exists()


@pytest.mark.parametrize(
    ("arguments", "advice"), [(["s5"], "s4"), (["s4", "train.step=1"], "steps"), (["s4", "fold=1"], "fixes `fold`")]
)
def test_zoo_rank_reports_a_typo_before_it_looks_for_ptbxl(cli, monkeypatch, arguments, advice):
    monkeypatch.setattr(board, "check_records", lambda *_: pytest.fail("PTB-XL may have to be downloaded"))
    status, _, error = cli("rank", *arguments, "--task", "ptbxl")
    assert status == 1 and advice in error


def test_rows_that_were_scored_on_other_records_are_refused():
    whole = result("whole", 0.9 * TRUTH)
    with pytest.raises(ZooError, match="Rerun the odd one"):
        twelve_leads.board_results([whole, result("part", 0.9 * TRUTH).only(RECORDS[:100])])
