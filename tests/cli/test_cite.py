import re
from pathlib import Path

import yaml

import zoo
from zoo import catalog
from zoo.citations import REFERENCES, bibtex
from zoo.records.databases import DATABASES


def keys(text):
    return re.findall(r"(?m)^@\w+\{(\w+),", text)


def test_every_model_and_database_has_its_entry_and_every_entry_a_use():
    entries = bibtex([*catalog.models(), *DATABASES])
    assert sorted(keys("\n".join(entries))) == sorted(keys(REFERENCES.read_text()))
    assert all(entry.count("{") == entry.count("}") and "title = " in entry for entry in entries)
    for name in DATABASES:
        assert keys("\n".join(bibtex([name])))[1:] == ["goldberger2000"]


def test_cite_prints_each_entry_once(cli):
    printed = cli("cite", "light_cnn.af_or_not", "cwt_cnn", "kachuee_cnn", "beat_context", "mitdb", "svdb")[1]
    models = ["ecgzoo", "lai2019", "maione2020", "wu2019", "kumar", "kachuee2018"]
    assert keys(printed) == [*models, "moody2001", "goldberger2000", "greenwald1990"]
    assert "Did you mean mitdb" in cli("cite", "mitbd")[2]


def test_the_citations_name_this_version():
    citation = yaml.safe_load((Path(__file__).resolve().parents[2] / "CITATION.cff").read_text())
    assert citation["version"] == zoo.__version__ and f"version {zoo.__version__}" in bibtex(["ecg-zoo"])[0]
