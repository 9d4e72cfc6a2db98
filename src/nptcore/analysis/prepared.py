"""A study made ready for analysis: standardized, sampled if it is vast, and with what several questions share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from nptcore.analysis.association.tester import Tester
from nptcore.analysis.diagnostics.reliability import FEWEST_TO_SPLIT, Reliability, split_in_halves
from nptcore.analysis.diagnostics.subjects import (
    autocorrelations,
    is_serial,
    mean_distance_from_others,
    shares_at_a_limit,
    subject_flags,
)
from nptcore.analysis.maps.axes import Profiles, levels_of, profiles
from nptcore.analysis.maps.embedding import Embedding, mds, mds_in_parts
from nptcore.analysis.maps.neighbours import nearest_neighbours
from nptcore.analysis.summaries import wanted_summaries
from nptcore.core.cohort import Cohort, Standardization
from nptcore.core.covariates import two_values_as_groups
from nptcore.core.matrix import DistanceMatrix
from nptcore.core.options import Options
from nptcore.core.study import Study, standardization
from nptcore.distances.by_name import build_method, method_arguments
from nptcore.distances.compute import distance_matrix
from nptcore.distances.features import Variant, require_variant
from nptcore.distances.npt import NPT
from nptcore.distances.summary_cache import SummaryCache, without_keeping
from nptcore.stats.design import Design
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.formula import Term
from nptcore.support.headers import name_and_unit
from nptcore.support.ids import positions
from nptcore.support.messages import InputError, require_integer
from nptcore.support.seeds import selected_ids

_MOST_FOR_A_GLANCE = 1000
MOST_DRAWN = 100_000  # subjects
MOST_IN_A_MATRIX = 6000
_MOST_AS_FEATURES = 100_000
_LARGEST_EXACT_MDS = 3000
_LANDMARKS = 500
_PART = 4096  # subjects
_LARGEST_KEPT = 3000
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Analysis:
    """A study, the settings of its analysis, and the results that several questions share."""

    study: Study
    standardization: Standardization | None
    method: Variant
    title: str
    seed: int
    permutations: int
    engine: str
    given: Cohort | None = None  # the user's own standardized cohort
    summary_covariates: Sequence[str] = ()  # those that `beyond` and `adjust_for` took from the summaries
    set_aside: NPT | None = None  # the default method, if extreme values would have driven its distances
    summaries: SummaryCache = field(default_factory=SummaryCache)
    _results: dict[object, Any] = field(default_factory=dict, init=False)
    _samples: dict[int, Cohort] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        """Without the shared results, which hold compiled code. They are made again if they are needed."""
        kept = {own.name: getattr(self, own.name) for own in fields(self)}
        return kept | {"summaries": SummaryCache(self.threads), "_results": {}, "_samples": {}}

    @property
    def threads(self) -> int:
        return self.summaries.threads

    @property
    def settings(self) -> Options:
        return self.study.settings

    @property
    def cohort(self) -> Cohort:
        """As it was read. Distances need `sample`, which is standardized."""
        return self.study.cohort

    @cached_property
    def whole(self) -> Cohort:
        """Standardized. For a vast cohort this doubles the memory, so prefer `sample` or `parts`."""
        return self.given or self._standardized(self.cohort)

    def _standardized(self, raw: Cohort) -> Cohort:
        return raw.rescaled(self.standardization) if self.standardization else raw

    def parts(self) -> Iterator[Cohort]:
        """The standardized cohort, some subjects at a time. Their summaries are not kept."""
        for start in range(0, len(self.cohort), _PART):
            offsets = self.cohort.offsets[start : start + _PART + 1]
            columns = self.cohort.columns[:, offsets[0] : offsets[-1]]
            raw = replace(
                self.cohort, ids=self.cohort.ids[start : start + _PART], columns=columns, offsets=offsets - offsets[0]
            )
            with without_keeping():
                yield self._standardized(raw)

    @property
    def npt(self) -> NPT:
        """The paper's NPT, with the method's settings if it has them."""
        if isinstance(self.method, NPT):
            return replace(self.method, dependence="correlation")
        return self.set_aside or NPT()

    @property
    def matrix_method(self) -> Variant:
        """Of the distances that are saved."""
        return self.set_aside or self.method

    @property
    def untied_npt(self) -> NPT:
        """With its correlations corrected for ties, as all that a report shows are."""
        return replace(self.npt, ties="latent")

    def label(self, name: str) -> str:
        return self.study.label(name)

    def name_and_unit(self, variable: str) -> tuple[str, str]:
        """Its name in a sentence, and its unit. A bare column name is quoted, as it may be a word such as "change"."""
        label = self.label(variable)
        return (f"“{label}”", "") if label == variable and "(" not in label else name_and_unit(label)

    def term_label(self, term: Term) -> str:
        return " × ".join(map(self.label, term))

    def design(self, cohort: Cohort, terms: Sequence[Term]) -> Design:
        return Design.of(self.study.covariates.loc[list(cohort.ids)], terms, self.person(cohort))

    def colours(self, ids: Sequence[str]) -> pd.DataFrame:
        """The `color_by` covariates of these subjects, under their labels."""
        covariates = self.study.covariates
        chosen = {name: two_values_as_groups(covariates[name]) for name in self.settings.colours}
        return pd.DataFrame(chosen, covariates.index).loc[list(ids)].rename(columns=self.label)

    def sample(self, most: int) -> tuple[Cohort, str]:
        """The standardized cohort, or a seeded sample if it is larger than `most`, and words that say which."""
        if (count := len(self.cohort)) <= most:
            return self.whole, f"all {count:,} subjects"
        if most not in self._samples:
            sample = (self.given or self.cohort).subset(selected_ids(self.cohort.ids, most, self.seed))
            step = None if self.given else self.standardization
            self._samples[most] = sample.rescaled(step, in_place=True) if step else sample
        return self._samples[most], f"a random {most:,} of {count:,} subjects"

    @contextmanager
    def brief_sample(self, most: int) -> Iterator[tuple[Cohort, str]]:
        """As `sample`, for one use. Its rows and its summaries are not kept."""
        is_new = len(self.cohort) > most and most not in self._samples
        with without_keeping() if is_new else nullcontext():
            yield self.sample(most)
        if is_new:
            del self._samples[most]

    def places(self, sample: Cohort) -> Floats:
        """The MDS coordinates of these subjects."""
        return self.embedding.coordinates[positions(self.cohort.ids, sample.ids)]

    @cached_property
    def squared(self) -> Floats | None:
        """The whole matrix, if it is small."""
        return distance_matrix(self.whole, self.method).squared if len(self.cohort) <= _LARGEST_KEPT else None

    @cached_property
    def profiles(self) -> Profiles:
        """Of the subjects that are drawn. Their correlations are corrected for ties."""
        return profiles(self.sample(MOST_DRAWN)[0], self.untied_npt)

    @cached_property
    def most_varying_variables(self) -> list[int]:
        """The variables' positions: first the one whose distribution differs most between subjects."""
        step = self.standardization
        curves = self.profiles.curves
        variances = curves[:: len(curves) // 5000 + 1].var(axis=0) @ levels_of(self.npt)[1]
        return list(map(int, np.argsort(-variances / np.square(step.spreads if step else 1.0), kind="stable")))

    @cached_property
    def embedding(self) -> Embedding:
        if not self.method.is_euclidean(self.cohort.dimension) and self.squared is not None:
            return mds(DistanceMatrix._adopt(self.cohort.ids, self.squared, {}))
        if self.method.is_euclidean(self.cohort.dimension) and len(self.cohort) > MOST_DRAWN:
            return mds_in_parts(self.cohort.ids, self.parts(), self.method)
        landmarks = _LARGEST_EXACT_MDS if len(self.cohort) <= _LARGEST_EXACT_MDS else _LANDMARKS
        return mds(self.whole, method=self.method, landmarks=landmarks, seed=self.seed)

    def neighbours(self, sample: Cohort, count: int) -> tuple[Integers, Floats]:
        """Each subject's nearest others in the sample, and their distances."""
        if self.squared is None:
            found = nearest_neighbours(sample, self.method, count)
            return found.positions, found.distances
        squared = self.squared + np.diag(np.full(len(sample), np.inf))
        nearest = np.argsort(squared, axis=1, kind="stable")[:, :count]
        return nearest, np.sqrt(np.take_along_axis(squared, nearest, axis=1))

    def person(self, sample: Cohort) -> pd.Series | None:
        name = self.settings.person
        return self.study.covariates.loc[list(sample.ids), name] if name else None

    def radii(self, sample: Cohort) -> Floats:
        """The sampling radii of those that are drawn; NaN where unknown."""
        if self.reliability is None:
            return np.full(len(sample), np.nan)
        return np.asarray(self.reliability.radii.reindex(sample.ids))

    @cached_property
    def is_serial(self) -> bool:
        """Whether neighbouring rows are alike, as in a time series."""
        with self.brief_sample(_MOST_FOR_A_GLANCE) as (sample, _):
            return is_serial(autocorrelations(sample))

    @cached_property
    def reliability(self) -> Reliability | None:
        drawn = self.sample(MOST_DRAWN)[0]
        if (drawn.sizes >= FEWEST_TO_SPLIT).sum() < 2:
            return None
        return split_in_halves(drawn, self.method, self.seed, radii_in_order=self.is_serial)

    @cached_property
    def tested(self) -> tuple[Cohort, str]:
        """The subjects that the tests use, and words that say which."""
        is_euclidean = self.method.is_euclidean(self.cohort.dimension)
        return self.sample(_MOST_AS_FEATURES if is_euclidean else MOST_IN_A_MATRIX)

    @cached_property
    def tester(self) -> Tester:
        return Tester(self.tested[0], self.method, self.permutations, self.seed, self.untied_npt)

    @cached_property
    def remoteness(self) -> tuple[Floats, int]:
        """For those that are drawn, as `mean_distance_from_others` gives it."""
        return mean_distance_from_others(self.sample(MOST_DRAWN)[0], self.method, self.seed)

    @cached_property
    def flags(self) -> pd.DataFrame:
        if len(self.cohort) > MOST_DRAWN:
            flags = pd.concat([subject_flags(part, NPT(grid_size=2)) for part in self.parts()])
        else:
            flags = subject_flags(self.whole, self.npt if self.matrix_method == self.npt else NPT(grid_size=2))
        return flags.assign(limit_share=shares_at_a_limit(self.cohort))


def once_per_analysis(compute: Callable[[Analysis], Result]) -> Callable[[Analysis], Result]:
    """For a result that several sections of a report read."""

    @wraps(compute)
    def kept(analysis: Analysis) -> Result:
        if compute not in analysis._results:
            analysis._results[compute] = compute(analysis)
        result: Result = analysis._results[compute]
        return result

    return kept


def prepare_analysis(
    study: Study,
    title: str,
    method: Variant | None,
    seed: int,
    permutations: int,
    engine: str,
    standardized: Cohort | None = None,
    threads: int = 1,
) -> Analysis:
    require_integer("seed", seed, 0)
    require_integer("permutations", permutations, 1)
    require_integer("threads", threads, 1)
    method = require_variant(
        study.cohort, method or build_method(method_arguments(study.settings.method, {})), "can drive a report"
    )
    if len(study.cohort) < 2:
        raise InputError("There is one subject, and a distance needs two. Check the ids and the filters.")
    copies = 1.2 if len(study.cohort) > MOST_DRAWN and method.is_euclidean(study.cohort.dimension) else 2.2
    size = copies * study.cohort.columns.nbytes + 900 * len(study.cohort) * study.cohort.dimension
    require_memory(size, f"A report on {len(study.cohort):,} subjects", "Use fewer subjects or variables.")
    step = standardized.standardization if standardized else None
    if standardized is None:
        step, notes = standardization(study.cohort, study.settings.chosen_scale)
        study = replace(study, notes=[*study.notes, *notes])
    summaries = wanted_summaries(study.cohort, [*study.settings.adjust_for, *study.settings.beyond], study.covariates)
    study = replace(study, covariates=study.covariates.join(summaries))
    return Analysis(
        study,
        step,
        method,
        title,
        seed,
        permutations,
        engine,
        standardized,
        list(summaries),
        summaries=SummaryCache(threads),
    )
