import json
import shutil

import pytest

from zoo.files import bundled
from zoo.scoring.results import read_result


@pytest.fixture
def board(tmp_path):
    (tmp_path / "results/mitbih_aami").mkdir(parents=True)
    for name in ("mlp", "resnet1d"):
        shutil.copy(bundled("results") / f"mitbih_aami/{name}.seed0.json", tmp_path / "results/mitbih_aami")
    return tmp_path / "results"


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_check_fails_when_page_and_results_differ(board, cli):
    assert cli("leaderboard", board, "--check")[0] == 1
    assert cli("leaderboard", board)[0] == cli("leaderboard", board, "--check")[0] == 0
    page = (board.parent / "leaderboard.md").read_text()
    assert f"| mlp | **{read_result(board / 'mitbih_aami/mlp.seed0.json').mean_f1():.1f}** |" in page
    assert "| *always N* | 31.4 |" in page  # 2 × 44,259 / (44,259 + 49,712) / 3
    edit(board / "mitbih_aami/mlp.seed0.json", parameters=7)
    status, _, error = cli("leaderboard", board, "--check")
    assert status == 1 and "does not match" in error


def test_synthetic_runs_stay_off_the_page_and_names_stay_text(board, cli):
    edit(board / "mitbih_aami/mlp.seed0.json", synthetic=True)
    edit(board / "mitbih_aami/resnet1d.seed0.json", model="<b>a|b</b>$^$", extra_data=True)
    cli("leaderboard", board)
    page = (board.parent / "leaderboard.md").read_text()
    assert "mlp" not in page and r"\<b\>a\|b\</b\>" in page.partition("With extra training data")[2]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_text(path.read_text()[:500]), "mlp.seed0.json is not a readable"),
        (lambda path: edit(path, format=99), "Upgrade"),
        (lambda path: edit(path, confusion={"test": {"100": [[1]]}}), "5×5"),
        (lambda path: edit(path, confusion={"test": {"100": [[1] * 5] * 5}}), "different beats"),
    ],
)
def test_a_damaged_result_is_named(board, cli, damage, message):
    damage(board / "mitbih_aami/mlp.seed0.json")
    assert message in cli("leaderboard", board)[2]


def test_the_transfer_table_sorts_runs_by_what_they_did_and_leaves_out_trials(board, cli):
    (board / "ptbxl_transfer").mkdir()
    source = bundled("results") / "ptbxl_transfer/strip_net-frozen-records_300.seed0.json"
    runs = [
        (80, {}),
        (50, {"extra_data": False}),
        (84, {"steps": 9, "seed": 0}),
        (86, {"steps": 9, "seed": 1}),
        (70, {"steps": 9, "extra_data": False}),
        (99, {"fold": 0}),
    ]
    for number, (auroc, changes) in enumerate(runs):
        path = shutil.copyfile(source, board / f"ptbxl_transfer/{number}.seed0.json")
        edit(path, curves={"test": {"auroc": auroc}}, **changes)
    assert cli("leaderboard", board)[0] == 0
    assert "| strip_net | 1 | 300 | 50.0 | 80.0 | 85.0 ± 1.4 | 70.0 |" in (board.parent / "leaderboard.md").read_text()
