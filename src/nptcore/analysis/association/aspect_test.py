"""One term against every aspect and against the whole distance, with one error rate.

NPT adds its parts in the data's units, so the subjects' differences in average drown an effect on anything else. Here
each aspect is judged against its own variation between subjects. The whole still wins on small shifts in many
variables, so the two tests are joined by their smaller p, under the same random signs.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import Aspect, AspectValues, aspect_columns, family_penalties
from nptcore.analysis.association.contrasts import Contrasts
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.max_t import largest_less_penalties, max_t_test, p_value_of_each_draw, share_at_least
from nptcore.stats.splines import spline_columns
from nptcore.support.arrays import Flags, Floats

LEVEL = 0.05
_LINKED_T, _ON_ITS_OWN_T = 2.0, 2.6  # about p = 0.05 and p = 0.01
_MOST_AVERAGES = 2
COLUMNS = ["contrast", "aspect", "variable", "other_variable", "estimate", "low", "high", "p_adjusted"]


@dataclass(frozen=True)
class AspectTest:
    """Arrays have a row for each contrast, and a column for each aspect. NaN where the design cannot tell."""

    p_any: float
    aspects: list[Aspect]
    contrasts: Contrasts
    values: Floats  # a row for each subject
    changes: Floats  # on the scale of `values`
    margins: Floats  # of 95% intervals that all hold together
    scores: Floats  # how far each stands out
    p_adjusted: Floats
    spread_offsets: Floats  # of each aspect that is a spread, and else NaN

    follow_the_average: Flags  # for each aspect: it stands out, but no longer once the averages are given
    can_reach_the_level: bool

    @classmethod
    def of(cls, contrasts: Contrasts, measures: AspectValues, whole: Floats, seed: int) -> "AspectTest":
        """`whole` is the whole distance's statistic: for the data, and then for each draw."""
        values = measures.of(contrasts.fit)
        found = max_t_test(contrasts.fit.comparison, contrasts.matrix, values, len(whole) - 1, seed)
        penalties = family_penalties(measures.aspects)
        largest = largest_less_penalties(found.largest, penalties)
        smallest_p = np.minimum(p_value_of_each_draw(whole), p_value_of_each_draw(largest))

        def joint_p(scores: Floats) -> Floats:
            return share_at_least(-smallest_p, -share_at_least(largest, scores))

        scores = found.squares - penalties
        not_significant = largest[joint_p(largest) > LEVEL]
        margins = found.errors * np.sqrt((not_significant.max() + penalties).clip(0))
        can_reach_the_level = len(not_significant) < len(largest)  # it cannot with too few draws, or too few people
        if not can_reach_the_level:
            margins[:] = np.nan
        p_adjusted = np.where(np.isnan(scores), np.nan, joint_p(np.nan_to_num(scores)))
        spread_offsets = [
            measures.spread_offsets[own.variables[0]] if own.kind == "spread" else np.nan for own in measures.aspects
        ]
        p_any = float(share_at_least(-smallest_p, -smallest_p[:1])[0])
        followers = _follow_the_average(
            contrasts, measures.aspects, values, found.squares, np.asarray((p_adjusted <= LEVEL).any(axis=0))
        )
        parts = found.estimates, margins, scores, p_adjusted, np.array(spread_offsets), followers
        return cls(p_any, measures.aspects, contrasts, values, *parts, can_reach_the_level)

    @property
    def is_significant(self) -> Flags:
        return np.asarray(self.p_adjusted <= LEVEL)

    def ranked(self) -> list[tuple[int, int]]:
        """Each aspect with its strongest contrast, as (contrast, aspect): first the one that stands out most.

        What only follows the average comes after the other significant aspects. A listed contrast is preferred if it
        is significant, or if none is.
        """
        scores, listed = np.where(np.isnan(self.scores), -np.inf, self.scores), self.contrasts.listed
        only_others = self.is_significant.any(axis=0) & ~self.is_significant[:listed].any(axis=0)
        pairs = np.where(only_others, scores.argmax(axis=0), scores[:listed].argmax(axis=0)), np.arange(scores.shape[1])
        order = np.lexsort([-scores[pairs], ~self.is_significant[pairs] | self.follow_the_average])
        order = order[np.isfinite(scores[pairs][order])]
        return list(zip(pairs[0][order].tolist(), order.tolist(), strict=True))

    def intervals(self) -> tuple[Floats, Floats, Floats]:
        """Estimates, lows and highs. A spread's is the logarithm of its ratio, with the offset taken out again."""
        is_spread = np.isfinite(self.spread_offsets)
        starts = self.contrasts.starts(self.values)[:, is_spread]
        offset_scales = np.exp(np.maximum(starts, np.log(1.05 * self.spread_offsets[is_spread])))
        gain = offset_scales / (offset_scales - self.spread_offsets[is_spread])
        ends = [self.changes.copy(), self.changes - self.margins, self.changes + self.margins]
        for end in ends:
            end[:, is_spread] = np.log1p((gain * np.expm1(end[:, is_spread].clip(max=50))).clip(-0.999))
        return ends[0], ends[1], ends[2]

    def table(self, variables: tuple[str, ...]) -> pd.DataFrame:
        """The listed contrasts, and any other pair of groups that differs significantly."""
        is_shown = self.is_significant
        is_shown[: self.contrasts.listed] = True
        contrasts, positions = np.nonzero(is_shown)
        aspects = [self.aspects[position] for position in positions]
        columns = [
            np.array(self.contrasts.texts(), dtype=object)[contrasts],
            *aspect_columns(aspects, variables).values(),
            *(numbers[is_shown] for numbers in (*self.intervals(), self.p_adjusted)),
        ]
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _follow_the_average(
    contrasts: Contrasts, aspects: list[Aspect], values: Floats, squares: Floats, stands_out: Flags
) -> Flags:
    """Real subjects' spread and shape follow their average, so a link with the average brings others along."""
    fit, count = contrasts.fit, sum(aspect.kind == "average" for aspect in aspects)
    linked = np.flatnonzero(np.nan_to_num(squares[:, :count]).max(axis=0) > _LINKED_T**2)
    linked = linked[np.argsort(-np.nan_to_num(squares[:, linked]).max(axis=0))[:_MOST_AVERAGES]]
    followers, tested = np.zeros(len(aspects), dtype=bool), np.flatnonzero(stands_out[count:]) + count
    if len(linked) and len(tested):
        term, others = (columns[fit.rows] for columns in fit.design.split(fit.names))
        given = np.hstack([others, *(spline_columns(values[:, at]) for at in linked)])
        with suppress(NothingToTestError):
            found = max_t_test(fit.comparison.likewise(term, given), contrasts.matrix, values[:, tested], 1, 0)
            followers[tested] = found.largest[0] < _ON_ITS_OWN_T**2
    return followers
