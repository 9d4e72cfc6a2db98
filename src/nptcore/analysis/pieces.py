"""Subjects cut into pieces of one size.

An estimated quantile curve or correlation has a bias that depends on the number of observations. So a term that goes
with that number would look like an effect. The mean over a subject's pieces has the same bias for every subject.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.core.matrix import empty_square
from nptcore.distances.interface import Fill
from nptcore.distances.summary_cache import without_keeping
from nptcore.kernels.panels import mirror
from nptcore.stats.comparison import Comparison
from nptcore.stats.design import group_means
from nptcore.stats.geometry import Gram, centred
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator, shuffle_within_subjects

CUT_BELOW = 0.05  # the p of the term against the sizes; a weaker link biases the test too little to matter
MOST_PIECES = 100  # of one subject
_BATCH_VALUES = 4 * 10**6
ALWAYS_ENOUGH = 200  # rows; pieces of this size lose little
_MOST_LEFT_OUT = 0.25  # of the information about the term

# Arrays with a row for each subject; and, if some of the distance is not Euclidean, what adds that to a block.
Measure = Callable[[Cohort], tuple[dict[str, Floats], Fill | None]]


def size_p_value(sizes: Integers, comparison: Comparison) -> float:
    """How surely the term goes with the number of observations, by F tests on two shapes that the bias can take."""
    from scipy.special import fdtrc

    shapes = np.column_stack([np.log(sizes), sizes**-0.5])
    rest = comparison.without_others(comparison.compared(shapes))
    varies = (rest**2).sum(axis=0) > 1e-20 * (shapes**2).sum(axis=0)
    if not varies.any():
        return 1.0
    rest = rest[:, varies]
    share = (((comparison.added.T @ rest) ** 2).sum(axis=0) / (rest**2).sum(axis=0)).max().clip(max=1)
    return float(fdtrc(comparison.degrees, comparison.residual_degrees, comparison.pseudo_f(share)))


def piece_size(sizes: Integers, shares: Floats, enough: int) -> int:
    """The smallest subject's, unless a few are far smaller than the rest and carry little of the term."""
    order = np.argsort(sizes, kind="stable")
    is_tiny = sizes[order] < np.quantile(sizes, 0.1, method="higher") / 2
    is_tiny &= sizes[order] < enough
    can_go = is_tiny & (np.cumsum(shares[order]) <= _MOST_LEFT_OUT)
    return int(sizes[order[can_go.sum()]])


@dataclass(frozen=True)
class SubjectMeasures:
    arrays: dict[str, Floats]
    gram: Gram | None

    def take(self, rows: Integers) -> "SubjectMeasures":
        gram = self.gram.mapped(lambda values: centred(values[rows])) if self.gram else None
        return SubjectMeasures({name: _rows_of(values, rows) for name, values in self.arrays.items()}, gram)


def _rows_of(values: Floats, rows: Integers) -> Floats:
    """All of them, in order, need no copy."""
    if not np.array_equal(rows, np.arange(len(values))):
        return values[rows]
    shared = values.view()
    shared.flags.writeable = False
    return shared


