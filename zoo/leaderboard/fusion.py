"""What a spectrogram, age and sex, and a transformer add to the signal on PTB-XL."""

from collections.abc import Sequence
from pathlib import Path

from zoo.leaderboard.ranked import gain_cells
from zoo.markdown import MISSING, escape, percent, table
from zoo.scoring.ranking import Row
from zoo.scoring.results import Result
from zoo.scoring.results.studies import Gain

SIGNAL_ALONE, EVERY_INPUT = "fusion_signal_meta-signal", "fusion_transformer"
ROWS = {
    SIGNAL_ALONE: ("Signal", "Transformer"),
    "resnet1d_blstm-signal": ("Signal", "BLSTM"),
    "fusion_transformer-spectrogram": ("Signal and spectrogram", "Transformer"),
    "fusion_signal_meta-age_sex": ("Signal, age and sex", "Transformer"),
    EVERY_INPUT: ("Signal, spectrogram, age and sex", "Transformer"),
}
"""Each row's inputs and head, by its name in recipes/cpu/ptbxl_fusion.yaml."""
INTRODUCTION = """## From scratch

Le's networks under the protocol of the [12-lead board](../../leaderboard.md#twelve-leads-ptb-xl),
all at the size and the learning rate of its `fusion_transformer` row. Each branch is a ResNet on 1 s pieces, and a
BLSTM across them. The BLSTM head then takes the mean of the pieces; the transformer head attends to them, and to age
and sex. `zoo run recipes/cpu/ptbxl_fusion.yaml` runs the rows that the board lacks.

Figures are the mean AUROC of the 71 statements, over the seeds. A gain is on fold 10, against the first row. Its
interval is paired over the test people, and leaves out the variation between seeds."""
WEIGHTS = """The row with every input did best on fold 9, and its first seed is published as `fusion_transformer.ptbxl`.
It takes age and sex from the file, from `--age` and `--sex`, or from a `zoo.Recording`. Training hid each at random, so
it also works without them."""
TO_LEAD_NET = """## Added to lead_net

Mean AUROC of the 71 statements on PTB-XL's fold 9, one seed each. `lead_net.general` and `s4.ptbxl` are frozen. The
head, and the spectrogram's small CNN, train for 1,200 steps. A gain is against the first row, with an interval that is
paired over people. That row's design and calibration rest on this fold, which favours it.
`python -m tools.fusion_study` runs `recipes/cpu/ptbxl_fused.yaml` and makes the figures.

The transformer over `lead_net` and `s4` is published as `fusion.ptbxl`, and is the one row that was scored on fold 10.
Its gain does not hold there: the [12-lead board](../../leaderboard.md#ranked-apart) has it below `lead_net.general`.

Most of the covariates' gain seems to be no physiology. Two thirds of these records have no height, but 97% of those
with `ABQRS` and 8% of those with `STD_`: a missing value tells how a record was annotated. Do not expect that gain in
another hospital."""


def lead_net_sections(folder: Path) -> list[str]:
    rows = []
    for one in Gain.read_all(folder):
        gains = [cell for gain, *ends in one.gains for cell in (f"{gain:+.1f}", "{:+.1f} to {:+.1f}".format(*ends))]
        rows.append([escape(one.title), escape(one.head), percent(one.auroc), *(gains or [MISSING] * 4)])
    header = ("Inputs", "Head", "Fold 9", "Gain", "95% interval", "Gain with ten cases or more", "95% interval")
    return [TO_LEAD_NET, table(header, rows)] if rows else []


def is_ablation(result: Result) -> bool:
    return result.design in ROWS.keys() - {EVERY_INPUT}


def fusion_sections(rows: Sequence[Row]) -> list[str]:
    """`rows` are all those of the 12-lead board."""
    by_name = {row.name: row for row in rows}
    if not (alone := by_name.get(SIGNAL_ALONE)):
        return []

    def cells(row: Row) -> list[object]:
        gain = gain_cells(row, None if row is alone else alone)
        scores = map(percent, (row.figure("auroc", "val"), row.score, row.sd("auroc")))
        return [*ROWS[row.name], escape(row.name), *scores, *gain, len(row.results)]

    header = ("Inputs", "Head", "Run", "Fold 9", "Fold 10", "Seed SD", "Gain", "95% interval", "Seeds")
    return [INTRODUCTION, table(header, [cells(by_name[name]) for name in ROWS if name in by_name]), WEIGHTS]
