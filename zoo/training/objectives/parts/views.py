"""Views of a 12-lead ECG: which leads are shown, and in which of the encoder's rows."""

from typing import NamedTuple

import numpy as np

from zoo.models.ours.lead_net import SPARE_LEADS
from zoo.records.leads import STANDARD_LEADS

NAMED = len(STANDARD_LEADS)
ROWS = NAMED + SPARE_LEADS
FEWER_LEADS = {"any": 0.29, "limbs": 0.08, "I and II": 0.06, "one": 0.37, "one unknown": 0.14, "two unknown": 0.06}
"""The share of each kind, among the views that lack some lead."""
ALONE = np.array([3, 9, *[1] * 10]) / 22
"""The chance that each lead is the one on its own. Devices mostly record II or I."""
LEAD_GAIN = 1.1
"""Each lead is scaled by up to this factor."""
CHEST_SHIFT = 0.1
"""The spread of how much of its neighbours a chest lead takes on, as when its electrode is misplaced."""


class Views(NamedTuple):
    mixing: np.ndarray
    """(views, ROWS, NAMED): each row as a weighted sum of the recorded leads."""
    is_shown: np.ndarray
    """(views, ROWS)."""

    def of(self, signal: np.ndarray) -> np.ndarray:
        """(views, NAMED, T) to (views, ROWS, T)."""
        return (self.mixing * self.is_shown[:, :, None]) @ signal


def draw_views(count: int, all_leads: float, rng: np.random.Generator) -> Views:
    """`all_leads` is the chance that a view shows all twelve."""
    alone = rng.choice(NAMED, count, p=ALONE)
    named = _misplaced_electrodes(count, rng)
    in_spare_rows = np.column_stack([alone, rng.integers(NAMED, size=count)])
    polarity = rng.choice([-1, 1], (count, SPARE_LEADS, 1))
    spare = polarity * named[np.arange(count)[:, None], in_spare_rows]
    return Views(np.concatenate([named, spare], axis=1, dtype=np.float32), _shown_rows(alone, all_leads, rng))


def _misplaced_electrodes(count: int, rng: np.random.Generator) -> np.ndarray:
    lead = np.arange(NAMED)
    is_chest = lead >= STANDARD_LEADS.index("V1")
    are_neighbours = (np.abs(lead[:, None] - lead) == 1) & is_chest[:, None] & is_chest
    shifted = np.eye(NAMED) + are_neighbours * rng.normal(0, CHEST_SHIFT, (count, NAMED, NAMED))
    return shifted * LEAD_GAIN ** rng.uniform(-1, 1, (count, NAMED, 1))


def _shown_rows(alone: np.ndarray, all_leads: float, rng: np.random.Generator) -> np.ndarray:
    count, row = len(alone), np.arange(ROWS)
    is_alone = row == alone[:, None]
    some = (rng.random((count, ROWS)) < rng.uniform(0.1, 0.9, (count, 1))) | is_alone
    by_kind = {
        "any": some & (row < NAMED),
        "limbs": row < STANDARD_LEADS.index("V1"),
        "I and II": row < 2,
        "one": is_alone,
        "one unknown": row == NAMED,
        "two unknown": row >= NAMED,
    }
    kind = rng.choice(list(FEWER_LEADS), (count, 1), p=list(FEWER_LEADS.values()))
    fewer = np.select([kind == name for name in by_kind], list(by_kind.values()), False)
    return np.where(rng.random((count, 1)) < all_leads, row < NAMED, fewer)
