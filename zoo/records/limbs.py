"""Which rows of an ECG are the limb leads, and whether they share one scale.

Three electrodes give all six limb leads, so that I and II fix the other four. No other order of the rows obeys the
same four sums. A misfit is the share of those four leads that their sums leave unexplained: about 0.01 in a sound ECG,
and typically 0.2 or more with two leads swapped.
"""

from collections.abc import Sequence
from functools import cache
from itertools import permutations

import numpy as np

from zoo.errors import ZooError
from zoo.records.leads import FROM_I_AND_II, LIMB_LEADS, STANDARD_LEADS, flat_leads, rows_named

JUDGED_SAMPLES = 8000
SOUND = 0.03
"""Below this misfit no other order is tried: in PTB-XL, Chapman, Brugada and LUDB no wrong one comes under 0.04."""
CLEAR_IN_ONE, CLEAR_IN_MANY = 0.06, 0.18
"""The most that an order may leave, to replace the given one. A wrong order may suit one ECG, but not a data set."""
MANY = 4
CLEARLY_LESS = 0.4
"""A misfit is clearly less than another if it is under this share of it."""
NOISY = 0.6
"""Noise may bring the right order to this misfit, though none then fits better."""
SCALED_APART = 0.08
"""The least misfit, at the leads' own sizes, that separate gains are taken to explain."""
SUMS = FROM_I_AND_II[2:]
"""III, aVR, aVL and aVF from I and II."""
NAME_THEM = "Name the rows in their stored order with --leads (leads= in Python), such as I,II,III,aVR,aVL,aVF,V1,..."


class LeadOrderError(ZooError):
    pass


def name_rows(ecgs: Sequence[np.ndarray], source: object) -> tuple[str, ...]:
    """The lead in each of twelve unnamed rows. `ecgs` are (12, samples), and are all stored alike.

    V1 to V6 are the six rows that are no limb leads, in their stored order. ECGs that show nothing, such as flat ones,
    are in the standard order. Raises where the rows fit no order, or where the chest leads lie scattered.
    """
    standard = list(range(len(LIMB_LEADS)))
    fits = _Fits(ecgs, standard)
    if fits.is_sound:
        return STANDARD_LEADS
    if rows := fits.clearly_better(source):
        chest = [row for row in range(len(STANDARD_LEADS)) if row not in rows]
        if chest[-1] - chest[0] >= len(chest):
            raise LeadOrderError(
                f"{source} does not name its twelve leads. {_listing(rows)}, but nothing tells the order of the chest "
                f"leads between them. {NAME_THEM}"
            )
        return tuple(STANDARD_LEADS[(rows + chest).index(row)] for row in range(len(STANDARD_LEADS)))
    misfit = fits.misfit(standard)
    is_best_of_its_rows = misfit <= min(NOISY, 1.1 * fits.misfit(fits.best(among=len(LIMB_LEADS))))
    if is_best_of_its_rows or all(map(_obeys_in_part, ecgs)) or not are_views_of_a_heart(ecgs):
        return STANDARD_LEADS
    raise LeadOrderError(
        f"{source} does not name its twelve leads, and no order of them obeys III = II − I and the sums for aVR, aVL "
        f"and aVF: the standard order misses by {misfit:.0%}, and the best by {fits.misfit(fits.best()):.0%}. "
        f"{NAME_THEM}"
    )


def _obeys_in_part(ecg: np.ndarray) -> bool:
    """Whether three of the four sums hold in the standard order over some stretch, as between artefacts."""
    for stretch in np.array_split(ecg[: len(LIMB_LEADS), :JUDGED_SAMPLES], 8, axis=1):
        limbs = _centred(stretch)
        misses = np.linalg.norm(limbs[2:] - SUMS @ limbs[:2], axis=1)
        if (misses < SOUND * np.linalg.norm(limbs[2:], axis=1)).sum() >= 3:
            return True
    return False


