"""What the limb leads' sums and a data set's sizes show: the order of its rows, its scale and its padding."""

import numpy as np
import pandas as pd
import pytest

import zoo
from zoo.records.arrays import ArrayRecordings, UnitWarning, as_data_set, frame_ecgs
from zoo.records.leads import STANDARD_LEADS
from zoo.records.limbs import LeadOrderError
from zoo.records.readers import for_data_set, make_request, read_requested
from zoo.records.readers.storage import Stored, judge_storage
from zoo.records.sources import physionet

FS = 120
ORDERS = {
    "standard": list(range(12)),
    "aVF before aVL": [0, 1, 2, 3, 5, 4, *range(6, 12)],
    "aVR last": [0, 1, 2, 4, 5, 3, *range(6, 12)],
    "derived last": [0, 1, *range(6, 12), 2, 3, 4, 5],
    "chest first": [*range(6, 12), *range(6)],
    "alphabetical": [0, 1, 2, *range(6, 12), 5, 4, 3],
}
EIGHT = [0, 1, *range(6, 12)]


def names(rows):
    return [STANDARD_LEADS[row] for row in rows]


def signals(recordings):
    assert {tuple(one.leads) for one in recordings} == {STANDARD_LEADS}
    return np.stack([one.signals for one in recordings])


