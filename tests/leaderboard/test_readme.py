"""The figures in the README's sentences. Its tables are written and checked by tools/generate.py."""

import json
from pathlib import Path

import numpy as np
import pytest

from zoo import catalog
from zoo.files import bundled
from zoo.leaderboard import common
from zoo.scoring import ec57
from zoo.scoring.ranking import find_row
from zoo.scoring.results import read_task_results
from zoo.scoring.results.studies import EndToEnd

ROOT = Path(__file__).parents[2]
RESULTS = bundled("results")


@pytest.fixture(scope="module")
def readme():
    return " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def test_twelve_leads(readme):
    scores = json.loads((RESULTS / "lead_net/scores.json").read_text(encoding="utf-8"))
    weights = catalog.published()["lead_net.general"]
    twelve, one = (np.mean(list(scores["ptbxl"]["test"][leads].values())) for leads in ("All twelve", "II"))
    assert scores["recipe_hash"] == weights["recipe_hash"]
    assert f"has {weights['parameters'] / 1e6:.1f} M parameters" in readme
    assert f"statements is {twelve:.1f}, and {one:.1f} from lead II alone" in readme


def test_beats(readme):
    rows = common.ranked_rows(read_task_results(RESULTS, common.TASK))
    assert f"on {len(rows[0].records())} MIT-BIH records" in readme and f"ranks {len(rows)} architectures" in readme
    shared, unseen = (find_row("light_cnn", task, "test") for task in ("mitbih_aami_intra", "mitbih_aami"))
    assert f"scores {shared.figure('mean_f1'):.1f} that way, and {unseen.figure('mean_f1'):.1f} on" in readme


def test_the_default_pipeline(readme):
    (default,) = (one for one in EndToEnd.read_all(RESULTS) if one.pipeline == "default")
    counts = ec57.beat_counts(np.sum(list(default.beats.values()), axis=0))
    found, precision = ec57.beat_figures(counts["veb"])
    assert ec57.beat_figures(counts["qrs"])[0] > 99.9 and ec57.beat_figures(counts["sveb"])[0] < 50
    assert f"those {len(default.beats)} records, `zoo predict` finds over 99.9% of beats, and {found:.0f}% of" in readme
    assert f"at a precision of {precision:.0f}%" in readme
    af, vf = (100 - sum(default.episodes[kind].values(), ec57.EpisodeCounts()).figures()[3] for kind in ("AF", "VF"))
    assert round(af) == 20 and f"and {vf:.0f}% of that marked as VT/VF is not VF" in readme
