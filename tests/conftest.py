import gc
import os
import sys
from pathlib import Path

import pytest

import zoo
from zoo.files import bundled, data_root

SHARED = Path(__file__).resolve().parents[2] / "shared"
LEADS = ("I", "II", "V1", "V5")
HAS_GPU = pytest.StashKey[bool]()


class Databases:
    """Shows a test only the databases that it or its fixtures asked for, as links in the folder that ZOO_DATA names.

    So a test that forgets to ask fails on every machine, and not only on one that lacks the database.
    """

    def __init__(self, stored, shown):
        self.stored, self.shown = stored, shown
        self.asked = set()  # by the test or fixture that is running
        self.of_fixture = {}  # a module's or session's fixture asks once, for all the tests that use it

    def need(self, *databases):
        for database in databases:
            if not (self.stored / database).is_dir():
                pytest.skip(f"needs {database}: run `zoo data fetch {database}` or set ZOO_DATA")
            if not (self.shown / database).is_symlink():
                (self.shown / database).symlink_to(self.stored / database, target_is_directory=True)
            self.asked.add(database)
        return self.shown

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item):
        for link in self.shown.iterdir():
            link.unlink()
        for fixture in item.fixturenames:
            self.need(*self.of_fixture.get(fixture, ()))
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef, request):
        outer, self.asked = self.asked, set()
        self.of_fixture[fixturedef.argname] = self.asked
        request.addfinalizer(lambda: self.of_fixture.pop(fixturedef.argname, None))
        try:
            return (yield)
        finally:
            self.asked = outer


def pytest_configure(config):
    if "PYTEST_XDIST_WORKER" in os.environ:  # workers that each took every core would fight over them
        os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.hookimpl(trylast=True)  # after -m and -k have chosen
