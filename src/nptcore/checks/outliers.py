"""Values beyond a gap that their tail does not explain.

In any usual tail, k × the log ratio of the k-th largest deviation to the next is at most about exponential, with a mean
that the next values reveal (Hill 1975). The mean is taken from within the gap alone, so mistakes cannot hide each
other.
"""

import math

import numpy as np

from nptcore.checks.variable import Variable, middle, plain_number
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Flags, Floats
from nptcore.support.messages import Concern

LEAST_RATIO = 2.5  # of deviations from the median, across a gap
LONE_REACH = 2.0  # times the range of a subject's other values
WILD_REACH = 30.0  # times the distance from the median to the outer sixth of the values
_FEWEST_WILD = 8
_CHANCE = 2e-5  # of a gap in a clean tail
_MAXIMUM_WEIGHT = 1 / 198  # of a subject's extreme value, in the paper's quadrature
_MOST_EXAMINED = 30  # subjects, one by one


def bounds(ordered: Floats, chance: float = _CHANCE) -> tuple[float, float]:
    """The lowest and the highest value that no gap parts from the bulk."""
    return -_highest(-ordered[::-1], chance), _highest(ordered, chance)


def _highest(ordered: Floats, chance: float) -> float:
    count, centre = len(ordered), ordered[len(ordered) // 2]
    side = ordered[ordered > centre][::-1]
    if 0 < len(side) < count / 20:  # at a ceiling, as of SpO2, the other side shows what spread is usual
        side = np.sort(np.append(side, 2 * centre - ordered[ordered < centre]))[::-1]
    if count < 8 or len(side) < 2:
        return float(ordered[-1])
    # Among whole numbers, the step from one to the next is no gap.
    steps = np.diff(np.unique(side), prepend=centre)[:6]
    step = steps[steps <= 10 * steps[0]].max() if (side[1:] == side[:-1]).mean() > 0.3 else 0.0
    logs = np.log(np.maximum(side - centre, max(step, (ordered[count * 3 // 4] - ordered[count // 4]) / 4)))
    gaps = (logs[:-1] - logs[1:])[: max(2, count // 10)]
    for last in np.flatnonzero(gaps > math.log(LEAST_RATIO))[::-1].tolist():
        tail = slice(last + 1, last + 2 + int(np.clip((len(side) - last) // 2, 3, 60)))
        size = len(side[tail]) - 1
        if size < 2:
            continue
        needed = size * (chance ** (-1 / size) - 1)
        evidence = _evidence(logs, last, tail)
        is_clear = evidence > needed or gaps[last] > math.log(300)
        if not is_clear and evidence > 4 and gaps[last] > math.log(4) and ordered[0] > 0:
            is_clear = _evidence(np.log(side), last, tail) > needed  # positive values far from zero have light tails
        if is_clear:
            return float(ordered[ordered <= side[last + 1]][-1])
    return float(ordered[-1])


def _evidence(logs: Floats, last: int, tail: slice) -> float:
    heaviness = max(logs[tail][:-1].mean() - logs[tail][-1], 0.01)
    return float(min(last + 1, 3) * (logs[last] - logs[last + 1]) / heaviness)


def far_values(column: Variable, is_covariate: bool) -> tuple[list[Concern], Flags]:
    """The concern, if any, and the rows that it explains."""
    low, high = bounds(column.ordered)
    if (low, high) != (column.ordered[0], column.ordered[-1]) and len(column.values) > len(column.sample):
        low, high = bounds(np.sort(column.values))
    if not is_covariate:
        low, high = max(low, -_beyond_any_tail(column, -1)), min(high, _beyond_any_tail(column, 1))
    if low <= column.ordered[0] and high >= column.ordered[-1]:
        return [], np.zeros(0, dtype=bool)
    rows = (column.values < low) | (column.values > high)
    subjects = column.owners(rows)
    own_shares = np.add.reduceat(rows, column.offsets[:-1], dtype=np.int64)[subjects] / column.sizes[subjects]
    if not is_covariate and (own_shares > 0.5).all() and (column.sizes[subjects] >= 3).all():
        return [], rows  # whole subjects that differ are a finding, and the report lists them
    far = np.unique(column.values[rows])
    if is_covariate:
        advice = (
            f"If that is a code or a mistake, set {column.as_missing(far)}. If it is real, it will sway every test."
        )
    else:
        limits = {"min": _round_between(low, far[far < low].max())} if far[0] < low else {}
        limits |= {"max": _round_between(high, far[far > high].min())} if far[-1] > high else {}
        advice = (
            f"If they are mistakes, set {setting('where', {column.name: limits})}. If the tail is real, "
            f"{option('transform')} can tame it."
        )
    message = (
        f"Column {column.name!r} holds "
        f"{', '.join(f'{value:g}' for value in far[:4])}{' and more' if len(far) > 4 else ''} "
        f"({column.named(subjects)}), far outside the rest, which run from {low:zg} to {high:zg}. {advice}"
    )
    return [Concern(message, "far value", column.name)], rows


def _beyond_any_tail(column: Variable, sign: int) -> float:
    """Mistakes of many sizes leave no gap. But there are too many of them even for a tail that follows a power law.

    It gives the furthest plausible value, times `sign`; or infinity if nothing lies beyond.
    """
    sample, count = sign * column.sample[::sign], len(column.values)
    centre = sample[len(sample) // 2]
    sixth, tenth, hundredth = sample[[-1 - int(share * len(sample)) for share in (1 / 6, 0.1, 0.01)]] - centre
    if count < 2000 or sixth <= 0 or sign * column.ordered[-(sign > 0)] - centre < WILD_REACH * sixth:
        return math.inf
    limit = centre + hundredth * max(4, (hundredth / tenth) ** math.log10(count / 100))  # one value is due beyond it
    rows = sign * column.values > limit
    if not _FEWEST_WILD <= np.count_nonzero(rows) <= 0.004 * count:
        return math.inf
    return float((sign * column.values[~rows]).max())


def _round_between(kept: float, far: float) -> float | int:
    wanted = kept + (far - kept) / 8 if abs(far) < 8 * abs(kept) else kept + math.copysign(abs(kept) / 2, far - kept)
    rounded = (float(f"{wanted:.{digits}g}") for digits in range(2, 18))
    return plain_number(next(value for value in rounded if min(kept, far) <= value <= max(kept, far) and value != far))


def lone_extremes(column: Variable) -> list[Concern]:
    """A value may be ordinary in the cohort, and yet far from the rest of its own subject."""
    reach = np.maximum(column.highs - column.means, column.means - column.lows)
    lopsided = reach / np.maximum(column.highs - column.lows - reach, 1e-300)
    if np.sum(lopsided > LONE_REACH) > max(4, 0.15 * len(lopsided)):
        return []  # the variable has a long tail in general
    if not (is_lopsided := (column.sizes >= 100) & (lopsided > LONE_REACH)).any():
        return []
    deviation = 1.4826 * middle(np.abs(column.means - middle(column.means)))
    candidates = np.flatnonzero(is_lopsided & (_MAXIMUM_WEIGHT * reach**2 > 2 * min(column.means.var(), deviation**2)))
    found = {}
    for index in candidates[np.argsort(-lopsided[candidates])][:_MOST_EXAMINED].tolist():
        own = np.sort(column.own(index))
        if max(own[-1] - own[-2], own[1] - own[0]) > LONE_REACH * (own[-2] - own[1]) > 0:
            low, high = bounds(own, _CHANCE / len(column.ids))
            if len(far := own[(own < low) | (own > high)]) == 1:
                found[index] = far[0]
    if not found:
        return []
    message = (
        f"In column {column.name!r}, the distances of {column.named(list(found))} rest largely on one extreme value, "
        f"such as {next(iter(found.values())):g}. If that is a mistake, set "
        f"{column.as_missing(list(found.values()))}; if not, a transform gives it less weight."
    )
    return [Concern(message, "one extreme value", column.name)]
