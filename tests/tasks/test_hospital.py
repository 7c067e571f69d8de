"""Data sets as hospitals and public collections store them, through inspecting, fine-tuning and the estimators."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from sleepecg import get_toy_ecg

import zoo
from zoo.records.leads import FROM_I_AND_II, STANDARD_LEADS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MIMIC_ORDER = [0, 1, 2, 3, 5, 4, *range(6, 12)]
EIGHT = [0, 1, *range(6, 12)]


@pytest.fixture(scope="module")
def hospital(shared):
    return shared / "recordings/hospital"


@pytest.fixture(scope="module")
def ecgs():
    """(10, 12, 600) in mV at 120 Hz: views of a dipole whose parts are a real ECG at three lags."""
    ecg, rng = get_toy_ecg()[0][::3], np.random.default_rng(1)
    views = np.vstack([FROM_I_AND_II @ [[0.1, 0.5, -0.1], [0.7, 0.1, 0.2]], rng.uniform(-0.7, 0.7, (6, 3))])
    dipoles = [[1.2 * ecg[start + lag :][:600] for lag in (0, 2, 5)] for start in range(0, 10_000, 1000)]
    return (views @ np.array(dipoles)).round(3).astype(np.float32)


def examples(task):
    """By name: each example's patient, labels and signals."""
    found = {}
    for split in map(task.split, task.records):
        for record, label in zip(split.record, split.label, strict=True):
            names = np.array(task.labels)[label]
            source = split.records[record]
            found[source.name] = source.patient, "".join(np.ravel(names)), source.read_leads().signals
    return found


def test_mimics_record_list(hospital):
    found = examples(zoo.get_task("own_data", path=hospital / "record_list.csv"))
    assert {name: one[:2] for name, one in found.items()} == {
        f"files/{4000 + n}": (str(100 + n // 2), "xy"[n % 2]) for n in range(10)
    }


def test_lists_that_pandas_saved(hospital):
    found = examples(zoo.get_task("own_data", path=hospital / "list_labels.csv"))
    assert [found[f"files/{4000 + n}"][1] for n in range(10)] == ["x", "xy", "y", "", "xy"] * 2


def test_hdf5_parts_with_one_table(hospital):
    found = examples(zoo.get_task("own_data", path=hospital / "exams.csv", fs=100))
    assert len(found) == 10
    for row in pd.read_csv(hospital / "exams.csv").itertuples():
        patient, labels, signals = found[f"{row.trace_file}/{row.exam_id}"]
        with h5py.File(hospital / row.trace_file) as file:
            stored = file["tracings"][file["exam_id"][:].tolist().index(row.exam_id)]
        assert (patient, labels) == (str(row.patient_id), "x" * row.x + "y" * row.y)
        np.testing.assert_allclose(signals, stored.T, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "flags"), [("record_list.csv", []), ("list_labels.csv", []), ("exams.csv", ["--fs", 100])]
)
def test_the_shared_manifests_are_inspected_and_fine_tuned_on(name, flags, hospital, cli, tmp_path):
    status, out, _ = cli("inspect", hospital / name, *flags)
    assert status == 0 and "ECGs         10\nPatients     5, from" in out and "train 4, test 1" in out
    assert cli("finetune", "lead_net", hospital / name, "--freeze", *flags, "--out", tmp_path)[0] == 0
    assert zoo.load(tmp_path).labels == ("x", "y")


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *(
            (name, {"fs": 100})
            for name in ("avf_before_avl.npy", "other_order.npy", "derived_last.npy", "four_axes.npy")
        ),
        ("long_table.csv", {"fs": 100}),
        ("eight_leads.npz", {}),
        ("counts.npy", {"fs": 100, "units": 0.00488}),
    ],
)
def test_each_shared_file_of_many_is_trained_on_as_the_clean_ecgs(name, arguments, hospital, tmp_path):
    (table := tmp_path / "labels.csv").write_text("label,split\na,train\nb,train\na,test\n")
    found = examples(zoo.get_task("own_data", path=hospital / name, label_table=table, **arguments))
    np.testing.assert_allclose([one[2] for one in found.values()], np.load(hospital / "clean.npy"), atol=0.01)


