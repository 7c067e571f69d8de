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

    for name, auroc, is_pretrained in (("a", 88, True), ("b", 61, False)):
        path = shutil.copyfile(source, board / f"ptbxl_transfer/{name}.seed0.json")
        edit(path, model="only_frozen", curves={"test": {"auroc": auroc}}, extra_data=is_pretrained, parameters=7)
    cli("leaderboard", board)
    studied, encoders = (board.parent / "leaderboard.md").read_text().split("Every pretrained encoder")
    assert "only" not in studied.split("Transfer to another")[1]
    assert "frozen | 88.0 | 61.0 | +27.0 | 7 |\n| strip_net | 80.0 | 50.0 | +30.0 |" in encoders


def test_record_232_can_be_left_out_and_sizes_have_their_own_page(board, cli):
    others = [[9, 0, 0, 0, 0], [0, 3, 0, 0, 0], [0, 0, 2, 0, 0], [0] * 5, [0] * 5]
    missed = [[0] * 5, [50, 0, 0, 0, 0], *[[0] * 5] * 3]
    (board / "mitbih_aami/resnet1d.seed0.json").unlink()
    edit(board / "mitbih_aami/mlp.seed0.json", confusion={"test": {"100": others, "232": missed}})
    cli("leaderboard", board)
    (row,) = [line for line in (board.parent / "leaderboard.md").read_text().splitlines() if "| mlp |" in line]
    assert "**45.7**" in row and "| 100.0 | – | – |" in row  # (18/68 + 6/56 + 1) / 3; and without it, no error

    settings = board.parent / "docs/leaderboard/settings.md"
    assert "| 2,000 × 64 |" in settings.read_text()
    settings.write_text("")
    assert "settings.md does not match" in cli("leaderboard", board, "--check")[2]


@pytest.fixture
def source(board):
    return json.loads((board / "mitbih_aami/mlp.seed0.json").read_text())


@pytest.fixture
def add(board, source):
    """add(model, s_found) writes a result on the common board that finds so many of each record's ten S beats."""
    (board / "mitbih_common").mkdir()

    def add(model, s_found, **changes):
        matrix = [[80, 0, 0, 0, 0], [10 - s_found, s_found, 0, 0, 0], [0, 0, 10, 0, 0], [0] * 5, [0] * 5]
        scores = {"confusion": {"test": {"100": matrix, "801": matrix}}}
        scores["databases"] = {"test": {"mitdb": ["100"], "svdb": ["801"]}}
        fields = source | scores | {"task": "mitbih_common", "model": model} | changes
        (board / f"mitbih_common/{model}{s_found}.seed0.json").write_text(json.dumps(fields))

    return add


def test_the_page_opens_with_the_full_sizes_beside_the_small_ones(board, source, add, cli):
    on_cpu = {"hardware": {"device": "cpu", "cpu": "Chip", "threads": 1, "jobs": 2}, "train_seconds": 1234}
    on_gpus = {"hardware": {"device": "Card", "processes": 2}, "train_seconds": 20}
    for name in ("cheap", "dear", "waiting"):
        add(name, 0, parameters=7)
    add("cheap", 5, variant="paper", parameters=2000, **on_cpu)
    add("dear", 10, variant="paper", parameters=3_000_000, **on_gpus)
    add("cheap", 9, variant="paper-lr_1", fold=0)
    add("cheap", 4, variant="paper-lr_2", fold=0, recipe=source["recipe"] | {"args": {"width": 2}})
    add("cheap", 3, variant="lr_1", fold=0)
    assert cli("leaderboard", board)[0] == 0
    _, full, small = (board.parent / "leaderboard.md").read_text().split("\n## ")
    assert "| 1 | dear-paper | **100.0** | 100.0–100.0 | 64.7 | +35.3 | +35.3 to +35.3 | 3 M | 7 |" in full
    assert "| 2 | cheap-paper | **87.9** |" in full and "| 2 k | 7 | 1.5 s at 125 Hz | 1.5 s at 125 Hz |" in full
    assert "| 40 | GPU: Card |" in full and "| 1,234 | CPU: Chip, 1 thread, one of 2 jobs |" in full
    assert "**Not run at full size:** waiting." in full and "-paper" not in small
    assert not (board.parent / "docs/leaderboard/context.md").exists()
    settings = (board.parent / "docs/leaderboard/settings.md").read_text()
    of_full, of_small = settings.split("## Trials at full size")[1].split("## The ranking's trials")
    assert "| cheap | **98.0** | 84.5 |" in of_full and "| cheap | **80.7** |\n" in of_small


def test_the_common_board_ranks_its_three_tables_apart_and_compares_them(board, source, add, cli):
    add("weak", 0)
    add("strong", 5)
    add("uneven", 0)
    add("uneven", 5, seed=1)
    add("weak", 10, variant="context", config=source["config"] | {"args": {"context": True}})
    add("weak", 5, variant="general", extra_data=True)
    add("strong", 9, variant="lr_1", fold=0)
    add("strong", 4, variant="lr_2", fold=0, recipe=source["recipe"] | {"args": {"width": 2}})
    assert cli("leaderboard", board)[0] == 0
    ranking, rest = ((board.parent / page).read_text() for page in ("leaderboard.md", "docs/leaderboard/context.md"))
    assert "take strong (87.9), ahead of every other row" in ranking  # (160/165 + 10/15 + 1) / 3
    assert "| 2 | uneven | **76.3** |" in ranking and "| 76.3 | 76.3 | 16.4 |" in ranking  # SD: 23.2 / sqrt(2)
    assert "| 3 | weak | **64.7** |" in ranking and "weak-" not in ranking
    assert "DS1 → DS2" in (board.parent / "docs/leaderboard/ds2.md").read_text()
    assert "| weak | 64.7 | +23.2 | +23.2 to +23.2 | +35.3 | +35.3 to +35.3 |" in rest
    assert "lr_1" not in ranking + rest
    assert "| strong | **98.0** | 84.5 |" in (board.parent / "docs/leaderboard/settings.md").read_text()


def test_five_patients_page_sets_each_variant_beside_the_untouched_weights(board, cli):
    def matrix(missed_s):
        return [[9, 0, 0, 0, 0], [missed_s, 3 - missed_s, 0, 0, 0], [0, 0, 2, 0, 0], [0] * 5, [0] * 5]

    source = board / "mitbih_aami/mlp.seed0.json"
    (board / "mitbih_aami/resnet1d.seed0.json").unlink()
    edit(source, confusion={"test": {"100": matrix(0)}, "external": {"801": matrix(1)}})
    (board / "svdb_five").mkdir()
    for variant, missed_s, init in (("tuned", 0, "mlp.mitbih_aami"), ("scratch", 3, None)):
        path = shutil.copyfile(source, board / f"svdb_five/mlp-{variant}.seed0.json")
        confusion = {"test": {"800": matrix(missed_s)}, "external": {"801": matrix(missed_s)}}
        recipe = read_result(source).recipe | {"init": init}
        edit(path, task="svdb_five", variant=variant, confusion=confusion, recipe=recipe)
    assert cli("leaderboard", board)[0] == 0
    page = (board.parent / "docs/leaderboard/few-patients.md").read_text()
    figures = "61.9 | 100.0 | – | – | +38.1 to +38.1 |"  # (18/21 + 0 + 1) / 3, and no error
    assert f"| mlp | the rest of svdb dev | – | {figures}" in page  # those weights' own test split is DS2
    assert f"| mlp | svdb test | 91.6 | {figures}" in page  # (18/19 + 4/5 + 1) / 3
