"""Fetching, against a server of our own on loopback."""

import hashlib
import io
import socket
import threading
import time
import zipfile
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from zoo import ZooError, get_task
from zoo.records.databases import download
from zoo.records.databases import server as transfers
from zoo.records.sources import PhysioNetRecord


def listing_of(files):
    return "".join(f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in files.items()).encode()


HEADER = "{0} 1 360 100\r\n{0}.dat 16 200 16 0 0 0 0 noise1\r\n"
FILES = {f"{name}.hea": HEADER.format(name).encode() for name in ("bw", "em", "ma")}
FILES |= {f"{name}.dat": np.arange(100, dtype="<i2").tobytes() for name in ("bw", "em", "ma")}
FILES["SHA256SUMS.txt"] = listing_of(FILES)
PAGE = b"\n<!DOCTYPE html>\n<html>\n<body>Please log in to use this network</body>\n</html>\n" * 4


@pytest.fixture
def server(tmp_path, monkeypatch):
    """`server.faults[name]` lists what goes wrong on the next requests for that file.

    Under /first it is an address where `server.first` goes wrong every time.
    """

    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def do_GET(self):
            served.clients.add(self.client_address)
            name = self.path.rpartition("/")[2]
            data, faults = served.files.get(self.path), served.faults.get(name)
            fault = faults.pop(0) if faults else None
            served.asked.append(self.path)
            if self.path.startswith("/first/"):
                fault = served.first
            if isinstance(fault, threading.Barrier):
                fault.wait()
                fault = None
            self.close_connection = fault == "cut" or isinstance(fault, tuple)
            if fault == "page":
                data, fault = PAGE, None
            if fault == "slow":
                fault = threading.Event().wait(0.3) or None
            if isinstance(fault, tuple):
                self.send_response(fault[0])
                self.send_header("Retry-After", fault[1])
                self.send_header("Connection", "close")
                return self.end_headers()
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
        served.asked, served.clients = [], set()
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ZOO_MIRROR", f"http://127.0.0.1:{served.server_port}")
        monkeypatch.setenv("ZOO_DATA", str(tmp_path))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("ZOO_OFFLINE")
        monkeypatch.setattr(transfers, "FIRST_RETRY_SECONDS", 0)
        yield served
        served.shutdown()


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that downloads wait, without waiting them."""
    waited = []
    monkeypatch.setattr(transfers, "sleep", waited.append)
    return waited


def on_disk(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


def test_fetch_retries_until_each_file_is_right(server, tmp_path, cli):
    server.faults = {"em.dat": ["cut", "busy", "wrong"]}
    assert cli("data", "fetch", "nstdb")[0] == 0
    assert on_disk(tmp_path / "nstdb") == FILES
    assert cli("data", "verify", "nstdb")[0] == 0


def test_a_failed_download_leaves_no_part_and_resumes(server, tmp_path):
    server.faults = {"em.dat": ["cut"] * transfers.ATTEMPTS}
    with pytest.raises(ZooError, match=r"em\.dat"):
        download.fetch("nstdb")
    kept = on_disk(tmp_path / "nstdb")
    assert kept.items() <= FILES.items() and "em.dat" not in kept and {"bw.hea", "bw.dat", "em.hea"} <= kept.keys()
    assert set(download.fetch("nstdb")) == FILES.keys() - kept.keys()


def test_files_are_fetched_several_at_once_over_a_few_connections(server, tmp_path, monkeypatch, capsys):
    names = download.get_database("mitdb").files(download.get_database("mitdb").records())
    files = {name: name.encode() for name in names}
    files["SHA256SUMS.txt"] = listing_of(files)
    server.files = {f"/mitdb/1.0.0/{name}": data for name, data in files.items()}
    server.faults = {name: [threading.Barrier(4, timeout=20)] for name in names[:1]}
    server.faults |= {name: list(server.faults[names[0]]) for name in names[1:4]}  # none is answered until all ask
    monkeypatch.setattr("zoo.progress.FIRST_LINE_SECONDS", 0)
    download.fetch("mitdb")
    assert on_disk(tmp_path / "mitdb") == files and len(server.asked) == 145
    assert 4 <= len(server.clients) <= transfers.CONNECTIONS and "Fetching mitdb: 1 of 144" in capsys.readouterr().err


@pytest.mark.parametrize("fault", [(403, ""), (429, "3600"), (503, ""), (404, ""), "page"])
def test_the_second_address_takes_over_and_is_kept(server, tmp_path, monkeypatch, fault):
    base, server.first = f"http://127.0.0.1:{server.server_port}", fault
    monkeypatch.setattr(transfers, "ADDRESSES", (f"{base}/first", base))
    monkeypatch.delenv("ZOO_MIRROR")
    download.fetch("nstdb")
    assert on_disk(tmp_path / "nstdb") == FILES
    assert [path for path in server.asked if "first" in path] == ["/first/nstdb/1.0.0/SHA256SUMS.txt"]


def test_retry_after_is_obeyed_in_seconds_or_as_a_date_unless_it_is_too_long(server, pauses):
    server.faults = {"bw.hea": [(429, "7")], "bw.dat": [(503, formatdate(time.time() + 100, usegmt=True))]}
    server.faults["em.hea"] = [(429, "3600")]
    with pytest.raises(ZooError, match="asks for a pause of 3600 s"):
        download.fetch("nstdb")
    assert sorted(pauses) == [7, pytest.approx(95, abs=5)]


def test_a_slow_answer_is_not_held_to_the_time_for_connecting(server, monkeypatch):
    monkeypatch.setattr(transfers, "TIMEOUT_SECONDS", (0.2, 60))
    server.faults = {"SHA256SUMS.txt": ["slow"]}
    assert len(download.fetch("nstdb")) == 6 and len(server.asked) == 7


@pytest.mark.parametrize("file", ["SHA256SUMS.txt", "bw.hea"])
def test_a_web_page_is_never_saved(server, tmp_path, file):
    server.files["/nstdb/1.0.0/SHA256SUMS.txt"] = FILES["SHA256SUMS.txt"].partition(b"\n")[2]  # without bw.hea
    server.faults = {file: ["page"] * transfers.ATTEMPTS}
    with pytest.raises(ZooError, match=f"{file} gave a web page"):
        download.fetch("nstdb")
    assert file not in on_disk(tmp_path / "nstdb")


def test_web_pages_saved_earlier_are_found_and_replaced(server, tmp_path, cli):
    (tmp_path / "nstdb").mkdir()
    for name in FILES:
        (tmp_path / "nstdb" / name).write_bytes(PAGE)
    assert download.verify("nstdb") == dict.fromkeys(FILES, "corrupt")
    server.faults = {"SHA256SUMS.txt": ["page"] * transfers.ATTEMPTS}
    assert cli("data", "fetch", "nstdb")[0] == 1
    assert cli("data", "fetch", "nstdb")[0] == 0 and on_disk(tmp_path / "nstdb") == FILES


def test_a_repair_gets_the_list_first_and_finds_what_only_it_shows(server, tmp_path):
    download.fetch("nstdb")
    (tmp_path / "nstdb/SHA256SUMS.txt").unlink()
    (tmp_path / "nstdb/em.dat").write_bytes(FILES["em.dat"][::-1])
    assert download.fetch("nstdb", repair=True) == ["em.dat"] and on_disk(tmp_path / "nstdb") == FILES


def test_a_repair_that_leaves_a_fault_fails(server, cli):
    listed = [line for line in FILES["SHA256SUMS.txt"].splitlines(keepends=True) if b"em.dat" not in line]
    server.files |= {"/nstdb/1.0.0/SHA256SUMS.txt": b"".join(listed), "/nstdb/1.0.0/em.dat": bytes(50)}
    status, out, error = cli("data", "fetch", "nstdb")
    assert (status, out) == (1, "") and "em.dat stayed corrupt" in error


def test_ptbxl_transfer_fetches_its_tables_and_only_its_own_records(server, tmp_path):
    table = "ecg_id,patient_id,age,sex,scp_codes,strat_fold,filename_lr\n"
    files = {"scp_statements.csv": b",form,rhythm,diagnostic_class\nNORM,,,NORM\n"}
    for number, stem in ((1999, "records100/01000/01999_lr"), (2000, "records100/02000/02000_lr")):
        table += f"{number},{number},50,0,{{'NORM': 100}},1,{stem}\n"
        files |= {f"{stem}.hea": HEADER.format(stem[-8:]).encode(), f"{stem}.dat": FILES["em.dat"]}
    files["ptbxl_database.csv"] = table.encode()
    files["SHA256SUMS.txt"] = listing_of(files)
    server.files = {f"/ptb-xl/1.0.3/{name}": data for name, data in files.items()}
    assert len(get_task("ptbxl_transfer").split("train")) == 1
    assert [path.name for path in tmp_path.rglob("*.dat")] == ["01999_lr.dat"]
    (tmp_path / "ptbxl/ptbxl_database.csv").write_bytes(PAGE)
    assert download.fetch("ptbxl", repair=True) == ["ptbxl_database.csv", f"{stem}.hea", f"{stem}.dat"]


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
