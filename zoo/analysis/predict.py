"""`zoo.predict`: find what is unreadable, find the beats in the rest, label them, and gather episodes."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from zoo.analysis.beats.labelling import call_unclassifiable, paced_beats
from zoo.analysis.blocks import Reading, read_blocks
from zoo.analysis.cascade import Cascade, Stages, Weights, as_cascade, is_beat_model, title
from zoo.analysis.findings import POOR, WITHOUT_BEATS, Analysis, Beats, Episode, covered, unbroken_intervals
from zoo.analysis.quality.leads import ChosenLeads, leads_to_read, on_poor_leads, quality_notes, rate_leads
from zoo.analysis.quality.refusal import check_was_ecg
from zoo.analysis.resting.statements import (
    at_usual_size,
    is_resting,
    judge_overall,
    judge_statements,
    statement_notes,
    unnamed_notes,
    without_voltage,
)
from zoo.analysis.resting.waves import delineation_of
from zoo.analysis.rhythm.atrial import find_af
from zoo.analysis.rhythm.patterns import count_couplets, runs_and_rates
from zoo.analysis.rhythm.pauses import hook_up_artefacts
from zoo.analysis.rhythm.speed import at_true_speed, slowed, unknown_rate
from zoo.analysis.scope import age_and_sex_notes, looked_for, masked_notes, model_notes, monitor_notes
from zoo.devices import Device
from zoo.features.arguments import as_recording, check_age_and_sex
from zoo.features.files import read_or_one_lead
from zoo.features.leads import lead_rows, with_lead
from zoo.inputs.signals import MaskedLeadWarning
from zoo.records.leads import STANDARD_LEADS, Leads, lead_names
from zoo.records.readers import make_request, read_requested
from zoo.records.readers.units import Units
from zoo.records.recording import Recording
from zoo.scoring.inference import evaluating, mean_thresholds


def predict(
    recording: Recording | str | Path,
    model: Weights | Cascade | None = None,
    device: Device | None = None,
    *,
    fs: float | None = None,
    leads: Leads | None = None,
    units: Units | None = None,
) -> Analysis:
    """Label the beats and episodes of an unannotated recording.

    Args:
        recording: A Recording, or the path of a file that `zoo.read` reads.
        model: A pipeline's name ("default", "rp_cascade"), a Cascade, or any one model or set of weights.
        device: Where to compute: "cpu", "cuda", "cuda:1", "mps" or "auto". A model that you pass is copied there.
            By default it runs where it is, and named weights on the CPU.
        fs, units: As for `zoo.read`, of a file.
        leads: A name for each unnamed row, in their stored order; or the leads of a file to read.

    Returns:
        An Analysis: `beats`, `episodes`, `notes`, `not_looked_for` and `summary()`. For a resting 12-lead ECG, or from
        a model of strips, also `overall`; and for the former, `delineation`.

    Example:
        >>> zoo.predict("ecg.hea").beats.classes
        ('N', 'S', 'V', 'F', 'Q')
    """
    cascade = as_cascade(model)
    if isinstance(recording, str | Path):
        read = partial(read_requested, Path(recording))
        if (cascade.monitor or cascade.statements) and leads is None:
            recording = read_or_one_lead(read, make_request(fs, None, units, "all"))
        else:
            cascade = cascade.loaded(device)
            recording = read(make_request(fs, None, units, leads or ("all" if cascade.reads_many_leads else None)))
    recording = as_recording(recording, names=lead_names(leads))
    check_age_and_sex(recording)
    standard = lead_rows(recording, STANDARD_LEADS)
    if cascade.statements and not is_resting(recording, standard):
        cascade = replace(cascade, statements=())
        recording = replace(recording, notes=(*recording.notes, *unnamed_notes(recording)))
    stages = cascade.loaded(device)
    recording = at_usual_size(recording, stages.models)
    without_mask_warnings = warnings.catch_warnings(action="ignore", category=MaskedLeadWarning)  # the notes say so
    with evaluating(*stages.models), without_mask_warnings:
        chosen = leads_to_read(recording, stages, standard)
        if stages.monitor and (rate := unknown_rate(chosen.recording)):
            slow = leads_to_read(slowed(recording, rate), replace(stages, statements=()), standard)
            return at_true_speed(_analyse(slow), recording.fs)
        return without_voltage(_analyse(chosen))


def _analyse(leads: ChosenLeads) -> Analysis:
    recording, stages = leads.recording, leads.stages
    notes = [*recording.notes, *leads.notes, *model_notes(stages)]
    notes += masked_notes(leads.masked) + age_and_sex_notes(recording, stages)
    reading = read_blocks(leads)
    if stages.monitor:
        read = [with_lead(recording, row) for row in leads.rows]
        check_was_ecg(read, reading.times, reading.episodes, reading.heart_seconds)
    classes = () if stages.beats[0].regression else stages.beats[0].labels
    beats = Beats(reading.times, reading.probabilities, classes, mean_thresholds(stages.beats) if classes else ())
    episodes = reading.episodes + find_af(recording, beats, reading.log_odds, reading.episodes, stages)
    analysis = Analysis(
        recording=recording,
        beats=beats,
        episodes=_joined(episodes, recording.seconds),
        models=_names(stages),
        labellers=stages.beats,
        notes=tuple(notes),
        looked_for=looked_for(stages),
        named_rows=leads.named_rows,
    )
    if stages.monitor:
        analysis = _with_holter_findings(analysis, reading, leads.rows)
    if stages.statements:
        overall = judge_statements(recording, stages.statements)
        notes = [*analysis.notes, *statement_notes(overall, analysis.episodes, stages.statements)]
        analysis = replace(analysis, overall=overall, judges=stages.statements, notes=tuple(notes))
    elif not is_beat_model(stages.beats[0]):
        analysis = replace(analysis, overall=judge_overall(recording, stages.beats), judges=stages.beats)
    if stages.statements and stages.waves:
        analysis = replace(analysis, delineation=delineation_of(recording, stages.waves, _is_in_af(analysis)))
    return _with_quality(analysis, reading, leads) if stages.monitor else analysis


def _is_in_af(analysis: Analysis) -> bool:
    """Or in flutter, by the statements: the page must not give a PR beside them."""
    return analysis.overall is not None and not {"AFIB", "AFLT"}.isdisjoint(analysis.overall.labels)


def _with_holter_findings(analysis: Analysis, reading: Reading, rows: Sequence[int]) -> Analysis:
    beats, seconds = analysis.beats, analysis.recording.seconds
    is_paced = paced_beats(reading.log_odds["paced"])
    call_unclassifiable(beats, is_paced, ("N", "S"))  # AAMI's class for paced beats; a V beat among them stays V
    rr = unbroken_intervals(beats.time_s, analysis.spans(*WITHOUT_BEATS))
    patterns = runs_and_rates(beats, rr, reading.log_odds, analysis.episodes, seconds)
    episodes = _joined(analysis.episodes + patterns, seconds)
    artefacts = hook_up_artefacts(episodes)
    episodes = [one for one in episodes if one not in artefacts]
    return replace(
        analysis,
        episodes=[one for one in episodes if one.label != POOR],
        notes=(*analysis.notes, *monitor_notes(reading.had_hum, is_paced, artefacts)),
        lead_rows=tuple(rows),
        couplets=count_couplets(beats, rr),
        on_poor_leads=on_poor_leads(episodes),
    )


def _with_quality(analysis: Analysis, reading: Reading, leads: ChosenLeads) -> Analysis:
    shares = (seconds / analysis.recording.seconds for seconds in reading.usable_seconds)
    quality = rate_leads(analysis.recording, leads.usable | dict(zip(leads.rows, shares, strict=True)))
    names = list(quality)
    read = names if leads.stages.statements else [names[row] for row in leads.rows]
    return replace(analysis, quality=quality, notes=(*analysis.notes, *quality_notes(quality, read)))


def _names(stages: Stages) -> dict[str, list[str]]:
    filled = {
        "screen": stages.screen or stages.monitor,
        "beats": stages.beats,
        "second": stages.second,
        "rhythm": stages.rhythm or stages.monitor,
        "statements": stages.statements,
        "waves": [stages.waves] if stages.statements and stages.waves else [],
    }
    return {stage: [title(one) for one in models] for stage, models in filled.items() if models}


def _joined(episodes: Sequence[Episode], seconds: float) -> list[Episode]:
    within = [one._replace(end_s=min(one.end_s, seconds)) for one in episodes]
    labels = {one.label for one in within}
    return sorted(Episode(a / 1000, b / 1000, label) for label in labels for a, b in covered(within, label).tolist())
