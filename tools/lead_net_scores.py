"""The file of scores behind the tables of docs/lead-net.md."""

from pathlib import Path
from statistics import mean

from zoo.files import write_text
from zoo.markdown import percent, table
from zoo.records.leads import STANDARD_LEADS, Leads
from zoo.scoring.metrics import interval
from zoo.scoring.results import read_fields, read_result
from zoo.settings import Settings
from zoo.tasks.statements import RARE, STATEMENTS

FORMAT = 1
FILE = Path("lead_net") / "scores.json"
"""Within the results' folder."""
LEADS: dict[str, Leads] = {
    "All twelve": STANDARD_LEADS,
    "The six limb leads": STANDARD_LEADS[:6],
    "I and II": ("I", "II"),
    "II": ("II",),
    "I": ("I",),
    "II, without its name": 1,
}
FOLDS = {"val": "Fold 9", "test": "Fold 10"}


class LeadNetScores(Settings):
    format: int = FORMAT
    commit: str | None
    recipe_hash: str
    ptbxl: dict[str, dict[str, dict[str, float]]]
    """The split, then the leads, then each statement's AUROC."""
    chapman: dict[str, float]
    chapman_cases: dict[str, int]
    chapman_records: list[str]

    def write(self, results: Path) -> None:
        write_text(results / FILE, self.model_dump_json() + "\n")

    def lead_table(self) -> str:
        splits = [split for split in FOLDS if split in self.ptbxl]
        rows = [(leads, *(percent(mean(self.ptbxl[split][leads].values())) for split in splits)) for leads in LEADS]
        return table(("Leads", *(FOLDS[split] for split in splits)), rows)

    def chapman_table(self) -> str:
        rows = [
            (f"{code}, {STATEMENTS[code]}", self.chapman_cases[code], percent(auroc))
            for code, auroc in self.chapman.items()
        ]
        return table(("Statement", f"Cases among {len(self.chapman_records)}", "AUROC"), rows)


def age_table(results: Path) -> str:
    result, rows = read_result(results / "ptbxl_age" / "lead_net.seed0.json"), []
    for split, fold in FOLDS.items():
        figures, (low, high) = result.summary(split), interval(result.resampled_mae(split)[:, 0])
        rows.append((fold, f"{figures['mae']:.2f}", f"{low:.2f}–{high:.2f}", f"{figures['r2']:.2f}"))
    return table(("", "Mean absolute error, years", "95% interval", "R²"), rows)


def statement_table(results: Path) -> str:
    """Those that the default pipeline shows."""
    result, rows = read_result(results / "general" / "lead_net.seed0.json"), []
    figures, cases = [result.summary(split) for split in FOLDS], result.matrix("val")[:, 2:].sum(1)
    for code, count in zip(result.labels, cases.tolist(), strict=True):
        if code not in RARE:
            cells = [f"{own[f'{kind}_{code}']:.0f}" for own in figures for kind in ("se", "ppv")]
            rows.append((f"`{code}`", STATEMENTS[code], f"{count:,}", *cells))
    columns = [f"{fold} {kind}" for fold in FOLDS.values() for kind in ("Se", "+P")]
    return table(("Code", "Statement", "Cases in fold 9", *columns), rows)


def read_lead_net_scores(results: Path) -> LeadNetScores:
    return LeadNetScores.parse(read_fields(results / FILE, FORMAT), FILE)