def check_names(ecgs: Sequence[np.ndarray], names: Sequence[str], source: object) -> None:
    """Refuse ECGs whose six limb leads are clearly other rows than `names` say."""
    standard = sorted(rows_named(names, STANDARD_LEADS).values())
    limbs = list(rows_named(names, LIMB_LEADS).values())
    if len(limbs) < len(LIMB_LEADS):
        return
    fits = _Fits([ecg[standard, :JUDGED_SAMPLES] for ecg in ecgs], [standard.index(row) for row in limbs])
    if not fits.is_sound and (found := fits.clearly_better(source)):
        held = dict(zip(found, LIMB_LEADS, strict=True))
        wrong = [
            f"{names[standard[row]]} holds {held[row]}"
            for row, own in zip(found, fits.given, strict=True)
            if row != own
        ]
        raise LeadOrderError(
            f"The lead names of {source} do not fit its signals: by III = II − I and the sums for aVR, aVL and aVF, "
            f"{', '.join(wrong)}. Correct the names."
        )


def are_scaled_apart(ecgs: Sequence[np.ndarray], names: Sequence[str]) -> bool:
    """Whether the limb leads obey their sums only once each is given a gain of its own."""
    limbs = list(rows_named(names, LIMB_LEADS).values())
    if len(limbs) < len(LIMB_LEADS):
        return False
    signals = [_centred(ecg[limbs, :JUDGED_SAMPLES]) for ecg in ecgs]
    signals = [one for one in signals if not flat_leads(one).any()]
    misfits = [np.linalg.norm(one[2:] - SUMS @ one[:2]) / np.linalg.norm(one[2:]) for one in signals]
    if not signals or (as_stored := np.median(misfits)) < SCALED_APART:
        return False
    rows = list(range(len(LIMB_LEADS)))
    return bool(_Fits(signals, rows).misfit(rows) < CLEARLY_LESS * as_stored)


def are_views_of_a_heart(ecgs: Sequence[np.ndarray]) -> bool:
    """Whether most look like real ECGs, and not like the noise or copied rows that people make up to try a model."""
    from scipy.stats import kurtosis

    verdicts = []
    for ecg in ecgs:
        signals = _centred(ecg[:, :JUDGED_SAMPLES])
        if len(signals := signals[~flat_leads(signals)]) > 1:
            verdicts.append(not _are_copies(signals @ signals.T) and np.median(kurtosis(np.diff(signals), axis=1)) > 1)
    return sum(verdicts) > len(verdicts) / 2


def _are_copies(products: np.ndarray) -> bool:
    """Whether the rows with these dot products are all one signal, at different gains. Those fit many orders."""
    sizes = np.sqrt(products.diagonal()) + 1e-30
    *_, second, first = np.linalg.eigvalsh(products / np.outer(sizes, sizes))
    return bool(second <= 0.02 * first)


class _Fits:
    """How well rows serve as I, II, III, aVR, aVL and aVF, whatever the gain of each. `given` is the order to beat."""

    def __init__(self, ecgs: Sequence[np.ndarray], given: list[int]) -> None:
        self.given, self.products = given, []
        for ecg in ecgs:
            signals = _centred(ecg[:, :JUDGED_SAMPLES])
            is_flat = flat_leads(signals)
            signals[is_flat] = 0
            products = signals @ signals.T
            # A flat limb lead spoils the right order, so such an ECG counts only if other rows fit.
            if not is_flat[given].any() or _misfit([products], _best([products], len(products))) < SOUND:
                self.products.append(products)
        self.is_sound = sum(_misfit([one], given) > SOUND for one in self.products) <= len(self.products) / 10

    def misfit(self, rows: list[int]) -> float:
        return _misfit(self.products, rows)

    def best(self, among: int | None = None) -> list[int]:
        """The limb leads' rows, out of the first `among` or out of all."""
        return _best(self.products, among or len(self.products[0]))

    def clearly_better(self, source: object) -> list[int] | None:
        """The rows that are surely the limb leads, if they are not the given ones. ECGs that disagree are refused."""
        if not self.products or sum(map(_are_copies, self.products)) > len(self.products) / 2:
            return None
        own = [(_best([one], len(one)), one) for one in self.products if not _are_copies(one)]
        sure = [rows for rows, one in own if _misfit([one], rows) < SOUND]
        if others := [rows for rows in sure if rows != max(sure, key=sure.count)]:
            raise LeadOrderError(
                f"The ECGs of {source} differ in the order of their leads. In some: {_listing(others[0])}. In others: "
                f"{_listing(max(sure, key=sure.count))}. Store them all in one order."
            )
        rows = self.best()
        most = CLEAR_IN_MANY if len(self.products) >= MANY else CLEAR_IN_ONE
        return rows if self.misfit(rows) < min(most, CLEARLY_LESS * self.misfit(self.given)) else None


