"""What a question is given, and what it answers. A module of this folder that defines QUESTION joins every report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from nptcore.analysis.association.tester import TermTest, Tester, adjusted
from nptcore.analysis.diagnostics.reliability import FEWEST_TO_SPLIT, Reliability, split_in_halves
from nptcore.analysis.diagnostics.subjects import autocorrelations, is_serial, subject_flags
from nptcore.analysis.maps.axes import Profiles, levels_of, profiles, quantile_curves
from nptcore.analysis.maps.embedding import Embedding, mds, mds_in_parts
from nptcore.analysis.pieces import Responses
from nptcore.core.cohort import Cohort, Standardization
from nptcore.core.matrix import DistanceMatrix
from nptcore.core.options import Options
from nptcore.core.study import Study
from nptcore.distances.compute import distance_matrix
from nptcore.distances.features import Variant
from nptcore.distances.npt import NPT
from nptcore.distances.summary_cache import SummaryCache
from nptcore.plots.canvas import Drawing
from nptcore.report.text.words import name_and_unit
from nptcore.stats.design import Design
from nptcore.support.arrays import Floats
from nptcore.support.errors import Concern, InputError
from nptcore.support.formula import Term, term_name
from nptcore.support.ids import positions
from nptcore.support.seeds import selected_ids
from nptcore.support.sources import discover
from nptcore.support.storage import slugs

_MOST_FOR_A_GLANCE = 1000
MOST_DRAWN = 100_000  # subjects
MOST_IN_A_MATRIX = 6000
_MOST_AS_FEATURES = 100_000
_LARGEST_EXACT_MDS = 3000
_LANDMARKS = 500
_PART = 4096  # subjects
_LARGEST_KEPT = 3000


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
    summaries: SummaryCache = field(default_factory=SummaryCache)
    _samples: dict[int, Cohort] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        """Without the shared results, which hold compiled code. They are made again if they are needed."""
        kept = {own.name: getattr(self, own.name) for own in fields(self)}
        return kept | {"summaries": SummaryCache(), "_samples": {}}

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
            with SummaryCache().shared():
                yield self._standardized(raw)

    @property
    def npt(self) -> NPT:
        """The paper's NPT, with the method's settings if it has them."""
        return replace(self.method, dependence="correlation") if isinstance(self.method, NPT) else NPT()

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
        return self.study.covariates.loc[list(ids), self.settings.colours].rename(columns=self.label)

    def sample(self, most: int) -> tuple[Cohort, str]:
        """The standardized cohort, or a seeded sample if it is larger than `most`, and words that say which."""
        if (count := len(self.cohort)) <= most:
            return self.whole, f"all {count:,} subjects"
        if most not in self._samples:
            ids = selected_ids(self.cohort.ids, most, self.seed)
            self._samples[most] = self.given.subset(ids) if self.given else self._standardized(self.cohort.subset(ids))
        return self._samples[most], f"a random {most:,} of {count:,} subjects"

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
        return is_serial(autocorrelations(self.sample(_MOST_FOR_A_GLANCE)[0]))

    @cached_property
    def tested_autocorrelations(self) -> Floats:
        return autocorrelations(self.tester.cohort)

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
    def curves(self) -> Responses:
        """The tested subjects' quantile curves, on the same pieces as in the tests."""
        return Responses(self.tested[0], lambda own: ({"curves": quantile_curves(own, self.method)}, None), self.seed)

    @cached_property
    def tests(self) -> list[TermTest]:
        """One for each term that the user asked about."""
        found = []
        for terms, asked in self.settings.models():
            try:
                design = self.design(self.tester.cohort, terms)
            except InputError as error:
                if len(asked) > 1:  # a formula that cannot be fitted is a mistake in the question
                    raise
                found.append(TermTest(asked[0], note=str(error)))
                continue
            found += [self.tester.test(design, term) for term in asked]
        return adjusted(found)

    @cached_property
    def flags(self) -> pd.DataFrame:
        if len(self.cohort) > MOST_DRAWN:
            return pd.concat([subject_flags(part, NPT(grid_size=2)) for part in self.parts()])
        return subject_flags(self.whole, self.npt if self.method == self.npt else NPT(grid_size=2))


@dataclass(frozen=True)
class Finding:
    """Plain sentences under a short headline. The `figure` of that stem stands beside them on the page."""

    headline: str
    sentences: Sequence[str]
    grade: Literal["", "good", "fair", "poor"] = ""
    figure: str = ""
    caption: str = ""

    def __str__(self) -> str:
        return " ".join(self.sentences)


@dataclass
class Answer:
    findings: list[Finding] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)  # anything that makes a DataFrame
    figures: dict[str, Drawing] = field(default_factory=dict)
    methods: str = ""  # sentences for a paper
    warnings: list[Concern] = field(default_factory=list)
    leads: bool = False  # its findings stand first, with its figure beside them


@dataclass(frozen=True)
class Question:
    """`tables` and `figures` map each file's stem to its caption. The workflow takes its outputs from them.

    A table's caption starts with its title and a colon.
    """

    place: int  # on the page, within its part
    heading: str
    answer: Callable[[Analysis], Answer]
    tables: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)
    needs: Sequence[str] = ()  # keys of the cohort; with none of them set, it is not asked
    part: Literal["who", "answers", "map", "nights", "trust", "more"] = "more"
    only_files: Sequence[str] = ()  # stems that the page links to, but does not show
    certain_with: str = ""  # a key of the cohort. Without it, only the data show whether there is an answer

    def figures_for(self, settings: Options) -> dict[str, str]:
        """A stem that ends in `*` stands for one figure for each term."""
        terms = settings.all_terms if "adjust_for" in self.needs else settings.asked_terms
        figures: dict[str, str] = {}
        for stem, caption in self.figures.items():
            stems = [stem.replace("*", slug) for slug in slugs(map(term_name, terms))] if "*" in stem else [stem]
            figures |= dict.fromkeys(stems, caption)
        return figures

    def files(self, settings: Options | None = None) -> list[str]:
        """Without settings, these are patterns."""
        if settings and self.certain_with and not getattr(settings, self.certain_with):
            return []
        stems = self.figures_for(settings) if settings else self.figures
        figures = [f"figures/{stem}.{kind}" for stem in stems for kind in ("png", "pdf")]
        return [f"{stem}.tsv" for stem in self.tables] + figures


@cache
def all_questions() -> list[Question]:
    return sorted(discover("report.sections", "QUESTION"), key=lambda question: question.place)


def questions_for(settings: Options) -> list[Question]:
    return [
        question
        for question in all_questions()
        if not question.needs or any(getattr(settings, key) for key in question.needs)
    ]


def files_for(settings: Options, questions: Sequence[Question] | None = None) -> list[str]:
    """What a report writes, besides its distances."""
    answers = [file for question in questions or questions_for(settings) for file in question.files(settings)]
    return ["report.html", "warnings.tsv", *answers]