class Responses:
    """What a test sees of each subject: its measures as a whole, or their means over pieces. Each is made once."""

    def __init__(self, cohort: Cohort, measure: Measure, seed: int) -> None:
        self.cohort = cohort
        self.measure = measure
        self.seed = seed
        self._made: dict[int, tuple[Integers, SubjectMeasures]] = {}

    def of(self, subjects: Integers, size: int = 0) -> SubjectMeasures:
        """`subjects` are positions in the cohort. A size of 0 leaves them whole."""
        if size not in self._made:
            self._made[size] = self._cut(size) if size else self._whole()
        rows, measured = self._made[size]
        return measured.take(rows[subjects])

    def release(self) -> None:
        """After the last test. Its result refers to this, and would keep all the cohort's rows."""
        del self.cohort, self._made

    def _whole(self) -> tuple[Integers, SubjectMeasures]:
        arrays, fill = self.measure(self.cohort)
        gram = Gram.of(_square(fill, len(self.cohort))) if fill else None
        return np.arange(len(self.cohort)), SubjectMeasures(arrays, gram)

    def _cut(self, size: int) -> tuple[Integers, SubjectMeasures]:
        cohort = self.cohort
        rng = generator(self.seed, "pieces")
        by_id = np.argsort(np.array(cohort.ids))  # so that the subjects' order changes nothing
        subjects = by_id[cohort.sizes[by_id] >= size]
        counts = np.minimum(-(-cohort.sizes[subjects] // size), MOST_PIECES)
        in_order = are_contiguous_stretches(cohort, subjects, size, rng)
        per_batch = max(1, _BATCH_VALUES // (cohort.dimension * (size + 100 + cohort.dimension)))
        batches = []
        fill = None
        for batch in np.array_split(np.arange(len(subjects)), min(len(subjects), -(-counts.sum() // per_batch))):
            with without_keeping():
                arrays, fill = self.measure(_pieces(cohort, subjects[batch], counts[batch], size, in_order, rng))
            batches.append({name: _means(values, counts[batch]) for name, values in arrays.items()})
        means = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
        gram = None
        if fill:  # every two pieces cost an eigenproblem, so there are fewer of them
            counts = _capped(counts, int(np.clip(12_000 / cohort.dimension, 100, 3000)))
            with without_keeping():
                fill = self.measure(_pieces(cohort, subjects, counts, size, in_order, rng))[1] or fill
            gram = Gram.of(_means(_means(_square(fill, int(counts.sum())), counts).T, counts))
        rows = np.full(len(cohort), -1)
        rows[subjects] = np.arange(len(subjects))
        return rows, SubjectMeasures(means, gram)


def _capped(counts: Integers, total: int) -> Integers:
    most = max((most for most in range(2, MOST_PIECES + 1) if counts.clip(max=most).sum() <= total), default=1)
    return counts.clip(max=most)


def _square(fill: Fill, count: int) -> Floats:
    squared = empty_square(count)
    squared.fill(0.0)
    for start in range(0, count, 256):
        fill(squared[start : start + 256], start, 0, True)
    mirror(squared)
    return squared


def _means(values: Floats, counts: Integers) -> Floats:
    owners = np.repeat(np.arange(len(counts)), counts)
    return group_means(values.reshape(len(values), -1), owners).reshape(len(counts), *values.shape[1:])


def _pieces(
    cohort: Cohort, subjects: Integers, counts: Integers, size: int, in_order: bool, rng: np.random.Generator | None
) -> Cohort:
    """Evenly spaced windows of each subject's rows, which are shuffled first unless `in_order`.

    Without `rng`, a subject's shuffle depends on its size alone. A subject smaller than `size` is one piece.
    """
    sizes = cohort.sizes[subjects]
    firsts = np.cumsum(sizes) - sizes
    if in_order or rng:
        rows = np.arange(sizes.sum()) + np.repeat(cohort.offsets[subjects] - firsts, sizes)
        if rng and not in_order:
            shuffle_within_subjects(rows, sizes, rng)
    else:
        orders = {count: generator(0, "pieces", count).permutation(count) for count in set(sizes.tolist())}
        rows = np.concatenate(list(map(orders.__getitem__, sizes.tolist()))) + np.repeat(
            cohort.offsets[subjects], sizes
        )
    owners = np.repeat(np.arange(len(subjects)), counts)
    places = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    lengths = sizes[owners].clip(max=size)
    starts = firsts[owners] + places * (sizes[owners] - lengths) // np.maximum(counts[owners] - 1, 1)
    offsets = np.append(0, np.cumsum(lengths))
    columns = cohort.columns.take(rows[np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], lengths)], axis=1)
    return replace(cohort, ids=tuple(map(str, range(len(owners)))), columns=columns, offsets=offsets)


def means_over_pieces(
    cohort: Cohort, size: int, most: int, in_order: bool, measure: Callable[[Cohort], Floats]
) -> Floats:
    """A row for each subject, which is the same whoever else is in the cohort."""
    counts = np.minimum(-(-cohort.sizes // size), most)
    per_batch = max(1, _BATCH_VALUES // (cohort.dimension * (size + 100 + cohort.dimension)))
    found = []
    for batch in np.array_split(np.arange(len(cohort)), min(len(cohort), -(-counts.sum() // per_batch))):
        with without_keeping():
            found.append(_means(measure(_pieces(cohort, batch, counts[batch], size, in_order, None)), counts[batch]))
    return np.vstack(found)


def are_contiguous_stretches(cohort: Cohort, subjects: Integers, size: int, rng: np.random.Generator) -> bool:
    """Whether small subjects are short stretches of a time series, rather than sparse samples of a whole one.

    Pieces must be like the small subjects. So they are taken in order only if shuffled ones are clearly rougher for
    larger subjects, and ones in order are not. Roughness is the squared step between rows over the variance.
    """
    by_size = subjects[np.argsort(cohort.sizes[subjects], kind="stable")]
    chosen = by_size[np.linspace(0, len(by_size) - 1, min(len(by_size), 200), dtype=int)]
    lengths = cohort.sizes[chosen]
    roughness = np.empty((2, len(chosen)))
    if size < 8 or len(chosen) < 6 or lengths[0] == lengths[-1]:
        return False
    starts = cohort.offsets[chosen, None]
    stretches = starts + rng.integers(lengths - size + 1)[:, None] + np.arange(size)
    scattered = starts + np.sort([rng.choice(length, size, replace=False) for length in lengths.tolist()])
    for found, rows in zip(roughness, (stretches, scattered), strict=True):
        values = cohort.columns[:5, rows]
        steps = (np.diff(values) ** 2).mean(axis=2)
        variances = values.var(axis=2)
        found[:] = np.divide(steps, 2 * variances, out=np.ones_like(steps), where=variances > 0).mean(axis=0)
    trend = np.log(lengths) - np.log(lengths).mean()
    in_order, shuffled = roughness @ trend / (trend @ trend)
    error = (roughness[1] - shuffled * trend).std(ddof=2) / np.sqrt(trend @ trend)
    return bool(shuffled > 4 * error and abs(in_order) < shuffled / 2)
