"""Who each fold's pipeline has not seen."""

from collections.abc import Iterator, Sequence

from zoo.analysis.cascade import Stages
from zoo.progress import each_with_progress
from zoo.records.sources import PhysioNetRecord, physionet
from zoo.tasks.monitor import left_out_of
from zoo.tasks.protocol import twinned


def unseen(pipelines: Sequence[Stages], *databases: str) -> Iterator[tuple[Stages, PhysioNetRecord]]:
    """The beat models have seen CinC's AF strips, so of that database only the others are unseen."""
    pairs = []
    for fold, stages in enumerate(pipelines):
        left_out, provenance = left_out_of(fold), stages.monitor[0].provenance
        assert provenance and not left_out & set(provenance.records), "the monitor was trained on another fold"
        trained = {record for model in stages.models if model.provenance for record in model.provenance.records}
        left_out -= twinned(left_out, trained)
        pairs += [(stages, record) for database in databases for record in physionet(database) if record.id in left_out]
    return each_with_progress(pairs, f"Reading {', '.join(databases)}")
