"""Pushing to and loading from a stand-in for the Hugging Face Hub, on loopback."""

import base64
import hashlib
import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import zoo
from zoo.checkpoints.create import published_path

COMMIT = "a" * 40


class Hub(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def reply(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        address, answer = f"http://{self.headers['Host']}/me/ecg", {}
        if self.path == "/api/repos/create":
            self.server.created, answer = json.loads(body), {"url": address}
        elif "/preupload/" in self.path:
            files = json.loads(body)["files"]
            answer = {"files": [{"path": one["path"], "uploadMode": "regular", "shouldIgnore": False} for one in files]}
        elif "/commit/" in self.path:
            for entry in map(json.loads, body.splitlines()):
                if entry["key"] == "file":
                    content = base64.b64decode(entry["value"]["content"])
                    self.server.files[f"/me/ecg/resolve/main/{entry['value']['path']}"] = content
            answer = {"commitUrl": f"{address}/commit/{COMMIT}", "commitOid": COMMIT}
        self.reply(200, json.dumps(answer).encode())

    def do_GET(self):
        if self.path.startswith("/api/models/"):
            return self.reply(200, json.dumps({"id": "me/ecg", "private": "/open" not in self.path}).encode())
        if (content := self.server.files.get(self.path)) is None:
            return self.reply(404, b"", **{"X-Error-Code": "RepoNotFound"})
        return self.reply(200, content, ETag=hashlib.sha256(content).hexdigest(), **{"X-Repo-Commit": COMMIT})

    do_HEAD = do_GET


@pytest.fixture
def hub():
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.files = {}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


SCRIPT = """
import huggingface_hub, torch, zoo, zoo.cli
zoo.cli.app(["push", "cnn11_2s.mitbih_aami", "hf-hub:me/ecg"], standalone_mode=False)
local = zoo.create("cnn11_2s.mitbih_aami", pretrained=True)
batch = local.example_batch()
assert torch.equal(zoo.load("hf-hub:me/ecg")(batch), local(batch))
try:
    zoo.load("hf-hub:me/other")
except zoo.ZooError as error:
    print(error)
try:
    zoo.cli.app(["push", "mlp.mitbih_aami", "hf-hub:me/open"], standalone_mode=False)
except zoo.ZooError as error:
    print(error)
huggingface_hub.constants.HF_HUB_OFFLINE = True
assert zoo.create("hf-hub:me/ecg", pretrained=True, num_classes=2)(batch).shape == (2, 2)
"""


@pytest.mark.slow
def test_pushed_weights_come_back_and_then_load_from_the_cache(hub, tmp_path):
    settings = {  # read on import, hence the child process
        "HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}",
        "HF_HOME": str(tmp_path),
        "HF_TOKEN": "stand-in",
        "HF_HUB_DISABLE_TELEMETRY": "1",
        "HF_HUB_DISABLE_XET": "1",
        "NO_PROXY": "127.0.0.1",
    }
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=inherited | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Cannot get model.safetensors from hf-hub:me/other" in done.stdout
    assert "hf-hub:me/open exists and is public, so nothing was pushed" in done.stdout
    assert hub.created.get("private") or hub.created.get("visibility") == "private"
    assert hub.files["/me/ecg/resolve/main/model.safetensors"] == published_path("cnn11_2s.mitbih_aami").read_bytes()
    assert b'zoo.create("hf-hub:me/ecg", pretrained=True)' in hub.files["/me/ecg/resolve/main/README.md"]


def test_a_bad_name_is_explained():
    with pytest.raises(zoo.ZooError, match="owner/name"):
        zoo.load("hf-hub:ecg")