@pytest.fixture
def saved(tmp_path):
    def save(array, **options):
        np.save(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.npy", array)
        return zoo.read_many(path, fs=FS, **options)

    return save


@pytest.mark.parametrize("order", ORDERS)
def test_unnamed_rows_are_put_in_order_from_any_source(order, resting, saved, tmp_path):
    stored = resting[:, ORDERS[order]]
    assert np.array_equal(signals(saved(stored)), resting)
    assert np.array_equal(signals(ArrayRecordings(stored, FS)), resting)
    assert np.array_equal(signals(as_data_set([zoo.Recording(one, FS) for one in stored])), resting)
    np.savetxt(tmp_path / "one.csv", stored[0].T, "%.3f", ",")
    assert np.allclose(zoo.read(tmp_path / "one.csv", fs=FS, leads="all").signals, resting[0])
    assert np.allclose(zoo.read(tmp_path / "one.csv", fs=FS).signal, resting[0, 1])


@pytest.mark.parametrize("title", ["channel-{}", "ch{}", "Lead_{}", "V{}"])
def test_titles_that_only_count_are_no_names_unless_they_are_asked_for(title, resting, tmp_path):
    titles = [title.format(number) for number in range(1, 13)]
    pd.DataFrame(resting[0, ORDERS["derived last"]].T, columns=titles).to_csv(tmp_path / "a.csv", index=False)
    assert np.allclose(signals([zoo.read(tmp_path / "a.csv", fs=FS, leads="all")]), resting[:1])
    assert np.allclose(zoo.read(tmp_path / "a.csv", fs=FS, lead=titles[8]).signal, resting[0, 2])


def test_rows_that_fit_no_order_are_refused_until_they_are_named(resting, saved):
    stored = resting[:, [6, 7, 8, 9, 10, 11, 0, 1, 6, 7, 8, 9]] + 0.3 * np.roll(resting, 3, axis=2)
    with pytest.raises(LeadOrderError, match=r"no order of them obeys.*--leads"):
        saved(stored)
    assert np.array_equal(saved(stored, lead=3)[0].signal, stored[0, 3])
    scattered = [0, 6, 1, 7, 2, 8, 3, 9, 4, 10, 5, 11]
    with pytest.raises(LeadOrderError, match="order of the chest leads"):
        saved(resting[:, scattered])
    assert np.array_equal(
        saved(resting[:, scattered], leads=names(scattered))[0].pick(STANDARD_LEADS)[0].signals, resting[0]
    )


def test_an_artefact_in_some_limb_leads_does_not_hide_the_standard_order(resting):
    spoilt = resting[:1].copy()
    spoilt[0, [0, 4], 100:400] += 4 * np.hanning(300) * np.array([[1], [-1]])
    assert np.array_equal(signals(ArrayRecordings(spoilt, FS, units="mV")), spoilt)


def test_names_that_the_sums_belie_are_refused(resting, saved, tmp_path):
    stored = resting[:, ORDERS["aVF before aVL"]]
    pd.DataFrame(stored[0].T, columns=STANDARD_LEADS).to_csv(tmp_path / "a.csv", index=False)
    for read in (
        lambda: zoo.read(tmp_path / "a.csv", fs=FS, leads="all"),
        lambda: saved(stored, leads=STANDARD_LEADS),
        lambda: ArrayRecordings(stored, FS, STANDARD_LEADS),
    ):
        with pytest.raises(LeadOrderError, match="aVF holds aVL, aVL holds aVF"):
            read()


def test_a_data_set_in_two_orders_is_refused(resting):
    with pytest.raises(LeadOrderError, match="differ in the order"):
        ArrayRecordings(np.concatenate([resting, resting[:, ORDERS["aVR last"]]]), FS)


def test_made_up_arrays_stay_as_they_are(resting):
    for made_up in (
        np.random.default_rng(0).normal(size=(4, 12, 500)),
        resting[:, 1:2] * np.linspace(-1, 1, 12)[:, None],
    ):
        recordings = ArrayRecordings(made_up, FS)
        assert np.allclose(signals(recordings), made_up, atol=1e-6) and recordings[0].scale == "known"


def test_missing_limb_leads_are_derived(resting, tmp_path):
    assert np.allclose(signals(ArrayRecordings(resting[:, EIGHT], FS, names(EIGHT))), resting, atol=0.01)
    np.savetxt(tmp_path / "a.csv", resting[0, EIGHT].T, "%.3f", ",")
    named = zoo.read(tmp_path / "a.csv", fs=FS, leads=names(EIGHT), lead="V1")
    picked, masked = named.pick(STANDARD_LEADS)
    assert named.lead == "V1" and not masked and np.allclose(picked.signals, resting[0], atol=0.01)


@pytest.mark.parametrize("axes", [2, (0, 2), (1, 2)], ids=["each lead", "a lead of all", "each ECG"])
def test_standardised_ecgs_have_lost_their_scale(axes, resting, saved):
    centred = resting - resting.mean(axes, keepdims=True)
    recordings = saved((centred / centred.std(axes, keepdims=True))[:, ORDERS["aVF before aVL"]])
    assert {one.scale for one in recordings} == {"lost"}
    assert np.corrcoef(recordings[0].signals[4], resting[0, 4])[0, 1] > 0.999


def test_counts_have_no_known_scale_until_their_step_is_given(resting, saved):
    counts = np.rint(resting / 0.00488).astype(np.int16)
    assert saved(counts)[0].scale == "unknown" and 0.3 < np.ptp(saved(counts)[0].signals) / np.ptp(resting[0]) < 3
    with pytest.warns(UnitWarning, match="uncalibrated"):
        ArrayRecordings(counts, FS)
    for recordings in (saved(counts, units=0.00488), saved(counts, units="0.00488"), saved(1000 * resting)):
        assert recordings[0].scale == "known" and np.allclose(signals(recordings), resting, atol=0.003)
    with pytest.raises(zoo.ZooError, match="mV of one step"):
        saved(counts, units=-1)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_stated_unit_that_no_ecg_fits_leaves_the_scale_unknown(factor, resting, tmp_path):
    np.savez(tmp_path / "a.npz", ecg=factor * resting[0], fs=FS, units="mV")
    assert zoo.read(tmp_path / "a.npz", leads="all").scale == "unknown"


def test_files_of_one_data_set_share_a_step(resting, tmp_path):
    paths = [tmp_path / f"{number}.npy" for number in range(len(resting))]
    for path, ecg, gain in zip(paths, resting, (1, 1, 0.3, 1, 2, 1), strict=True):
        np.save(path, 205 * gain * ecg)
    request = for_data_set(paths, make_request(fs=FS, leads="all"))
    gains = [
        np.ptp(read_requested(path, request).signals) / np.ptp(ecg) for path, ecg in zip(paths, resting, strict=True)
    ]
    assert np.divide(gains, gains[0]) == pytest.approx([1, 1, 0.3, 1, 2, 1], rel=1e-3)


@pytest.mark.parametrize("level", [0, -0.4])
def test_padding_is_a_gap(level, resting, saved):
    on_offsets = resting + np.linspace(-2, 3, 12, dtype=np.float32)[:, None]
    padded = np.pad(on_offsets[:, ORDERS["aVF before aVL"]], [(0, 0), (0, 0), (30, 200)], constant_values=level)
    for recordings in (saved(padded), ArrayRecordings(padded, FS), as_data_set(saved(padded))):
        read = signals(recordings)
        assert np.isnan(read[..., :30]).all() and np.isnan(read[..., -200:]).all()
        assert np.array_equal(read[..., 30:-200], on_offsets) and recordings[0].scale == "known"


def test_a_simulators_rest_between_beats_is_no_padding():
    spikes = np.zeros((1, 2, 1200), np.float32)
    spikes[..., 50::100] = 1
    assert np.array_equal(ArrayRecordings(spikes, FS)[0].signals, spikes[0])
    padded = ArrayRecordings(np.pad(spikes, [(0, 0), (0, 0), (0, 600)]), FS)[0]
    assert np.isnan(padded.signal[1200:]).all() and np.isfinite(padded.signal[:1151]).all()


def test_dataframes_name_their_leads(resting):
    rows = ORDERS["chest first"]
    frames = [pd.DataFrame(one[rows].T, columns=names(rows)).assign(time=np.arange(1200) / FS) for one in resting]
    long = pd.concat([frame.assign(ecg_id=9 - number) for number, frame in enumerate(frames)])
    for recordings in (ArrayRecordings(frames, FS), ArrayRecordings(frame_ecgs(long), FS)):
        assert np.array_equal([one.pick(STANDARD_LEADS)[0].signals for one in recordings], resting)
    assert np.array_equal(zoo.Recording(frames[0], FS).signal, resting[0, 1])
    assert frame_ecgs(pd.DataFrame(resting[:, 1], columns=[f"V{n}" for n in range(1, 1201)])) is None


@pytest.mark.parametrize("database", ["ptbxl", "brugada", "ludb"])
def test_sound_ecgs_are_never_reordered_or_refused(database, need):
    need(database)
    ecgs = [Stored(record.read_leads().signals, ("",) * 12, True) for record in physionet(database)[:16]]
    assert {judge_storage([ecg], database).order for ecg in ecgs} == {STANDARD_LEADS}
    assert judge_storage(ecgs, database).scale == ("lost" if database == "ludb" else "known")
