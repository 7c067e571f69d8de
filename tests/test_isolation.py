"""What conftest.py lets a test see of the machine, tried on a small suite of its own."""

from pathlib import Path

import pytest

SUITE = """
import os, subprocess, sys
import pytest, torch

def seen():
    return sorted(os.listdir(os.environ["ZOO_DATA"]))

def in_child(expression):
    return subprocess.check_output([sys.executable, "-c", f"import os; print({expression})"], text=True).strip()

@pytest.fixture(scope="module")
def wide(need):
    need("a")
    return torch.cuda.is_available()

def test_asks(need):
    assert seen() == []
    assert (need("b") / "b/file").read_text() == "b"
    assert in_child("os.listdir(os.environ['ZOO_DATA'])") == "['b']"

@pytest.mark.parametrize("turn", range(2))
def test_asks_through_a_fixture(wide, need, turn):
    assert seen() == ["a"] and not wide
    need("b")

def test_does_not_ask():
    assert seen() == []
    assert not torch.cuda.is_available() and in_child("os.environ['CUDA_VISIBLE_DEVICES']") == "-1"

def test_asks_again(wide):
    assert seen() == ["a"]

def test_asks_for_what_is_absent(need):
    need("c")
    raise AssertionError

@pytest.mark.cuda
def test_on_a_gpu():
    assert torch.cuda.is_available() and in_child("os.environ['CUDA_VISIBLE_DEVICES']") == "3"
"""


@pytest.mark.parametrize("has_gpu", [False, True])
def test_a_test_sees_only_the_databases_and_the_gpu_that_it_asks_for(pytester, monkeypatch, tmp_path, has_gpu):
    for name in "ab":
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").write_text(name)
    monkeypatch.setenv("ZOO_DATA", str(tmp_path))
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3")
    pytester.makeconftest(Path(__file__).with_name("conftest.py").read_text(encoding="utf-8"))
    pytester.makeini("[pytest]\nmarkers = cuda")
    pytester.makepyfile(
        SUITE,
        torch=f"""
        import os
        class cuda:
            is_available = lambda: {has_gpu} and os.environ["CUDA_VISIBLE_DEVICES"] != "-1"
            device_count = lambda: int(cuda.is_available())
        """,
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=5 + has_gpu, skipped=2 - has_gpu)
