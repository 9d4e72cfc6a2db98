"""The test of each step, given the steps before it: the largest robust t among its columns, under one wild bootstrap.

Spread, skew and tails usually follow the average, and seldom in a straight line. Nor need the outcome. So whatever is
given enters with curves.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nptcore.analysis.aspect_values import Aspect, family_penalties
from nptcore.analysis.association.contrasts import Contrasts
from nptcore.analysis.outcome.predictors import Blocks
from nptcore.analysis.term_fit import TermFit
from nptcore.stats.comparison import NothingToTestError
from nptcore.stats.design import basis, group_means, side_by_side
from nptcore.stats.likelihood import maximize_likelihood
from nptcore.stats.max_t import largest_less_penalties, max_t_test, p_value_of_each_draw, share_at_least
from nptcore.stats.outcomes import Outcome, TimeToEvent
from nptcore.stats.splines import spline_columns
from nptcore.support.arrays import Floats, Integers

_MOST_WITH_OWN_PAIRS = 20  # variables; with more, all correlations are tested given the same averages
_SUBJECTS_A_COLUMN = 6  # that adjusting for every variable's curves may use up


@dataclass(frozen=True)
class StepTester:
    fit: TermFit  # whose term is the outcome
    name: str
    outcome: Outcome
    draws: int
    seed: int

    def largest_t(self, responses: Floats, given: Sequence[Floats], optional: Sequence[Floats] = ()) -> Floats:
        """Each response's t², for the data and then for each draw. A small study lacks room for what is optional."""
        contrasts = Contrasts(self.fit, (self.name,)).matrix
        for count in range(len(optional), -1, -1):
            others = side_by_side([*given, *optional[:count]], len(responses))
            with suppress(NothingToTestError):
                comparison = self.fit.comparison.likewise(self._term(others), others)
                found = max_t_test(comparison, contrasts, responses, self.draws, self.seed)
                if np.isfinite(found.errors).any():
                    return found.largest
        return np.zeros((self.draws + 1, responses.shape[1]))

    def _term(self, others: Floats) -> Floats:
        if isinstance(self.outcome, TimeToEvent):
            return martingale_residuals(self.outcome, others, self.fit.comparison.people)[:, None]
        return self.fit.design.columns[self.name][self.fit.rows]

    def of_a_step(self, blocks: Blocks, earlier: Sequence[Blocks]) -> float:
        """Lines and curves share the level equally."""
        lines, curves = ([own[index] for own in earlier] for index in (0, 1))
        penalties = np.concatenate([np.full(own.shape[1], 2 * np.log(own.shape[1] or 1)) for own in blocks])
        if not len(penalties):
            return np.nan
        largest = self.largest_t(np.hstack(blocks), lines, curves)
        return p_value_of_the_largest(largest, penalties) if largest[0].any() else np.nan

    def given_the_averages(self, values: Floats, aspects: Sequence[Aspect], earlier: Sequence[Blocks]) -> Floats:
        """As `largest_t`, for all aspects. The averages' own columns are 0."""
        count = sum(aspect.kind == "average" for aspect in aspects)
        units = int(self.fit.comparison.units.max()) + 1
        degrees = int(np.clip(units // 14, 2, 5))
        splines = [spline_columns(own, degrees) for own in values[:, :count].T]
        lines, curves = ([own[index] for own in earlier] for index in (0, 1))
        all_lines = np.hstack([own[:, :1] for own in splines])
        has_room = count * degrees * _SUBJECTS_A_COLUMN <= units
        shared = np.hstack(splines) if has_room else basis(all_lines)[:, : units // 8] * len(values) ** 0.5

        by_variables = defaultdict(list)
        for position, aspect in list(enumerate(aspects))[count:]:
            is_shared = has_room or (aspect.kind == "dependence" and count > _MOST_WITH_OWN_PAIRS)
            by_variables[() if is_shared else aspect.variables].append(position)
        largest = np.zeros((self.draws + 1, len(aspects)), order="F")
        for variables, own in by_variables.items():
            own_lines, own_curves = all_lines[:, list(variables)], [splines[at][:, 1:] for at in variables]
            optional = [side_by_side(own_curves, len(values)), shared, *curves]
            largest[:, own] = self.largest_t(values[:, own], [*lines, own_lines], optional)
        return largest

    def of_the_distribution(self, values: Floats, aspects: list[Aspect], conditional: Floats) -> float:
        """`conditional` is from `given_the_averages`."""
        if not conditional[0].any():
            raise NothingToTestError("Given the baseline, the subjects leave nothing to test. There may be too few.")
        count = sum(aspect.kind == "average" for aspect in aspects)
        p_value = p_value_of_the_largest(conditional[:, count:], family_penalties(aspects[count:]))
        if not self.fit.piece_size:
            return p_value
        # Small subjects' averages are noisier, so adjusting for them could by itself make a difference appear.
        others = self.fit.design.split([self.name])[1][self.fit.rows]
        return max(p_value, p_value_of_the_largest(self.largest_t(values, [others]), family_penalties(aspects)))

    def of_each_aspect(self, values: Floats, aspects: list[Aspect], conditional: Floats, adjusters: Blocks) -> Floats:
        """Adjusted for them all. An average is given the adjusters, and any other aspect the averages too."""
        count, penalties = sum(aspect.kind == "average" for aspect in aspects), family_penalties(aspects)
        plain = self.largest_t(values if self.fit.piece_size else values[:, :count], adjusters[:1], adjusters[1:])
        scores = np.hstack([plain[:, :count], conditional[:, count:]]) - penalties
        p_values = share_at_least(scores.max(axis=1), scores[0])
        return p_values.clip(min=p_value_of_the_largest(plain, penalties)) if self.fit.piece_size else p_values


def p_value_of_the_largest(squares: Floats, penalties: Floats) -> float:
    return float(p_value_of_each_draw(largest_less_penalties(squares, penalties))[0])


def martingale_residuals(outcome: TimeToEvent, columns: Floats, people: Integers | None) -> Floats:
    """Events less those that Cox's model of the columns expects. They stand in for the outcome in the tests.

    Under no effect their mean is 0 whatever the distribution, even if censoring depends on it. With `people`, each
    gets the person's mean, so that people are compared.
    """
    design = np.column_stack([np.ones(len(columns)), columns])
    ones = np.ones((1, design.shape[1]))  # a slight penalty, so that few events still give a fit
    fit = maximize_likelihood(outcome, design, np.ones((1, len(design))), ones, 0 * ones, 1e-6)
    residuals = fit.derivatives.residuals[0]
    if people is not None:
        residuals = group_means(residuals[:, None], people)[people, 0]
    return np.asarray(residuals / (residuals.std() or 1))
