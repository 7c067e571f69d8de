"""leaderboard.md and the pages that it links to, written from result files alone."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from zoo.errors import ZooError
from zoo.files import begins_like, check_output, write_text
from zoo.leaderboard import brugada, common, few_patients, plots, settings, standard_split, transfer, twelve_leads
from zoo.leaderboard.noise import noise_sections
from zoo.leaderboard.paper_tables import paper_sections
from zoo.leaderboard.raw_signal import end_to_end_sections
from zoo.scoring.results import Result, read_results
from zoo.scoring.results.twins import without_twins

INTRODUCTION = """# Leaderboard

`zoo leaderboard` writes this page from the result files. Figures are percentages; a row with several seeds gives
their mean."""
SETTINGS_PAGE, PAPERS_PAGE = "docs/leaderboard/settings.md", "docs/leaderboard/papers.md"
FEW_PATIENTS_PAGE = "docs/leaderboard/few-patients.md"
ADDED_PAGE, STANDARD_PAGE = "docs/leaderboard/context.md", "docs/leaderboard/ds2.md"
TRANSFER_PAGE, ROBUSTNESS_PAGE = "docs/leaderboard/transfer.md", "docs/leaderboard/robustness.md"
FUSION_PAGE = "docs/leaderboard/fusion.md"
TITLES = {
    ADDED_PAGE: "What pretraining and context add",
    STANDARD_PAGE: "The usual MIT-BIH split",
    FUSION_PAGE: "What fusion adds",
    TRANSFER_PAGE: "What the weights are worth",
    ROBUSTNESS_PAGE: "Noise and the raw signal",
    SETTINGS_PAGE: "Sizes, settings and trials",
    PAPERS_PAGE: "The papers' own tasks",
    FEW_PATIENTS_PAGE: "Fine-tuning on five patients",
}
WRITTEN = "`zoo leaderboard` writes this page from the result files."

_is_page = begins_like(rb"# [^\n]*\s+`zoo leaderboard` writes this page")
_is_plot = begins_like(rb"\x89PNG.*?tEXtComment\0[0-9a-f]{64}")


def write_leaderboard(folder: Path, page: Path, overwrite: bool = False) -> None:
    check_output(page, _is_page, overwrite)
    text, linked, figures = render_pages(read_results(folder), folder)
    for path in linked:
        check_output(page.parent / path, _is_page, overwrite)
    for figure in figures:
        check_output(page.parent / figure.path, _is_plot, overwrite)
    for figure in figures:
        figure.write(page.parent)
    for path, linked_text in linked.items():
        write_text(page.parent / path, linked_text)
    write_text(page, text)


def check_leaderboard(folder: Path, page: Path) -> None:
    text, linked, figures = render_pages(read_results(folder), folder)
    texts = {page: text} | {page.parent / path: linked_text for path, linked_text in linked.items()}
    stale = [path for path in texts if not path.is_file() or path.read_text(encoding="utf-8") != texts[path]]
    stale += [page.parent / figure.path for figure in figures if not figure.is_current(page.parent)]
    if stale:
        raise ZooError(f"{stale[0]} does not match the results in {folder}. Run `zoo leaderboard` and commit it.")


def render(results: Sequence[Result], folder: Path) -> tuple[str, list[plots.Plot]]:
    """The front page, and the plots."""
    text, _, figures = render_pages(results, folder)
    return text, figures


def render_pages(results: Sequence[Result], folder: Path) -> tuple[str, dict[str, str], list[plots.Plot]]:
    """The front page; the other pages, by their paths from it; and the plots."""
    real = [without_twins(result) for result in results if not result.synthetic]
    if not real:
        raise ZooError(f"{folder} holds no result on real data. Run a recipe with `zoo run RECIPE --out {folder}`.")
    ranking, added, ranking_figures = common.common_sections(real)
    of_ptbxl, fused, ptbxl_figures = twelve_leads.twelve_lead_sections(real)
    standard, standard_figures = standard_split.standard_sections(real, with_speed_plot=not ranking_figures)
    transferred, transfer_figures = transfer.transfer_sections(real)
    noise, noise_figures = noise_sections(folder)
    figures = [*ranking_figures, *ptbxl_figures, *standard_figures, *transfer_figures, *noise_figures]

    front = [*ranking, *of_ptbxl]
    tables = {
        ADDED_PAGE: added,
        STANDARD_PAGE: standard,
        TRANSFER_PAGE: [*transferred, *brugada.brugada_sections(real)],
        ROBUSTNESS_PAGE: [*noise, *end_to_end_sections(folder)],
    }
    details = {
        FUSION_PAGE: fused,
        SETTINGS_PAGE: settings.settings_sections(real),
        PAPERS_PAGE: paper_sections(_of_other_tasks(real, bool(standard_split.board_results(real))), folder / "notes"),
        FEW_PATIENTS_PAGE: few_patients.few_patients_sections(real),
    }
    if front:
        linked = {path: list(map(_on_linked_page, own)) for path, own in tables.items()} | details
    elif any(tables.values()):  # with no ranking among someone's results, what they have comes first
        front, linked = [*chain(*tables.values())], details
    else:
        front, linked = [*chain(*details.values())], {}
    pages = {path: _joined([f"# {TITLES[path]}", WRITTEN, *own]) for path, own in linked.items() if own}
    links = " · ".join(f"[{TITLES[path]}]({path})" for path in pages)
    return _joined([INTRODUCTION, *([f"More: {links}"] if links else []), *front]), pages, figures


def _on_linked_page(section: str) -> str:
    """The tables' links are written as from the front page."""
    return section.replace("](docs/leaderboard/", "](").replace("](docs/", "](../")


def _of_other_tasks(results: Sequence[Result], has_standard_board: bool) -> list[Result]:
    shown = {common.TASK, settings.TRIAL_TASK, few_patients.TASK, transfer.TASK, transfer.PRETRAINING_TASK, "monitor"}
    shown |= {brugada.TASK, twelve_leads.TASK}
    if has_standard_board:
        shown |= {standard_split.TASK, standard_split.EXTRA_DATA_TASK, standard_split.INTRA_TASK}
    return [result for result in results if result.task not in shown and not (result.orders or result.errors)]


def _joined(sections: Sequence[str]) -> str:
    return "\n\n".join(sections) + "\n"
