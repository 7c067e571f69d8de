import json

import numpy as np

import zoo


def test_predict_and_embed_take_each_ecg_of_a_file_and_go_past_a_bad_one(twelve_leads, cli, tmp_path):
    x = twelve_leads[0][:3].copy()
    x[1] = 0
    np.savez(stack := tmp_path / "exams.npz", x=x, exam_id=["a", "b", "c"], fs=100)
    status, _, error = cli("embed", stack, "--model", "lead_net", "--out", tmp_path / "features.npz")
    saved = np.load(tmp_path / "features.npz")
    assert status == 1 and "exams[b] is flat" in error and saved["ids"].tolist() == ["a", "c"]
    np.testing.assert_allclose(saved["features"], zoo.embed(x[[0, 2]], "lead_net", fs=100), atol=1e-4)

    assert cli("predict", stack, "--model", "lead_net", "--out", tmp_path / "out.json")[0] == 1
    assert sorted(path.name for path in tmp_path.glob("out.*")) == ["out.a.json", "out.c.json"]
    overall = json.loads((tmp_path / "out.c.json").read_text())["summary"]["overall"]
    alone = zoo.predict(zoo.Recording(x[2], 100), "lead_net").summary()["overall"]
    assert overall == alone
