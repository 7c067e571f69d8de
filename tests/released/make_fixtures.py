"""Write fixtures/ with the released code: PYTHONPATH=<a checkout of 6b39875> python tests/released/make_fixtures.py"""

import contextlib
import json
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import checkpoints
from programs import FIXTURES, PROGRAMS, RECIPE, trained

import zoo
from zoo.training.folder import RunFolder

RELEASE = "6b39875"


class Stopped(Exception):
    pass


def stop_after_logging(folder, history, write=RunFolder.write_history):
    """The log is written just after a checkpoint."""
    write(folder, history)
    raise Stopped


def main():
    shutil.rmtree(FIXTURES, ignore_errors=True)
    (result,) = zoo.run(RECIPE, out=FIXTURES / "finished")
    assert result.commit.startswith(RELEASE), f"This is {result.commit}. Put the release on PYTHONPATH."
    with mock.patch.object(RunFolder, "write_history", stop_after_logging), contextlib.suppress(Stopped):
        zoo.run(RECIPE, out=FIXTURES / "unfinished")
    checkpoints.unpack(next(FIXTURES.rglob("*.ckpt")))
    for unread in (*FIXTURES.rglob(".lock"), *FIXTURES.rglob("report.html")):
        unread.unlink()
    with tempfile.TemporaryDirectory() as folder:
        numbers = {name: program(Path(folder)) for name, program in PROGRAMS.items()}
    numbers |= {"run": trained(FIXTURES / "finished"), "result": result.summary()}
    rounded = json.loads(json.dumps(numbers), parse_float=lambda text: round(float(text), 5))
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in rounded.items()]
    (FIXTURES / "numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
