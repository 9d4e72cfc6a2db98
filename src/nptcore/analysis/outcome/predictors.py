"""What a model sees of each subject, step by step. All is fixed when it is fitted, so that it serves new subjects."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues, l_moments, measure_aspects
from nptcore.analysis.association.tester import measures
from nptcore.analysis.pieces import MOST_PIECES, Responses, are_contiguous_stretches, means_over_pieces
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import is_numeric
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.distances.npt import NPT
from nptcore.stats.design import Factor, side_by_side
from nptcore.stats.splines import Spline
from nptcore.support.arrays import Floats, pearson
from nptcore.support.seeds import generator

_CELLS = 8  # of each quantile curve, as features
_MOST_SCORES = 4  # standard deviations; a shape beyond that would decide its own prediction
_STRONG_LINK = 0.2  # the correlation between the outcome and the logarithm of the number of rows
_FEWEST_FOR_CURVES = 20  # subjects

Blocks = list[Floats]  # of a step: its lines and its curves; or the rest of the distribution


def feature_responses(cohort: Cohort, seed: int) -> Responses:
    """For a test of the whole distance that needs no matrix."""
    return Responses(cohort, partial(measures, EuclideanNPT(_CELLS)), seed)


def _spline(values: Floats) -> Spline:
    return Spline.of(values, 3 if len(values) >= _FEWEST_FOR_CURVES else 1)


@dataclass(frozen=True)
class CovariatePredictors:
    """A column for each group; and for each number, a line and curves."""

    groups: dict[str, list[str]]
    numbers: dict[str, Spline]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "CovariatePredictors":
        groups = {str(name): list(Factor.of(own).levels) for name, own in frame.items() if not is_numeric(own)}
        return cls(groups, {str(name): _spline(own.to_numpy()) for name, own in frame.items() if is_numeric(own)})

    @property
    def names(self) -> list[str]:
        return [*self.groups, *self.numbers]

    def blocks(self, frame: pd.DataFrame) -> Blocks:
        splines = [spline.columns(frame[name].to_numpy()) for name, spline in self.numbers.items()]
        lines = [own[:, :1] for own in splines]
        for name, levels in self.groups.items():
            lines.append(2**0.5 * np.eye(len(levels))[Factor(name, tuple(levels)).codes(frame[name])])
        return [side_by_side(lines, len(frame)), side_by_side([own[:, 1:] for own in splines], len(frame))]


@dataclass(frozen=True)
class RecordingPredictors:
    """Each variable's average, with curves; then the other aspects, and the features of Euclidean NPT.

    If the outcome goes with the number of rows, all are means over pieces of one size. So are the curves: a short
    recording's average is noisier, and so more often extreme. If the link is strong, even noise would predict, so each
    subject gives one piece only.
    """

    averages: list[Spline]
    spread_offsets: Floats
    usual_aspects: Floats  # they stand in where an aspect does not exist
    piece_size: int  # 0 if subjects are whole
    most_pieces: int  # of one subject
    pieces_in_order: bool
    centres: Floats  # of each column of `measured`
    spreads: Floats

    @classmethod
    def of(cls, fit: TermFit, aspects: AspectValues) -> tuple["RecordingPredictors", Floats]:
        """With what they measure of the fit's subjects."""
        cohort = aspects.cohort
        splines = [_spline(own) for own in aspects.whole[fit.subjects, : cohort.dimension].T]
        rng = generator(0, "pieces")
        in_order = bool(fit.piece_size) and are_contiguous_stretches(cohort, fit.subjects, fit.piece_size, rng)
        term = fit.design.split(fit.names)[0][fit.rows]
        link = max(abs(pearson(np.log(cohort.sizes[fit.subjects]), column)) for column in term.T)
        most = 1 if link > _STRONG_LINK else MOST_PIECES
        unscaled = cls(
            splines, aspects.spread_offsets, aspects.means, fit.piece_size, most, in_order, np.empty(0), np.empty(0)
        )
        if fit.piece_size:
            measured = unscaled.measured(cohort)[fit.subjects]
        else:
            measured = unscaled._columns(aspects.of(fit), fit.measured().arrays["features"])
        spreads = measured.std(axis=0)
        spreads[spreads <= 1e-9 * np.abs(measured).max(axis=0)] = 0
        return replace(unscaled, centres=measured.mean(axis=0), spreads=spreads), measured

    def measured(self, cohort: Cohort) -> Floats:
        """The cohort is standardized as the model's was."""
        if self.piece_size:
            return means_over_pieces(
                cohort, self.piece_size, self.most_pieces, self.pieces_in_order, self._measured_whole
            )
        return self._measured_whole(cohort)

    def _measured_whole(self, cohort: Cohort) -> Floats:
        aspects = measure_aspects(cohort, l_moments(cohort), self.spread_offsets, NPT(2, ties="latent"))
        features = measures(EuclideanNPT(_CELLS), cohort)[0]["features"]
        return self._columns(np.where(np.isnan(aspects), self.usual_aspects, aspects), features)

    def _columns(self, aspects: Floats, features: Floats) -> Floats:
        curves = [spline.columns(own)[:, 1:] for spline, own in zip(self.averages, aspects.T, strict=False)]
        return np.hstack([aspects[:, : len(curves)], *curves, aspects[:, len(curves) :], features])

    @property
    def _widths(self) -> list[int]:
        """Of the averages, their curves and the other aspects. The features follow."""
        count = len(self.averages)
        return [count, sum(own.mixing.shape[1] - 1 for own in self.averages), 3 * count + math.comb(count, 2)]

    def standard_scores(self, measured: Floats) -> Blocks:
        scores = (measured - self.centres) / np.where(self.spreads > 0, self.spreads, np.inf)
        return np.split(scores, np.cumsum(self._widths), axis=1)

    def blocks(self, measured: Floats) -> tuple[Blocks, Blocks]:
        """The averages' lines and curves; and the other aspects and the features."""
        lines, curves, *rest = self.standard_scores(measured)
        aspects, features = (own.clip(-_MOST_SCORES, _MOST_SCORES) for own in rest)
        weights = self.spreads[-features.shape[1] :]  # the features' proportions make up a distance, so they stay
        halves = [aspects / aspects.shape[1] ** 0.5, features * weights / (np.linalg.norm(weights) or 1)]
        return [lines, curves], [np.hstack(halves)]
