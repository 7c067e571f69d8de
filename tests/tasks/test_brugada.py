import hashlib
from collections import defaultdict

import numpy as np

from zoo.records.twins import possible_twins_of
from zoo.tasks import get_task


def test_each_record_is_tested_once_and_copies_share_a_fold(need):
    need("brugada")
    folds = [get_task("brugada", fold=fold).split("test") for fold in range(5)]
    assert np.bincount(np.concatenate([fold.label for fold in folds])).tolist() == [287, 76]
    assert all(14 <= fold.label.sum() <= 17 for fold in folds)

    places = defaultdict(list)
    for number, fold in enumerate(folds):
        for record in fold.records:
            content = (record.folder / f"files/{record.name}/{record.name}.dat").read_bytes()
            places[hashlib.sha256(content).digest()].append((number, record.person))
    assert len(places) == 363 - 4 and all(len(set(found)) == 1 for found in places.values())
    assert folds[0].records[0].read_leads().signals.shape == (12, 1200)


def test_no_fold_scores_a_person_or_a_twin_of_its_training_side(need):
    need("brugada")
    for fold in range(5):
        task = get_task("brugada", fold=fold)
        train, test = task.records["train"], task.records["test"]
        assert task.patient_wise and {one.person for one in train}.isdisjoint(one.person for one in test)
        assert {one.id for one in train}.isdisjoint(twin for one in test for twin in possible_twins_of(one.id))
