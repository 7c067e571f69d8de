"""Fetching, against a server of our own on loopback."""

import hashlib
import io
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from zoo import ZooError, get_task
from zoo.records.databases import download
from zoo.records.sources import PhysioNetRecord

HEADER = "{0} 1 360 100\r\n{0}.dat 16 200 16 0 0 0 0 noise1\r\n"
FILES = {f"{name}.hea": HEADER.format(name).encode() for name in ("bw", "em", "ma")}
FILES |= {f"{name}.dat": np.arange(100, dtype="<i2").tobytes() for name in ("bw", "em", "ma")}
FILES["SHA256SUMS.txt"] = "".join(
    f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in FILES.items()
).encode()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """`server.faults[name]` lists what goes wrong on the next requests for that file."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.rpartition("/")[2]
            data, faults = served.files.get(self.path), served.faults.get(name)
            fault = faults.pop(0) if faults else None
            if data is None or fault == "busy":
                return self.send_error(503 if fault else 404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            return self.wfile.write({"cut": data[:10], "wrong": data[::-1], None: data}[fault])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.files, served.faults = {f"/nstdb/1.0.0/{name}": data for name, data in FILES.items()}, {}
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ZOO_MIRROR", f"http://127.0.0.1:{served.server_port}")
        monkeypatch.setenv("ZOO_DATA", str(tmp_path))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("ZOO_OFFLINE")
        monkeypatch.setattr(download, "FIRST_RETRY_SECONDS", 0)
        yield served
        served.shutdown()


def test_fetch_retries_until_each_file_is_right(server, tmp_path, cli):
    server.faults = {"em.dat": ["cut", "busy", "wrong"]}
    assert cli("data", "fetch", "nstdb")[0] == 0
    assert {path.name: path.read_bytes() for path in (tmp_path / "nstdb").iterdir()} == FILES
    assert cli("data", "verify", "nstdb")[0] == 0


def test_a_failed_download_leaves_no_part_and_resumes(server, tmp_path):
    server.faults = {"em.dat": ["cut"] * download.ATTEMPTS}
    with pytest.raises(ZooError, match=r"em\.dat"):
        download.fetch("nstdb")
    assert {path.name for path in (tmp_path / "nstdb").iterdir()} == {"SHA256SUMS.txt", "bw.hea", "bw.dat", "em.hea"}
    assert download.fetch("nstdb") == ["em.dat", "ma.hea", "ma.dat"]


def test_reading_fetches_only_what_is_lacking(server, tmp_path):
    assert PhysioNetRecord("nstdb", "em").read().signal[10] == pytest.approx(0.05)
    assert not (tmp_path / "nstdb/bw.dat").exists()


def test_corruption_is_named_and_repaired_but_other_line_ends_are_fine(server, tmp_path, cli):
    download.fetch("nstdb")
    (tmp_path / "nstdb/bw.hea").write_bytes(FILES["bw.hea"].replace(b"\r", b""))
    (tmp_path / "nstdb/em.dat").write_bytes(FILES["em.dat"][::-1])
    status, _, error = cli("data", "verify", "nstdb")
    assert status == 1 and "em.dat is corrupt" in error and "bw" not in error
    with pytest.raises(ZooError, match=r"em\.dat is truncated or corrupt"):
        PhysioNetRecord("nstdb", "em").read()
    assert download.fetch("nstdb", repair=True) == ["em.dat"]


def test_cinc_comes_as_one_zip_file(server, tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as opened:
        opened.writestr("training2017/A00001.hea", "A00001 1 300 2\nA00001.mat 16+24 1000/mV 16 0 0 0 0 ECG\n")
        opened.writestr("training2017/A00001.mat", bytes(24) + np.array([500, -250], "<i2").tobytes())
    files = {"training2017.zip": archive.getvalue(), "REFERENCE-v3.csv": b"A00001,N\n"}
    server.files = {f"/challenge-2017/1.0.0/{name}": data for name, data in files.items()}
    assert PhysioNetRecord("cinc2017", "A00001").read().signal.tolist() == [0.5, -0.25]
    assert sorted(path.name for path in (tmp_path / "cinc2017").iterdir()) == ["REFERENCE-v3.csv", "training2017"]


def test_offline_it_says_which_folder_needs_which_files(server, tmp_path, monkeypatch):
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ZOO_MIRROR", f"http://127.0.0.1:{unused.getsockname()[1]}")
        with pytest.raises(
            ZooError, match=r"mitdb needs 101\.hea, 101\.dat, 101\.atr.* and 60 more.*cannot be reached"
        ):
            get_task("mitbih_aami").split("train")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("place", ["", "nstdb"])
def test_a_folder_unzipped_by_hand_is_found(tmp_path, monkeypatch, place):
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    folder = tmp_path / place / "mit-bih-noise-stress-test-database-1.0.0"
    folder.mkdir(parents=True)
    for name in FILES.keys() - {"SHA256SUMS.txt"}:
        (folder / name).write_bytes(FILES[name])
    assert len(PhysioNetRecord("nstdb", "ma").read().signal) == 100
    (folder / "em.dat").write_bytes(FILES["em.dat"][:50])
    assert download.verify("nstdb") == {"em.dat": "corrupt"}
