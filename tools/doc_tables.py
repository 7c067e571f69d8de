"""The tables that hand-written pages take from result files. Each stands between two comments that name it."""

import re
from pathlib import Path

from tools import beat_context_tables, readme_tables
from tools.holter_folds import tables as holter_tables
from tools.holter_folds.result import read_holter_folds
from tools.lead_net_scores import age_table, read_lead_net_scores, statement_table
from zoo.files import PACKAGE, bundled
from zoo.leaderboard import common, standard_split, transfer
from zoo.scoring.results import read_task_results

PAGES = ("README.md", "docs/beat-context.md", "docs/holter.md", "docs/lead-net.md")
MARKED = re.compile(r"(<!-- table: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def tables(results: Path) -> dict[str, str]:
    folds, holter = read_task_results(results, standard_split.EXTRA_DATA_TASK), read_holter_folds(results)
    lead_net = read_lead_net_scores(results)
    return {
        "transfer": readme_tables.transfer_table(read_task_results(results, transfer.TASK)),
        "beats": readme_tables.beat_table(read_task_results(results, common.TASK)),
        "beat_context ablations": beat_context_tables.ablation_table(folds),
        "beat_context errors": beat_context_tables.error_table(folds),
        "holter beats": holter_tables.beat_table(holter),
        "holter episodes": holter_tables.episode_table(holter),
        "holter shares": holter_tables.share_table(holter),
        "lead_net leads": lead_net.lead_table(),
        "lead_net chapman": lead_net.chapman_table(),
        "statements": statement_table(results),
        "lead_net age": age_table(results),
    }


def filled_pages() -> dict[Path, str]:
    by_name = tables(bundled("results"))

    def fill(marked: re.Match[str]) -> str:
        start, name, end = marked.groups()
        return f"{start}\n{by_name[name]}\n\n{end}"

    paths = [PACKAGE.parent / page for page in PAGES]
    return {path: MARKED.sub(fill, path.read_text(encoding="utf-8")) for path in paths}