@pytest.mark.parametrize("name", ["one_untitled.csv", "E0001", "two_rates", "muse.xml", "cardiosoft.xml"])
def test_each_shared_file_of_one_is_the_clean_ecg_in_a_manifest(name, hospital, cli, tmp_path):
    (manifest := tmp_path / "m.csv").write_text(f"file,label,split\n{hospital / name},a,test\n")
    ((_, _, signals),) = examples(zoo.get_task("own_data", path=manifest, fs=100)).values()
    at_50_hz = signals[:, :: signals.shape[1] // 500]
    np.testing.assert_allclose(at_50_hz, np.load(hospital / "clean.npy")[0, :, ::2], atol=0.01)
    status, out, errors = cli("inspect", manifest, "--fs", 100, "--out", tmp_path / "page.html")
    assert status == 0 and "PLACEHOLDER" not in out + errors + (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("name", "fs", "said"),
    [
        ("avf_before_avl.npy", 100, "stored as I, II, III, aVR, aVF, aVL, V1"),
        ("z_scored.npy", 100, "Scale        lost"),
        ("counts.npy", 100, "Scale        unknown"),
        ("padded.hdf5", 400, "for padding"),
        ("small_ii.csv", 100, "Scale        mV"),
    ],
)
def test_inspect_says_how_unlabelled_ecgs_are_stored(name, fs, said, hospital, cli):
    status, out, _ = cli("inspect", hospital / name, "--fs", fs)
    assert status == 0 and said in out and "Labels       none" in out


def test_files_of_a_manifest_share_one_order_and_scale(ecgs, tmp_path):
    ecgs = ecgs * np.where(np.arange(10) == 3, 0.1, 1)[:, None, None]
    for number, ecg in enumerate(ecgs):
        savemat(tmp_path / f"A{number}.mat", {"val": 1000 * ecg[MIMIC_ORDER]})
    rows = [f"A{number},{1 + number % 2},{'' if number else 3}," for number in range(10)]
    (tmp_path / "REFERENCE.csv").write_text("\n".join(["Recording,First_label,Second_label,Third_label", *rows]))
    found = examples(zoo.get_task("own_data", path=tmp_path / "REFERENCE.csv", fs=120))
    assert [found[f"A{number}"][1] for number in range(3)] == ["13", "2", "1"]
    np.testing.assert_allclose([found[f"A{number}"][2] for number in range(10)], ecgs, atol=1e-5)


@pytest.mark.slow
def test_a_table_may_list_the_files_of_another_folder(ecgs, tmp_path):
    (folder := tmp_path / "ECGData").mkdir()
    for number, ecg in enumerate(ecgs):
        pd.DataFrame(ecg.T, columns=STANDARD_LEADS).to_csv(folder / f"MUSE_{number}.csv", index=False)
    table = pd.DataFrame({"FileName": [f"MUSE_{n}" for n in range(10)], "Rhythm": ["SR", "AFIB"] * 5, "PatientAge": 61})
    table.to_excel(tmp_path / "Diagnostics.xlsx", index=False)
    task = zoo.get_task("own_data", path=folder, label_table=tmp_path / "Diagnostics.xlsx", fs=120)
    assert examples(task)["MUSE_3"][1] == "AFIB" and task.records["test"][0].read().age == 61


def test_a_challenge_folder(ecgs, tmp_path):
    (folder := tmp_path / "g1").mkdir()
    for number, ecg in enumerate(ecgs):
        savemat(folder / f"E{number}.mat", {"val": np.rint(1000 * ecg).astype("i2")}, format="4")
        leads = [f"E{number}.mat 16+24 1000/mV 16 0 0 0 0 {lead}" for lead in STANDARD_LEADS]
        facts = [f"#Age: {[300, 'NaN'][number % 2]}", "#Sex: Male", f"#Dx: 1{',2' * (number % 2)}"]
        (folder / f"E{number}.hea").write_text(
            "\n".join([f"E{number}.mat 12 120 600 05-May-2020 14:50:55", *leads, *facts])
        )
    task = zoo.get_task("own_data", path=tmp_path)
    _, labels, signals = examples(task)["g1/E3"]
    assert labels == "12" and {one.read().age for one in task.records["train"]} <= {90, None}
    np.testing.assert_allclose(signals, ecgs[3], atol=1e-6)


def test_parts_that_are_missing_or_lack_an_exam(ecgs, tmp_path):
    for part in (0, 1):
        with h5py.File(tmp_path / f"part{part}.h5", "w") as file:
            file["tracings"] = np.concatenate([ecgs[part::2], np.zeros((1, 12, 600))]).transpose(0, 2, 1)
            file["exam_id"] = [*range(50 + part, 60, 2), 0]
    table = pd.DataFrame({"exam_id": range(59, 49, -1), "AF": [True, False] * 5, "ST": True, "death": False})
    table = table.assign(trace_file=[f"part{n % 2}.h5" for n in table.exam_id])
    extra = pd.DataFrame(
        [[7, True, True, False, "part2.h5"], [8, True, True, False, "part0.h5"]], columns=table.columns
    )
    pd.concat([table, extra]).to_csv(tmp_path / "exams.csv", index=False)
    arguments = {"path": tmp_path / "exams.csv", "fs": 120, "label_columns": "AF,ST"}
    with pytest.raises(zoo.ZooError, match=r"part2\.h5 does not exist.*--skip-unreadable"):
        zoo.get_task("own_data", **arguments)
    with pytest.warns(UserWarning, match=r"row 13: .*part0\.h5 has no ECG of that id"):
        found = examples(zoo.get_task("own_data", **arguments, skip_unreadable=True))
    assert len(found) == 10 and found["part1.h5/53"][1] == "AFST"
    np.testing.assert_allclose(found["part1.h5/53"][2], ecgs[3], atol=1e-6)


def test_a_long_table_brings_its_labels_and_patients(ecgs, tmp_path):
    parts = [
        pd.DataFrame(ecg.T, columns=STANDARD_LEADS).assign(ecg_id=n + 10, patient_id=n // 2, label="ab"[n % 2])
        for n, ecg in enumerate(ecgs)
    ]
    pd.concat(parts).to_csv(tmp_path / "long.csv", index=False)
    found = examples(zoo.get_task("own_data", path=tmp_path / "long.csv", fs=120))
    assert len(found) == 10 and found["13"][:2] == ("1", "b")
    np.testing.assert_allclose(found["13"][2], ecgs[3], atol=1e-6)


@pytest.mark.slow
def test_eight_named_rows_train_all_twelve_leads(ecgs, tmp_path):
    names, y = [STANDARD_LEADS[row] for row in EIGHT], np.arange(10) % 2
    np.save(tmp_path / "X.npy", ecgs[:, EIGHT])
    np.save(tmp_path / "y.npy", y)
    tuned = zoo.finetune("lead_net", tmp_path / "X.npy", fs=120, leads=names, freeze=True, out=tmp_path / "run")
    assert tuned.spec.leads == STANDARD_LEADS
    assert zoo.evaluate(tuned, "own_data", path=tmp_path / "X.npy", fs=120, leads=names).count("test") == 2


@pytest.mark.slow
def test_the_estimators_give_the_same_for_each_stored_form(ecgs):
    y = np.arange(10) % 2

    def probabilities(x, **arguments):
        return zoo.ECGClassifier(fs=120, freeze=True, **arguments).fit(x, y).predict_proba(x)

    clean = probabilities(ecgs)
    frames = [pd.DataFrame(ecg.T, columns=STANDARD_LEADS).iloc[:, ::-1] for ecg in ecgs]
    eight = probabilities(ecgs[:, EIGHT], leads=[STANDARD_LEADS[row] for row in EIGHT])
    for found in (probabilities(ecgs[:, MIMIC_ORDER] / 0.00488, units=0.00488), probabilities(frames), eight):
        np.testing.assert_allclose(found, clean, atol=0.01)
    as_echonext = (ecgs / ecgs.std(axis=(0, 2), keepdims=True)).transpose(0, 2, 1)[:, None]
    assert probabilities(as_echonext).shape == (10, 2)


def test_the_page_keeps_text_as_text_and_replaces_only_itself(task_of, cli, tmp_path):
    task_of("file,label,patient", *(f"r{n},{['<b>x', 'y'][n % 2]},Secret{n}" for n in range(6)))
    command = ["inspect", tmp_path / "manifest.csv", "task_args.folds=2", "--out", page := tmp_path / "page.html"]
    assert cli(*command)[0] == 0 and "train 3, test 3" in cli(*command)[1]
    text = page.read_text()
    assert "r0: &lt;b&gt;x" in text and "<b>" not in text and "Secret" not in text and text.count("<figure>") == 4
    page.write_text("<!doctype html> mine")
    assert "--overwrite" in cli(*command)[2] and page.read_text() == "<!doctype html> mine"


def test_inspect_describes_data_that_fine_tuning_would_refuse(task_of, cli, tmp_path):
    (tmp_path / "bad.csv").write_text("file,label\nr0,a\nr1,\nr2,b\n")
    status, out, error = cli("inspect", tmp_path / "bad.csv")
    assert status == 1 and "Rates        100 Hz" in out and "row 3: Its label is empty" in error
