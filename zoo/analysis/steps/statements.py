"""The statements of a resting 12-lead ECG."""

from collections.abc import Sequence

from zoo.analysis.findings import AF, Episode, Overall
from zoo.analysis.steps.overall import judge_overall
from zoo.models import Model
from zoo.records.leads import STANDARD_LEADS, match_leads
from zoo.records.recording import Recording
from zoo.tasks.statements import RARE

FEWEST_LEADS = 8
"""Many devices store only I, II and the chest leads, from which the others follow."""
LONGEST_RESTING_SECONDS = 300


def is_resting(recording: Recording) -> bool:
    standard = sum(row is not None for row in match_leads(recording.leads, STANDARD_LEADS))
    return standard >= FEWEST_LEADS and recording.seconds <= LONGEST_RESTING_SECONDS


def judge_statements(recording: Recording, models: Sequence[Model]) -> Overall:
    """Without the rare ones, and the likeliest first."""
    overall = judge_overall(recording, models)
    chances = {label: chance for label, chance in overall.probabilities.items() if label not in RARE}
    labels = sorted(chances.keys() & overall.labels, key=lambda label: (-chances[label], label))
    return overall._replace(labels=tuple(labels), probabilities=chances)


def statement_notes(overall: Overall, episodes: Sequence[Episode], models: Sequence[Model]) -> list[str]:
    notes = []
    if rare := RARE.intersection(models[0].labels):
        such_as = ", such as third-degree AV block," if "3AVB" in rare else ""
        notes.append(f"{len(rare)} rare statements{such_as} were not looked for.")
    has_episode = any(episode.label == AF for episode in episodes)
    if "AFIB" in overall.probabilities and has_episode != ("AFIB" in overall.labels):
        stated = f"atrial fibrillation ({overall.probabilities['AFIB']:.2f})"
        if not has_episode:
            sides = f"the statements give {stated}, but there is no AF episode"
        elif "AFLT" in overall.labels:
            sides = f"there is an AF episode, but the statements give flutter and not {stated}"
        else:
            sides = f"there is an AF episode, but the statements do not give {stated}"
        notes.append(f"The models disagree on AF: {sides}.")
    return notes
