"""Values that stand for something else: a code for missing, or a device's code for no reading."""

import numpy as np

from nptcore.checks.variable import Variable
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.messages import Concern, counted

CODES = np.array([99, 999, 9999, 99999, 999999, 99.9, 999.9, 99.99, 999.99, 9999.9, 777, 888, 998, 7777, 8888, 9998])
CODES = np.concatenate([CODES, -CODES, [-98, -88, -77, -32768, 32767, 65535]])
SMALL_CODES = (-9.0, -8.0, -7.0, -1.0, 9.0)  # ordinary values too, so they need more evidence
_MOST_PILES = 4
_USUAL_ZEROS = 0.12  # a share from which zeros are taken to be true, unless they lie very far from the rest


def codes(column: Variable) -> tuple[list[Concern], Flags]:
    """The concern, if any, and the rows that it explains."""
    edges = np.flatnonzero(np.concatenate([[True], column.ordered[1:] != column.ordered[:-1], [True]]))
    levels, counts = column.ordered[edges[:-1]], edges[1:] - edges[:-1]
    known = np.append(CODES, SMALL_CODES) if len(column.values) >= 20 else CODES
    places = levels.searchsorted(known).clip(max=len(levels) - 1)
    # A code within the range can only stand out by being common.
    is_likely = (counts[places] > 8) & (np.arange(len(known)) < len(CODES)) | (
        levels[0] in known or levels[-1] in known
    )
    found = {
        code
        for code in known[(levels[places] == known) & is_likely].tolist()
        if _stands_out(code, levels, column.sample)
    }
    if len(column.values) > len(column.sample):  # a rare pile is missing from the sample
        for at in (0, -1):
            if counts[at] < 3:
                counts[at] = min(3, int(np.count_nonzero(column.values == levels[at])))
    found |= {*_piles(levels, counts), *(-level for level in _piles(-levels[::-1], counts[::-1]))}
    if len(column.values) == len(column.ids) and _is_a_lone_negative(levels, counts):
        found.add(float(levels[0]))
    if not found:
        return [], np.zeros(0, dtype=bool)
    rows, shown = np.isin(column.values, list(found)), sorted(code + 0.0 for code in found)
    message = (
        f"Column {column.name!r} holds {', '.join(f'{code:g}' for code in shown)} in {counted(rows.sum(), 'row')} "
        f"({column.named(column.owners(rows))}), apart from the other values, like a code for a missing reading. If it "
        f"is one, set {column.as_missing(shown)}."
    )
    return [Concern(message, "code for missing", column.name)], rows


def _is_a_lone_negative(levels: Floats, counts: Integers) -> bool:
    """Among a covariate's scores, a usual code that is the only value below zero, and is apart or piled up."""
    if len(levels) < 8 or levels[0] not in SMALL_CODES or not levels[0] < 0 <= levels[1]:
        return False
    is_apart = levels[1] - levels[0] >= 3 * np.median(np.diff(levels[1:]))
    return bool((is_apart and counts[0] >= 2) or counts[0] >= 2 + 2 * counts[1:4].max())


def _piles(levels: Floats, counts: Integers) -> list[float]:
    """The highest few values, if each is repeated and they lie beyond a gap that the rest does not explain."""
    total, steps = counts.sum(), np.diff(levels[-_MOST_PILES - 6 :]).tolist()
    for outer in range(min(_MOST_PILES, len(levels) - 3), 0, -1):
        if steps[-outer] <= 2.5 * max(steps[:-outer][-5:]):
            continue
        piles, share = levels[-outer:], counts[-outer:].sum() / total
        if counts[-outer:].min() < (2 if total < 200 else 3) or share > 0.45 or total < 20:
            continue
        rest = np.repeat(levels[:-outer], counts[:-outer])
        gap, tail = piles[0] - rest[-1], rest[-min(40, len(rest) // 4) - 1 :]
        middle = rest[len(rest) * 3 // 4] - rest[len(rest) // 4]
        is_apart = gap > max(0.75 * middle, 5 * (tail[1:] - tail[0]).mean())
        # A code may lie just beyond a device's range. Half a limit of detection is no code, and nor is zero.
        is_apart |= (
            outer == 1
            and counts[-1] >= max(10, 0.005 * total)
            and gap > max(0.25 * middle, 2.5 * (tail[1:] - tail[0]).mean(), 8 * float(np.median(np.diff(levels))))
            and 0 < piles[0] / (rest[-1] or np.inf) < 0.4
        )
        are_true_zeros = 0 in piles and share > _USUAL_ZEROS and gap < 2.5 * (rest[-1] - rest[0])
        if is_apart and not are_true_zeros and (outer == 1 or np.diff(piles).min() > middle):
            return list(map(float, piles))
    return []


def _stands_out(code: float, levels: Floats, sample: Floats) -> bool:
    """A well-known code counts if it stands apart from the other values, or is far commoner than its neighbours."""
    is_small = code in SMALL_CODES
    beyond = np.isin(levels, np.r_[CODES, SMALL_CODES]) & (levels * np.sign(code) >= abs(code))
    if not len(rest := levels[~beyond]):
        return False
    gap = max(rest[0] - code, code - rest[-1])
    if (
        code < 0 <= rest[0] and len(rest) >= 5 and gap > 1.5 * (rest[4] - rest[0])
    ):  # in a variable that is never negative
        return True
    if gap > 0 and len(rest) > 1:
        # A long tail has wide gaps of its own, and a few values say little about their range.
        edge = rest[-6:] if code > 0 else rest[:6]
        whole = np.array_equal(rest, rest.round()) or np.sum(sample == code) > 1
        if gap > (0.5 if whole and len(sample) >= 20 else 1.5) * np.ptp(rest) and (whole or not is_small):
            return bool(gap > (2.5 if len(rest) > 1 + is_small else 9) * np.diff(edge).max())
    if code % 1 == 0 and np.mean(sample % 1 == 0) > 0.05:  # means of whole numbers are whole far more often than not
        levels = levels[levels % 1 == 0]
    place = np.searchsorted(levels, code)
    nearby = levels[max(place - 5, 0) : place + 6]
    counts = np.searchsorted(sample, nearby, side="right") - np.searchsorted(sample, nearby)
    return bool(
        not is_small and len(nearby) > 1 and counts[nearby == code][0] > 8 * max(counts[nearby != code].max(), 1)
    )
