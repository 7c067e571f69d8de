"""Files of predictions: read back, set against a task's examples, ranked and compared."""

import csv
import io

import numpy as np
import pytest

import zoo
from zoo.scoring.evaluate import predict_split
from zoo.scoring.prediction_files import read_against, read_predictions
from zoo.scoring.predictions import Predictions
from zoo.scoring.ranking import find_row
from zoo.scoring.ranking.comparison import row_of_file
from zoo.tasks import Split


@pytest.fixture(scope="module")
def answers():
    task = zoo.get_task("synthetic", people=6, seconds=20)
    split = task.split("test")
    return Predictions.of(split, task.labels, np.random.default_rng(0).dirichlet([1] * 3, len(split)).astype("f4"))


@pytest.fixture
def saved(answers, tmp_path):
    """saved(change) writes the file with its lines changed, and reads it against the examples."""

    def read(change, encoding="utf-8"):
        answers.write(path := tmp_path / "mine.csv")
        header, *lines = path.read_text().splitlines()
        path.write_text("\n".join(change(header, lines)), encoding=encoding)
        return read_against(path, answers.split, answers.labels)

    return read


def rounded(line):
    record, time, rest = line.split(",", 2)
    return f"{record},{float(time):.2f},{rest}"


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda header, lines: [header, *lines[::-1]], "utf-8"),
        (lambda header, lines: [header, *map(rounded, lines)], "utf-8-sig"),
        (lambda header, lines: [line.replace(",", ";").replace(".", ",") for line in (header, *lines)], "utf-16"),
        (lambda header, lines: ['"' + header.replace(",", '","') + '"', *lines, "", ""], "utf-8"),
        (lambda header, lines: [f",{header}", *(f"{n},{line}" for n, line in enumerate(lines))], "utf-8"),
    ],
    ids=["another order", "rounded times", "a spreadsheet's", "R's quotes", "pandas' index"],
)
def test_a_file_as_people_save_it_gives_the_same_predictions(answers, saved, change, encoding):
    np.testing.assert_array_equal(saved(change, encoding).probabilities, answers.probabilities)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header, lines: [header, *lines[1:]], "lacks 1 example"),
        (lambda header, lines: [header, *lines[:-1], lines[0]], r"row \d+ repeats the example of row 2"),
        (lambda header, lines: [header, *lines, "x" + lines[0]], "is not scored"),
        (lambda header, lines: [header, lines[0].replace(",", ",9", 1), *lines[1:]], "row 2: .* is not scored"),
        (lambda header, lines: [header.replace("p_V", "V"), *lines], "no column p_V"),
        (lambda header, lines: [header, lines[0].rpartition(",")[0] + ",2.5", *lines[1:]], "row 2.* from 0 to 1"),
        (lambda header, lines: [header, lines[0].rpartition(",")[0] + ",", *lines[1:]], "row 2: Its p_V is empty"),
        (lambda header, lines: [header, lines[0].rpartition(",")[0] + ",nan", *lines[1:]], "row 2: Its p_V is 'nan'"),
        (lambda header, lines: lines, "no column record"),
    ],
)
def test_a_missing_doubled_or_wrong_row_is_refused(saved, change, message):
    with pytest.raises(zoo.ZooError, match=message):
        saved(change)


@pytest.mark.parametrize("kind", ["classes", "labels", "values"])
def test_a_file_reads_back_by_itself(answers, tmp_path, kind):
    rng, like = np.random.default_rng(0), answers.split
    values = np.where(rng.random((len(like), 3)) < 0.2, np.nan, -1.5).astype("f4")
    truth = {"classes": like.label, "labels": rng.integers(-1, 2, (len(like), 3)), "values": values}[kind]
    given = answers.probabilities if kind == "classes" else answers.probabilities / 2
    written = Predictions.of(Split(like.records, like.record, like.time, truth), ("+", "-", "é"), given)
    written.write(tmp_path / "mine.csv", with_patients=True)
    found = read_predictions(tmp_path / "mine.csv")
    np.testing.assert_equal(
        (found.labels, found.split.label, found.probabilities, found.chosen, found.person),
        (written.labels, truth, written.probabilities, written.chosen, written.person),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("record,time_s,label,p_a,p_b\nx,0,a,1,0\ny,0,,1,0", "row 3: Its label is empty"),
        ("record,time_s,label,p_a,p_b\nx,0,c,1,0", "row 2: Its label is 'c'"),
        ("record,time_s,label\nx,0,", "no probabilities"),
    ],
)
def test_a_file_whose_labels_do_not_fit_its_probabilities_is_refused(tmp_path, text, message):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(zoo.ZooError, match=message):
        read_predictions(tmp_path / "mine.csv")


def test_two_files_are_compared_by_their_own_labels(answers, tmp_path, cli):
    answers.write(tmp_path / "guess.csv")
    Predictions.of(answers.split, answers.labels, np.eye(3)[answers.split.label]).write(tmp_path / "right.csv")
    status, out, _ = cli("compare", tmp_path / "right.csv", tmp_path / "guess.csv")
    assert status == 0 and "right.csv: 100.0" in out and "resolve the difference" in out


def test_the_listed_examples_are_the_rows_of_a_predictions_file(cli, tmp_path):
    task = zoo.get_task("synthetic")
    listed = list(csv.DictReader(io.StringIO(cli("data", "examples", "synthetic", "--split", "test")[1])))
    with (tmp_path / "mine.csv").open("w") as file:
        print("record,time_s", *(f"p_{label}" for label in task.labels), sep=",", file=file)
        for row in listed:
            print(row["record"], row["time_s"], *(int(row["label"] == one) for one in task.labels), sep=",", file=file)
    assert row_of_file(tmp_path / "mine.csv", "synthetic").score == 100


def test_rank_takes_a_model_or_predictions(cli):
    assert "--predictions" in cli("rank")[2] and "not do both" in cli("rank", "mlp", "--predictions", "a.csv")[2]


@pytest.mark.slow
def test_a_published_runs_predictions_give_its_score_and_interval_exactly(need, cli, tmp_path):
    need("mitdb", "svdb")
    name, path = "mlp.mitbih_common", tmp_path / "mlp.csv"
    predict_split(zoo.create(name, pretrained=True), zoo.get_task("mitbih_common"), "test").write(path)
    outside, published = row_of_file(path, "mitbih_common"), find_row(name, "", "test")
    assert (outside.score, outside.interval()) == (published.score, published.interval())
    assert "+0.0 (95% interval +0.0 to +0.0)" in cli("compare", path, name)[1]
    low, high = published.interval()
    assert (
        f"scores {published.score:.1f} (95% interval {low:.1f} to {high:.1f})" in cli("rank", "--predictions", path)[1]
    )
