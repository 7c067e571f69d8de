"""Records of one person: how they are found, and that nothing scores one across a split."""

import importlib
import inspect
import json
import sys
from itertools import product
from pathlib import Path

import pytest

import zoo
from zoo import catalog
from zoo.checkpoints.create import published_path
from zoo.checkpoints.weights import read_weights
from zoo.files import bundled
from zoo.records import twins
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.scoring.results import read_task_results
from zoo.scoring.results.studies import EndToEnd
from zoo.scoring.results.twins import record_ids
from zoo.scoring.seen import seen_records, without_seen_twins
from zoo.tasks import TASKS, Task, get_task
from zoo.tasks.aami import AAMI, LABELS
from zoo.tasks.labelling import label_beats
from zoo.tasks.protocol import check_patient_wise

AUDITED = {
    "svdb": [(829, 876), (877, 876), (841, 886), (883, 882), (803, 872), (851, 884), (879, 878), (871, 802)],
    "vfdb": [(429, 428), (425, 605), (422, 421), (609, 610)],
    "afpdb": [("p15", "p47")],
}
"""A test record and its twin on the training side, as a separate implementation matched them."""
PAIRS = [(f"{name}/{a}", f"{name}/{b}") for name, pairs in AUDITED.items() for a, b in pairs]
PAIRS += [("svdb/829", "afpdb/p12"), ("afpdb/p23", "svdb/886"), ("mitdb/202", "mitdb/201")]


def record(name):
    return PhysioNetRecord(*name.split("/"))


def leaks(scored, trained):
    trained = set(trained)
    return {name for name in scored if twins.possible_twins_of(name) & trained}


@pytest.mark.parametrize(("tested", "trained"), PAIRS)
def test_twins_are_one_person_to_the_guard(tested, trained):
    assert record(tested).person == record(trained).person
    with pytest.raises(zoo.ZooError, match="same person"):
        check_patient_wise("leaky", {"train": [record(trained)], "test": [record(tested)]})


def test_the_groups_are_marked_as_inferred_and_join_no_two_people_of_mitdb():
    assert "model-labelled" in json.loads(twins.FILE.read_text())["origin"]
    assert len({one.person for one in physionet("mitdb")}) == 47


@pytest.mark.slow
def test_the_tool_finds_the_stored_rule_and_matches(need, monkeypatch):
    need("mitdb", "svdb", "vfdb")
    monkeypatch.setattr(sys, "path", [str(Path(__file__).parents[2]), *sys.path])
    others = physionet("vfdb", ["421", "422"]) + physionet("svdb", ["800", "802", "871"])
    found = importlib.import_module("tools.find_twins").find_twins(physionet("mitdb") + others)
    assert found["groups"] == [["mitdb/201", "mitdb/202"], ["vfdb/421", "vfdb/422"], ["svdb/802", "svdb/871"]]
    assert found["rule"] == pytest.approx(json.loads(twins.FILE.read_text())["rule"], abs=1e-3)


def test_no_task_or_fold_scores_a_twin_of_its_training_side():
    checked = 0
    for name, factory in TASKS.items():
        if not factory.__module__.startswith("zoo.") or name.startswith(
            ("own", "ptbxl", "synthetic", "cinc", "brugada", "ludb")
        ):
            continue
        parameters = inspect.signature(factory).parameters
        choices = [{}, *({"fold": fold} for fold in range(3) if "fold" in parameters and name.startswith("mitbih"))]
        for arguments in choices + [{"dev": True}] * ("dev" in parameters):
            task = get_task(name, **arguments)
            if task.patient_wise and name != "mitbih_aami":
                assert not leaks(task.held_out_ids(), (one.id for one in task.records["train"])), (name, arguments)
                checked += 1
    assert checked > 30


def test_the_board_drops_202_and_the_literatures_split_keeps_it(need):
    need("mitdb", "svdb")
    common = get_task("mitbih_common")
    scored = {one.id for one in common.split("test").records}
    assert len(scored) == 44 and scored.isdisjoint(tested for tested, _ in PAIRS)
    assert "mitdb/202" in common.left_out["test"] and len(common.records["train"]) == 62
    assert "mitdb/202" in get_task("mitbih_aami").held_out_ids() and not get_task("mitbih_aami").left_out


def test_a_users_own_split_by_record_loses_its_twins_and_says_so(need, monkeypatch, capsys):
    need("svdb")
    records = {"train": physionet("svdb", ["800"]), "test": physionet("svdb", ["801", "871"])}
    by_record = Task(LABELS, records, lambda split: label_beats(records[split], AAMI), patient_wise=True)
    monkeypatch.setitem(TASKS, "by_record", lambda: by_record)
    assert list(zoo.evaluate("paf_cnn.mitbih_common", "by_record").confusion["test"]) == ["801"]
    assert "leaves out 1 record(s)" in capsys.readouterr().err


def test_weights_are_not_scored_on_twins_of_their_own_training_records():
    task, model = get_task("mitbih_aami"), zoo.create("mlp.mitbih_common", pretrained=True)
    assert "svdb/829" in [record.id for record in seen_records(model, task, ["external"])]
    kept = without_seen_twins(task, model)
    assert not seen_records(model, kept, ["test", "external"]) and len(kept.records["test"]) == 22


@pytest.mark.slow
def test_no_published_result_scores_a_twin_of_anyone_its_weights_saw(published_results):
    published = {entry["recipe_hash"]: name for name, entry in catalog.published().items()}
    for result in published_results:
        trained = set(record_ids(result, "train").values())
        if result.extra_data and result.recipe_hash in published:
            trained |= set(read_weights(published_path(published[result.recipe_hash]))[1].records)
        for split in result.confusion if result.patient_wise and result.task != "mitbih_aami" else ():
            ids = record_ids(result, split)
            assert ids.keys() == result.confusion[split].keys()
            assert not leaks(ids.values(), trained), (result.task, result.name, split)


def test_a_label_that_only_twins_were_tested_on_is_not_scored(need):
    need("mitdb", "vfdb", "nstdb")
    task = get_task("wu_rhythms")
    tested = {task.labels[label] for label in task.split("test").label}
    assert set(task.scored) == tested
    assert {result.scored for result in read_task_results(bundled("results"), "wu_rhythms")} == {task.scored}


def test_no_pipeline_is_scored_on_a_twin():
    for scored in EndToEnd.read_all(bundled("results")):
        trained = {one for name in scored.weights for one in read_weights(published_path(name))[1].records}
        names = {*scored.beats, *(name for by_record in scored.episodes.values() for name in by_record)}
        assert not leaks(map("/".join, product(("mitdb", "svdb", "vfdb", "cudb"), names)), trained)
        assert scored.weights == {name: catalog.published()[name]["sha256"] for name in scored.weights}
