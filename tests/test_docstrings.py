"""The public interface's docstrings, from which docs/api.md is made."""

import doctest
import inspect

import numpy as np
import pytest
import torch
import wfdb
from sleepecg import get_toy_ecg

import zoo

FUNCTIONS = [name for name in zoo.__all__ if inspect.isfunction(getattr(zoo, name))]
WITH_EXAMPLES = [name for name in zoo.__all__ if ">>>" in (getattr(zoo, name).__doc__ or "")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_result_with_an_example(name):
    function = getattr(zoo, name)
    signature, text = inspect.signature(function), inspect.getdoc(function)
    lines = text.partition("\nArgs:\n")[2].partition("\n\n")[0].splitlines()
    described = {one.strip() for line in lines if line[4] != " " for one in line.partition(":")[0].split(",")}
    assert described == set(signature.parameters)
    assert ("\nReturns:\n" in text) == (signature.return_annotation is not None)
    assert name in WITH_EXAMPLES


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch, need, registries_restored):
    text, (signal, fs) = getattr(zoo, name).__doc__, get_toy_ecg()
    wfdb.wrsamp("ecg", fs, ["mV"], ["II"], signal[: 30 * fs, None], fmt=["16"], write_dir=str(tmp_path))
    monkeypatch.chdir(need("mitdb") if "mitdb/" in text else tmp_path)
    names = {"zoo": zoo, "np": np, "torch": torch, "nn": torch.nn, name: getattr(zoo, name), "__name__": "example"}
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    assert outcome.attempted and not outcome.failed
