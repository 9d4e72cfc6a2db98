"""A cohort: one multivariate sample for each subject."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nptcore.checks.spellings import suspect_labels
from nptcore.checks.values import suspect_observations
from nptcore.support.advice import option, setting
from nptcore.support.arrays import LARGEST_VALUE, Floats, Integers, median, reused_empty
from nptcore.support.conversion import are_samples, as_sample, match_columns, numeric_column
from nptcore.support.ids import numbered_ids, positions, unique_ids
from nptcore.support.messages import Concern, InputError, listing, require_choice, warn

if TYPE_CHECKING:
    import pandas as pd

SCALES = ("mad", "mad-normal", "sd", "none")
_BATCH_VALUES = 2 * 10**5
_NORMAL_MAD = 1.4826  # R's constant: with it, the MAD of a normal sample estimates its standard deviation


@dataclass(frozen=True)
class Standardization:
    """Values are (raw − centre) / spread, variable by variable."""

    scale: str
    centres: tuple[float, ...]
    spreads: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """A sample of observations for each subject, all of the same variables.

    Build one with `from_frame` or `from_arrays`. It never changes, and its values are finite.

    Attributes
    ----------
    ids : tuple of str
        The subjects' ids.
    variables : tuple of str
        The variables' names.
    sizes : numpy.ndarray
        Each subject's number of observations.

    Examples
    --------
    >>> from nptcore import Cohort
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> cohort.ids, cohort.sizes.tolist()
    (('a', 'b', 'c'), [3, 3, 3])
    >>> cohort.subset(["c", "a"]).standardized().sample(1).round(2).tolist()
    [[-1.5], [-1.0], [-0.5]]
    >>> Cohort.from_arrays([[2, 3]]).standardized_like(cohort.standardized()).sample(0).tolist()
    [[0.0], [1.0]]
    """

    ids: tuple[str, ...]
    variables: tuple[str, ...]
    columns: Floats  # (variables, rows), subject after subject
    offsets: Integers  # subject i has rows offsets[i]:offsets[i + 1]
    standardization: Standardization | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", np.ascontiguousarray(self.columns, dtype=np.float64))
        object.__setattr__(self, "offsets", np.ascontiguousarray(self.offsets, dtype=np.int64))
        if not self.ids:
            raise InputError("The cohort is empty. Give at least one subject with one observation.")
        if not self.variables:
            raise InputError("The cohort has no variables. Name at least one.")
        shape = (len(self.variables), self.offsets[-1])
        if len(self.offsets) != len(self.ids) + 1 or self.offsets[0] != 0 or self.columns.shape != shape:
            raise InputError("The parts of this cohort do not fit together. Use from_arrays or from_frame.")
        if self.sizes.min() < 1:
            raise InputError(f"Subject {self.ids[self.sizes.argmin()]!r} has no observations. Leave it out.")
        if not (self.columns.min() >= -LARGEST_VALUE and self.columns.max() <= LARGEST_VALUE):
            variable, row = np.argwhere(~(np.abs(self.columns) <= LARGEST_VALUE))[0]
            subject = int(np.searchsorted(self.offsets, row, side="right")) - 1
            raise InputError(
                f"Subject {self.ids[subject]!r}, variable {self.variables[variable]!r}, observation "
                f"{row - self.offsets[subject] + 1} is {self.columns[variable, row]}. Values must be finite and "
                f"below {LARGEST_VALUE:g} in size: drop or correct it."
            )
        self.columns.flags.writeable = self.offsets.flags.writeable = False

    @classmethod
    def from_arrays(
        cls, samples: Iterable[ArrayLike] | Mapping[Any, ArrayLike], variables: Sequence[str] | None = None
    ) -> Cohort:
        """Build a cohort from an array for each subject.

        Parameters
        ----------
        samples : sequence or mapping of array_like
            Each has the shape (observations, variables); a flat array is one variable. A mapping gives the ids, which
            are otherwise "0", "1" and so on. The columns of DataFrames are matched by name.
        variables : sequence of str, optional
            Their names. By default they are those of the DataFrames, or else "x1", "x2" and so on.

        Returns
        -------
        Cohort
            It is not standardized.
        """
        return cls._of_arrays(samples, variables).checked()

    @classmethod
    def _of_arrays(cls, samples: Any, variables: Sequence[str] | None = None) -> Cohort:
        """With no check for suspect values."""
        if hasattr(samples, "items"):
            labelled = list(samples.items())
            ids = unique_ids(name for name, _ in labelled)
            tables = [sample for _, sample in labelled]
        else:
            tables = list(samples)
            ids = numbered_ids(len(tables))
        arrays = tables
        variables = [variables] if isinstance(variables, str) else variables
        if not are_samples(tables):
            arrays = [as_sample(name, sample) for name, sample in zip(ids, tables, strict=True)]
            variables = match_columns(ids, tables, arrays, variables)
        width = arrays[0].shape[1] if arrays else 0
        names = [f"x{j + 1}" for j in range(width)] if variables is None else variables
        offsets = np.fromiter(accumulate(map(len, arrays), initial=0), np.int64, len(arrays) + 1)
        columns = reused_empty(len(names), int(offsets[-1]))
        try:
            if arrays:
                np.concatenate(arrays, out=columns.T)
        except ValueError:
            index = next(at for at, array in enumerate(arrays) if array.shape[1] != len(names))
            raise InputError(
                f"Subject {ids[index]!r} has {arrays[index].shape[1]} variables, not {len(names)}. "
                "Give every subject the same variables, one column each."
            ) from None
        return cls(ids, unique_ids(names, "variable"), columns, offsets)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, subject: str, variables: Sequence[str]) -> Cohort:
        """Build a cohort from a long table, with one row for each observation.

        Parameters
        ----------
        frame : pandas.DataFrame
            The observations. None may be missing; `read_study` leaves such rows out and counts them.
        subject : str
            The column of ids. They become text, in order of first appearance.
        variables : sequence of str
            The numeric columns.

        Returns
        -------
        Cohort
            It is not standardized.

        Examples
        --------
        >>> import pandas as pd
        >>> from nptcore import Cohort
        >>> frame = pd.DataFrame({"id": ["a", "a", "b"], "depth": [4, 6, 5]})
        >>> Cohort.from_frame(frame, "id", ["depth"]).sizes.tolist()
        [2, 1]
        """
        variables = [variables] if isinstance(variables, str) else list(variables)
        for name in (subject, *variables):
            if (count := list(frame.columns).count(name)) != 1:
                raise InputError(
                    f"The table has {count or 'no'} columns named {name!r}; name one of {listing(frame.columns)}."
                )
        codes, labels = frame[subject].factorize()
        if len(codes) and codes.min() < 0:
            raise InputError(
                f"Column {subject!r} has no id in row {frame.index[codes.argmin()]}. Fill it in or drop the row; "
                "read ids with dtype=str and keep_default_na=False so that 'NA' stays an id."
            )
        order = np.argsort(codes, kind="stable")
        columns = np.empty((len(variables), len(frame)))
        for column, name in zip(columns, variables, strict=True):
            column[:] = numeric_column(frame, subject, name)[order]
        offsets = np.concatenate([[0], np.cumsum(np.bincount(codes, minlength=len(labels)))])
        return cls(unique_ids(labels), unique_ids(variables, "variable"), columns, offsets).checked()

    def concerns(self) -> list[Concern]:
        from nptcore.checks.screen import screen_values  # which loads Numba

        survey = screen_values(self.columns, self.offsets)
        suspects = suspect_observations(self.ids, self.variables, self.columns, self.offsets, survey=survey)
        return [*suspect_labels(self.ids, "id", "subject"), *suspects]

    def checked(self) -> Cohort:
        warn(self.concerns())
        return self

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Cohort({len(self):,} subjects, {self.offsets[-1]:,} observations of {listing(self.variables)})"

    @property
    def dimension(self) -> int:
        return len(self.variables)

    @property
    def sizes(self) -> Integers:
        return self.offsets[1:] - self.offsets[:-1]

    def sample(self, index: int) -> Floats:
        """Give one subject's observations.

        Parameters
        ----------
        index : int
            The subject's position in `ids`.

        Returns
        -------
        numpy.ndarray
            It has the shape (observations, variables), and is read-only.
        """
        index = range(len(self))[index]
        return self.columns[:, self.offsets[index] : self.offsets[index + 1]].T

    def subject_means(self) -> Floats:
        """Of shape (subjects, variables)."""
        return np.asarray((np.add.reduceat(self.columns, self.offsets[:-1], axis=1) / self.sizes).T)

    def sorted_batches(self) -> Iterator[tuple[Integers, Floats]]:
        """Subjects of one size: their positions, and their sorted values, of shape (variables, subjects, rows)."""
        sizes = self.sizes
        by_size = np.argsort(sizes, kind="stable")
        for alike in np.split(by_size, np.flatnonzero(np.diff(sizes[by_size])) + 1):
            size = int(sizes[alike[0]])
            batch = max(1, _BATCH_VALUES // (size * self.dimension))
            for subjects in np.split(alike, range(batch, len(alike), batch)):
                ordered = self.columns.take(self.offsets[subjects, None] + np.arange(size), axis=1)
                ordered.sort()
                yield subjects, ordered

    def rows_of(self, ids: Sequence[str]) -> Integers | slice:
        """Where the observations of these subjects stand, subject after subject."""
        if tuple(ids) == self.ids:
            return slice(None)
        chosen = positions(self.ids, ids)
        sizes = self.sizes[chosen]
        shifts = self.offsets[chosen] - (np.cumsum(sizes) - sizes)
        return np.asarray(np.arange(sizes.sum()) + np.repeat(shifts, sizes))

    def constant_variables(self) -> dict[str, list[str]]:
        """By id, for the subjects that have any."""
        low, high = (extreme.reduceat(self.columns, self.offsets[:-1], axis=1) for extreme in (np.minimum, np.maximum))
        constant = (low == high).T
        flagged = np.flatnonzero(constant.any(axis=1))
        return {self.ids[i]: [self.variables[j] for j in np.flatnonzero(constant[i])] for i in flagged}

    def subset(self, ids: Iterable[object]) -> Cohort:
        """Choose some of the subjects.

        Parameters
        ----------
        ids : iterable
            The ids to keep, in the order in which they are wanted.

        Returns
        -------
        Cohort
            It keeps the whole cohort's standardization.
        """
        wanted = unique_ids(ids)
        samples = [self.sample(index) for index in positions(self.ids, wanted)]
        chosen = Cohort._of_arrays(dict(zip(wanted, samples, strict=True)), self.variables)
        return replace(chosen, standardization=self.standardization)

    def standardized_like(self, reference: Cohort) -> Cohort:
        """Put new, raw subjects on the scale of another cohort.

        Parameters
        ----------
        reference : Cohort
            The cohort whose centres, spreads and order of variables are used.

        Returns
        -------
        Cohort
            These subjects, on that scale.
        """
        cohort, unnamed = self, tuple(f"x{j + 1}" for j in range(reference.dimension))
        is_half_named = unnamed in (self.variables, reference.variables) and set(self.variables).isdisjoint(
            reference.variables
        )
        if is_half_named and self.dimension == reference.dimension:
            warn([Concern("Only one of the cohorts names its variables, so they are matched by position. Name both.")])
            cohort = replace(cohort, variables=reference.variables)
        if set(cohort.variables) != set(reference.variables):
            raise InputError(
                f"The new subjects have the variables {listing(cohort.variables)}, and the reference has "
                f"{listing(reference.variables)}. Give both the same."
            )
        if cohort.standardization is None:
            order = [cohort.variables.index(name) for name in reference.variables]
            cohort = replace(cohort, variables=reference.variables, columns=cohort.columns[order])
            cohort = cohort.rescaled(reference.standardization) if reference.standardization else cohort
        if (cohort.standardization, cohort.variables) != (reference.standardization, reference.variables):
            raise InputError(
                "The new subjects are standardized otherwise than the reference. Pass them raw: they then get the "
                "reference's standardization."
            )
        return cohort

    def standardized(self, scale: str = "mad") -> Cohort:
        """Centre and scale each variable by its values pooled over all subjects.

        Parameters
        ----------
        scale : {"mad", "mad-normal", "sd", "none"}, default "mad"
            "mad" takes the median and the raw median absolute deviation (Shao et al. 2026, section 2.3), and "mad-
            normal" 1.4826 times that. "sd" takes the mean and the sample standard deviation. "none" changes nothing.

        Returns
        -------
        Cohort
            It remembers the centres and spreads, so that effects can be given in the original units.
        """
        step = self.pooled(scale)
        return self.rescaled(step) if step else self

    def unstandardized(self) -> Cohort:
        if not (step := self.standardization):
            return self
        columns = self.columns * np.array(step.spreads)[:, None] + np.array(step.centres)[:, None]
        return replace(self, columns=columns, standardization=None)

    def pooled(self, scale: str) -> Standardization | None:
        """The centres and spreads that `standardized` would apply."""
        require_choice("scale", scale, SCALES)
        if scale == "none":
            return None
        found = [_pooled(name, column, scale) for name, column in zip(self.variables, self.columns, strict=True)]
        return Standardization(scale, *zip(*found, strict=True))

    def rescaled(self, step: Standardization, in_place: bool = False) -> Cohort:
        """Apply given centres and spreads. The record left on the result always refers to the raw values.

        `in_place` spoils this cohort, and saves a copy of it.
        """
        centres, spreads = np.array(step.centres), np.array(step.spreads)
        in_place = in_place and self.columns.flags.owndata
        self.columns.flags.writeable = in_place
        columns = np.subtract(self.columns, centres[:, None], out=self.columns if in_place else None)
        columns /= spreads[:, None]
        if earlier := self.standardization:
            centres, spreads = earlier.centres + centres * earlier.spreads, spreads * earlier.spreads
        record = Standardization(step.scale, tuple(centres.tolist()), tuple(spreads.tolist()))
        return replace(self, columns=columns, standardization=record)


def _pooled(variable: str, values: Floats, scale: str) -> tuple[float, float]:
    if scale != "sd":
        centre = median(values)
        spread = median(values, around=centre) * (1 if scale == "mad" else _NORMAL_MAD)
    else:
        centre = float(values.mean())
        spread = float(values.std(ddof=1)) if np.ptp(values) > 0 else 0.0
    # A spread of a few rounding errors is zero too: dividing by it would only magnify noise.
    if spread <= 4 * np.spacing(abs(centre)):
        cause, advice = "over half of", f"Set {setting('scale', 'sd')}, or leave the variable out."
        if scale == "sd" or np.ptp(values) == 0:
            cause, advice = "all", f"It cannot tell subjects apart, so leave it out of {option('variables')}."
        raise InputError(
            f"The pooled {scale[:3].upper()} of variable {variable!r} is zero: {cause} its values equal {centre:g}. "
            f"{advice}"
        )
    return centre, spread