def pytest_collection_modifyitems(config, items):
    config.stash[HAS_GPU] = False
    if for_gpu := [item for item in items if item.get_closest_marker("cuda")]:
        import torch

        config.stash[HAS_GPU] = torch.cuda.is_available()  # CUDA lists its devices now, before any test hides them
        for item in for_gpu:
            item.add_marker(pytest.mark.skipif(not config.stash[HAS_GPU], reason="needs a GPU"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Only a test marked `cuda` sees a GPU. The others, their fixtures and their subprocesses run as on a CPU."""
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("cuda"):
            patch.setenv("CUDA_VISIBLE_DEVICES", "-1")
            if item.config.stash[HAS_GPU]:  # this process has read the variable already
                patch.setattr("torch.cuda.is_available", lambda: False)
                patch.setattr("torch.cuda.device_count", lambda: 0)
        return (yield)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    """Spares each test the garbage collector's walks through torch, and each run most of its timing."""
    gc.collect()
    gc.freeze()  # a full collection takes half a second, and building a large model sets off several
    if cost := sys.modules.get("zoo.scoring.cost"):
        monkeypatch.setattr(cost.measure_speed, "__defaults__", (0,))  # three timings, not 0.2 s of them


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory, pytestconfig):
    """No test downloads from PhysioNet, touches the user's cache, or sees a database without `need`."""
    databases = Databases(stored=data_root().resolve(), shown=tmp_path_factory.mktemp("databases"))
    pytestconfig.pluginmanager.register(databases)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ZOO_DATA", str(databases.shown))
        patch.setenv("ZOO_OFFLINE", "1")
        if "ZOO_CACHE" not in os.environ:
            base = tmp_path_factory.getbasetemp()
            patch.setenv("ZOO_CACHE", str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"))
        yield databases
    pytestconfig.pluginmanager.unregister(databases)


@pytest.fixture(scope="session")
def need(isolated):
    """need("mitdb", ...) shows the test those databases and returns their parent folder, or skips without them."""
    return isolated.need


@pytest.fixture(scope="session")
def shared():
    """Reference cases that are kept beside the checkout and not distributed with it."""
    if not (SHARED / "ec57").is_dir():
        pytest.skip("needs the reference cases in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def published_results():
    """Every result in results/, read once. Tests must not change them."""
    from zoo.scoring.results import read_results

    return read_results(bundled("results"))


@pytest.fixture
def registries_restored():
    """Whatever the test registers is forgotten afterwards."""
    from zoo.models import MODELS
    from zoo.models.parts.encoders import ENCODERS
    from zoo.tasks import TASKS
    from zoo.training.loop.augmentations import AUGMENTATIONS
    from zoo.training.loop.losses import LOSSES

    registries = MODELS, ENCODERS, TASKS, LOSSES.functions, AUGMENTATIONS.functions
    before = [(registry, set(registry)) for registry in registries]
    yield
    for registry, names in before:
        for added in registry.keys() - names:
            del registry[added]


@pytest.fixture
def cli(capsys, monkeypatch):
    """cli("list") runs the command in this process, and returns (exit status, stdout, error message)."""
    from zoo.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["zoo", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_info:
            main()
        out, err = capsys.readouterr()
        code = exit_info.value.code
        return (1, out, err + code) if isinstance(code, str) else (code or 0, out, err)

    return run


@pytest.fixture
def tiny():
    """A recipe that trains in a second or two, on generated ECG."""
    return {
        "task": "synthetic",
        "task_args": {"people": 6, "seconds": 60},
        "model": "light_cnn",
        "args": {"width": 0.5},
        "spec": {"fs": 64, "before": 1, "after": 0.5, "filters": []},
        "train": {
            "steps": 60,
            "batch_size": 16,
            "optimizer": {"lr": 1e-2},
            "schedule": {"name": "cosine"},
            "augment": {"gain": 1.2, "shift": 0.01},
        },
        "machine": {"device": "cpu"},
    }


@pytest.fixture(scope="session")
def four_leads():
    """Thirty real seconds, with another gain, lag and noise in each lead."""
    import numpy as np
    from sleepecg import get_toy_ecg

    signal, fs = get_toy_ecg()
    noise = np.random.default_rng(0).normal(0, 0.01, (4, 30 * fs))
    signals = np.array([gain * signal[lag : lag + 30 * fs] for lag, gain in enumerate((0.6, 1, -0.8, 1.3))]) + noise
    return zoo.Recording(signals, fs, leads=LEADS, name="four")


@pytest.fixture
def write_record(tmp_path):
    """write_record(recording, name, rows) writes those leads as WFDB, and returns the header's path."""
    import wfdb

    def write(recording, name, rows=None):
        rows = list(range(len(recording.leads)) if rows is None else rows)
        names, count = [recording.leads[row] for row in rows], len(rows)
        layout = {"fmt": ["16"] * count, "adc_gain": [1000] * count, "baseline": [0] * count}
        samples = recording.signals[rows].T.astype(float)
        wfdb.wrsamp(name, recording.fs, ["mV"] * count, names, samples, write_dir=str(tmp_path), **layout)
        return tmp_path / f"{name}.hea"

    return write


@pytest.fixture(scope="session")
def make_model():
    """make_model(name, provenance, **arguments): random weights that pass for ones trained on strips."""
    import torch

    from zoo.models.model import Provenance

    def make(name="light_cnn", provenance=None, **arguments):
        torch.manual_seed(0)
        model = zoo.create(name, **arguments).eval()
        model.provenance = Provenance(**{"task": "own_data", "unit": "segment"} | (provenance or {}))
        return model

    return make


@pytest.fixture(scope="session")
def twelve_leads():
    """(24, 12, 500) generated ECGs at 100 Hz, rounded to 1 µV, and their classes. Class 1 has V1 to V3 upside down."""
    import numpy as np

    from zoo.records.synthetic import synthetic_ecg

    classes, rng = np.arange(24) % 2, np.random.default_rng(0)
    gains = np.tile(np.linspace(0.5, 1.2, 12), (24, 1))
    gains[classes == 1, 6:9] *= -1
    beats = np.array([synthetic_ecg(person, seconds=5, fs=100)[0].signal for person in range(24)])
    signals = gains[:, :, None] * beats[:, None] + rng.normal(0, 0.01, (24, 12, 500))
    return (np.rint(1000 * signals) / 1000).astype(np.float32), classes
