"""Who each fold's pipeline has not seen."""

from collections.abc import Iterator, Sequence

from zoo.analysis.pipeline import Stages
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.monitor import left_out_of

Figures = Iterator[tuple[str, str]]


def unseen(pipelines: Sequence[Stages], *databases: str) -> Iterator[tuple[Stages, PhysioNetRecord]]:
    """The beat models have seen CinC's AF strips, so of that database only the others are unseen."""
    for fold, stages in enumerate(pipelines):
        left_out, provenance = left_out_of(fold), stages.monitor[0].provenance
        assert provenance and not left_out & set(provenance.records), "the monitor was trained on another fold"
        for database in databases:
            yield from ((stages, record) for record in physionet(database) if record.id in left_out)


def share(part: float, whole: float) -> str:
    return f"{100 * part / max(whole, 1):.2f} ({part:,} of {whole:,})"
