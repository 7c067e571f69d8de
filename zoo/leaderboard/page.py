"""leaderboard.md and the pages that it links to, written from result files alone."""

from collections.abc import Sequence
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import begins_like, check_output, write_text
from zoo.leaderboard import (
    brugada,
    common,
    few_patients,
    fusion,
    robustness,
    settings,
    standard_split,
    transfer,
    twelve_leads,
)
from zoo.leaderboard.papers.tables import paper_sections
from zoo.leaderboard.plots import Plot, Sections
from zoo.leaderboard.waves import TASKS as WAVE_TASKS
from zoo.leaderboard.waves import wave_sections
from zoo.scoring.results import Result, read_results
from zoo.scoring.results.twins import without_twins

INTRODUCTION = """# Leaderboard

`zoo leaderboard` writes this page from the result files. Figures are percentages; a row with several seeds gives
their mean."""
WRITTEN = "`zoo leaderboard` writes this page from the result files."
LINKED = "docs/leaderboard"
TITLES = {
    "context": "What pretraining and context add",
    "ds2": "The usual MIT-BIH split",
    "transfer": "What the weights are worth",
    "robustness": "Noise and the raw signal",
    "waves": "Marking P, QRS and T",
    "fusion": "What fusion adds",
    "settings": "Sizes, settings and trials",
    "papers": "The papers' own tasks",
    "few-patients": "Fine-tuning on five patients",
}
_is_page = begins_like(rb"# [^\n]*\s+`zoo leaderboard` writes this page")
_is_plot = begins_like(rb"\x89PNG.*?tEXtComment\0[0-9a-f]{64}")


def write_leaderboard(folder: Path, page: Path, overwrite: bool = False) -> None:
    check_output(page, _is_page, overwrite)  # before the work
    outputs = render(folder, page)
    for path, content in outputs.items():
        check_output(path, _is_plot if isinstance(content, Plot) else _is_page, overwrite)
    for path, content in outputs.items():
        if isinstance(content, str):
            write_text(path, content)
        elif not _is_current(path, content):
            content.write(path)


def check_leaderboard(folder: Path, page: Path) -> None:
    for path, content in render(folder, page).items():
        if not _is_current(path, content):
            raise ZooError(f"{path} does not match the results in {folder}. Run `zoo leaderboard` and commit it.")


def _is_current(path: Path, content: str | Plot) -> bool:
    stored = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    return content.digest in stored if isinstance(content, Plot) else content == stored


def render(folder: Path, page: Path) -> dict[Path, str | Plot]:
    """The front page, the pages that it links to, and the plots, by their paths."""
    results = [without_twins(result) for result in read_results(folder) if not result.synthetic]
    if not results:
        raise ZooError(f"{folder} holds no result on real data. Run a recipe with `zoo run RECIPE --out {folder}`.")
    front, linked = _sections(results, folder)
    pages = {f"{LINKED}/{name}.md": (TITLES[name], own) for name, own in linked.items() if own}
    links = " · ".join(f"[{title}]({path})" for path, (title, _) in pages.items())
    outputs: dict[Path, str | Plot] = {page: _joined([INTRODUCTION, links and f"More: {links}", *front])}
    for path, (title, own) in pages.items():
        text = _joined([f"# {title}", WRITTEN, *own])  # its links are written as from the front page
        outputs[page.parent / path] = text.replace(f"]({LINKED}/", "](").replace("](docs/", "](../")
    shown = (section for own in (front, *linked.values()) for section in own)
    return outputs | {page.parent / plot.path: plot for plot in shown if isinstance(plot, Plot)}


def _sections(results: Sequence[Result], folder: Path) -> tuple[Sections, dict[str, Sections]]:
    """Those of the front page, and of each other page by its name."""
    ranking, added = common.common_sections(results)
    of_ptbxl, fused = twelve_leads.twelve_lead_sections(results)
    tables: dict[str, Sections] = {
        "context": added,
        "ds2": standard_split.standard_sections(results, with_speed_plot=not common.ranked_rows(results)),
        "transfer": [*transfer.transfer_sections(results), *brugada.brugada_sections(results)],
        "robustness": [*robustness.noise_sections(folder), *robustness.end_to_end_sections(folder)],
        "waves": wave_sections(results, folder),
    }
    details: dict[str, Sections] = {
        "fusion": [*fusion.lead_net_sections(folder), *fused],
        "settings": settings.settings_sections(results),
        "papers": paper_sections(_of_other_tasks(results, bool(tables["ds2"])), folder / "notes"),
        "few-patients": few_patients.few_patients_sections(results),
    }
    if ranking or of_ptbxl:
        return [*ranking, *of_ptbxl], tables | details
    # With no ranking among someone's results, what they have comes first.
    first, linked = (tables, details) if any(tables.values()) else (details, {})
    return [section for own in first.values() for section in own], linked


def _of_other_tasks(results: Sequence[Result], has_standard_board: bool) -> list[Result]:
    shown = {common.TASK, settings.TRIAL_TASK, few_patients.TASK, transfer.TASK, transfer.PRETRAINING_TASK, "monitor"}
    shown |= {brugada.TASK, twelve_leads.TASK, *WAVE_TASKS}
    if has_standard_board:
        shown |= {standard_split.TASK, standard_split.EXTRA_DATA_TASK, standard_split.INTRA_TASK}
    return [result for result in results if result.task not in shown and not (result.orders or result.errors)]


def _joined(sections: Sections) -> str:
    return "\n\n".join(str(section) for section in sections if section) + "\n"
