import hashlib
from collections import defaultdict

import numpy as np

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