def _centred(signals: np.ndarray) -> np.ndarray:
    """The instants that every lead has, about each lead's mean. A lead that is all gaps becomes zeros."""
    signals = np.where(np.isfinite(signals).any(axis=1, keepdims=True), signals, 0).astype(float)
    signals = signals[:, np.isfinite(signals).all(axis=0)]
    # Padding beside a signal on an offset would pass for a large wave.
    moves = np.count_nonzero(np.diff(signals), axis=0) > 0
    signals = signals[:, 1:-1][:, moves[:-1] & moves[1:]]
    if not signals.size:
        return np.zeros((len(signals), 1))
    signals -= signals.mean(axis=1, keepdims=True)
    return signals / (np.abs(signals).max() or 1)


def _squared_misfits(products: np.ndarray, triples: np.ndarray) -> np.ndarray:
    """(triples, 4, rows): how far each row is from III, aVR, aVL and aVF, if a triple's rows are I, II and III.

    `products` holds the dot product of every two rows. The gains of I and II are those that best give III.
    """
    one, two, three = triples.T
    one_one, one_two, two_two = products[one, one], products[one, two], products[two, two]
    gain_of_one = np.abs(two_two * products[one, three] - one_two * products[two, three])
    gain_of_two = np.abs(one_one * products[two, three] - one_two * products[one, three])
    a, b = np.outer(gain_of_one, SUMS[:, 0]), np.outer(gain_of_two, SUMS[:, 1])  # (triples, 4)
    power = a * a * one_one[:, None] + 2 * a * b * one_two[:, None] + b * b * two_two[:, None]
    shared = a[..., None] * products[one, None] + b[..., None] * products[two, None]
    size = np.sqrt(np.maximum(power[..., None] * products.diagonal(), 0))
    correlation = np.divide(shared, size, out=np.zeros_like(shared), where=size > 0)
    return np.maximum(2 - 2 * correlation, 0)


def _misfit(products: Sequence[np.ndarray], rows: list[int]) -> float:
    """The misfit of the median ECG, if these rows are its limb leads."""
    squares = [_squared_misfits(one, np.array([rows[:3]]))[0, range(4), rows[2:]] for one in products]
    return float(np.sqrt(np.median(np.mean(squares, axis=1))))


def _best(products: Sequence[np.ndarray], among: int) -> list[int]:
    """The six of the first `among` rows that serve best as I, II, III, aVR, aVL and aVF."""
    triples = _triples(among)
    squares = np.median([_squared_misfits(one[:among, :among], triples) for one in products], axis=0)
    numbers = np.arange(len(triples))
    total, rows = squares[numbers, 0, triples[:, 2]], triples
    for lead in (1, 2, 3):  # aVR, aVL and aVF each take the nearest row that is left
        squares[numbers[:, None], lead, rows] = np.inf
        total = total + squares[:, lead].min(axis=1)
        rows = np.column_stack([rows, squares[:, lead].argmin(axis=1)])
    return rows[total.argmin()].tolist()


@cache
def _triples(count: int) -> np.ndarray:
    return np.array(list(permutations(range(count), 3)))


def _listing(rows: Sequence[int]) -> str:
    return f"Rows {', '.join(map(str, rows))} (from 0) hold {', '.join(LIMB_LEADS)}"
