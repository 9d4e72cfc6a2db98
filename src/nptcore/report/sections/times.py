"""Who was recorded when, and how do the values move over the day?"""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.tester import TermTest
from nptcore.core.study import COVERAGE, ROW_MINUTES
from nptcore.plots.canvas import PAGE_WIDTH, Drawing, add_legend, notice, panels
from nptcore.plots.colours import BLUE, CATEGORIES, ORANGE
from nptcore.plots.text import distinct, plain, wrapped
from nptcore.report.question import Analysis, Answer, Question
from nptcore.report.text.words import largest_groups, left_out
from nptcore.stats.max_t import max_t_test, p_value_of_each_draw
from nptcore.support.advice import settings
from nptcore.support.arrays import Floats, Integers
from nptcore.support.errors import Concern
from nptcore.support.formula import term_name
from nptcore.support.ids import natural_key, positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_GROUPS, _MOST_VARIABLES = 300_000, 4, 3
_FEWEST_IN_AN_HOUR = 10  # rows
_UNEQUAL_SHARE = 0.04  # of a subject's rows, in a quarter of the day


def answer(analysis: Analysis) -> Answer:
    tables = analysis.study.tables
    if COVERAGE not in tables:
        return Answer()
    note = left_out(tables[COVERAGE]["id"].nunique(), len(analysis.study.subjects), "subjects")
    figures: dict[str, Drawing] = {
        "coverage": partial(_coverage_figure, analysis.title, tables[COVERAGE], note),
        "day": partial(notice, f"{analysis.title}: the times have no time of day"),
    }
    if ROW_MINUTES not in tables:
        return Answer(figures=figures)
    minutes = tables[ROW_MINUTES]["minute"].to_numpy()
    figures["day"] = _day(analysis, minutes)
    is_settled = analysis.settings.by == "period" or "period" in analysis.settings.where
    if is_settled or not tables[COVERAGE]["is_steady"].all():  # when events happen is a finding, not a flaw
        return Answer(figures=figures)
    shares = _shares_of_the_day(analysis, minutes) if analysis.settings.asked_terms else np.empty(0)
    concerns = [_coverage_warning(analysis, test, shares) for test in analysis.tests]
    return Answer(figures=figures, warnings=list(filter(None, concerns)))


def _shares_of_the_day(analysis: Analysis, minutes: Integers) -> Floats:
    """Of each tested subject's rows, in each quarter of the day."""
    cohort = analysis.cohort
    counts = [np.add.reduceat(minutes // 360 == quarter, cohort.offsets[:-1], dtype=np.int64) for quarter in range(4)]
    return np.asarray((np.transpose(counts) / cohort.sizes[:, None])[positions(cohort.ids, analysis.tester.cohort.ids)])


def _coverage_warning(analysis: Analysis, test: TermTest, shares: Floats) -> Concern | None:
    if not (test.fit and test.aspects):
        return None
    contrasts = test.aspects.contrasts.matrix
    found = max_t_test(test.fit.comparison, contrasts, shares[test.fit.subjects], analysis.permutations, analysis.seed)
    sizes = np.nan_to_num(np.abs(found.estimates)).max(axis=0)
    if p_value_of_each_draw(found.largest.max(axis=1))[0] > 0.01 or sizes.max() < _UNEQUAL_SHARE:
        return None
    name, start = term_name(test.term), 6 * int(sizes.argmax())
    remedy = settings({"periods": {"night": "22:00-06:00", "day": "06:00-22:00"}, "by": "period"})
    message = (
        f"The hours that were covered go with {name!r}: the share of rows from {start:02}:00 to {start + 6:02}:00 "
        f"differs by {100 * sizes.max():.0f} percentage points. A daily rhythm would then pass for a link. To compare "
        f"like hours, set {remedy}."
    )
    return Concern(message, "coverage", name)


def _day(analysis: Analysis, minutes: Integers) -> Drawing:
    cohort = analysis.study.cohort
    count = min(len(minutes), _MOST_ROWS)
    rows = np.sort(np.arange(count) * 0.6180339887 % 1 * len(minutes)).astype(np.int64)
    if count == len(minutes):
        rows = np.arange(count)
    rows = rows[minutes[rows] >= 0]
    groups = _groups(analysis)
    shown = largest_groups(groups, _MOST_GROUPS)
    codes = pd.Index(shown).get_indexer(groups.astype(object))[np.searchsorted(cohort.offsets, rows, "right") - 1]
    quartiles = {}
    for variable in sorted(analysis.most_varying_variables[:_MOST_VARIABLES]):
        values, hours = cohort.columns[variable, rows], minutes[rows] // 60
        own = np.full((len(shown), 24, 3), np.nan)
        for cell, members in pd.Series(values).groupby(24 * codes + hours):
            if cell >= 0 and len(members) >= _FEWEST_IN_AN_HOUR:
                own[divmod(cell, 24)] = np.quantile(members, [0.25, 0.5, 0.75])
        quartiles[analysis.label(cohort.variables[variable])] = own
    notes = [left_out(len(quartiles), cohort.dimension), left_out(len(shown), groups.nunique(), "groups")]
    return partial(_day_figure, analysis.title, "; ".join(filter(None, notes)), quartiles, shown, str(groups.name))


def _groups(analysis: Analysis) -> pd.Series:
    """By the first covariate that was asked about. A number is split at its median."""
    if not analysis.settings.colours:
        return pd.Series("all", analysis.study.covariates.index, name="")
    name = analysis.settings.colours[0]
    values = analysis.study.covariates[name].rename(analysis.label(name))
    if values.dtype.kind != "f":
        return values
    if values.nunique() <= _MOST_GROUPS:
        return values.map("{:g}".format, na_action="ignore")
    middle = values.median()
    return pd.cut(values, [-np.inf, middle, np.inf], labels=[f"up to {middle:.4g}", f"over {middle:.4g}"])


def _day_figure(title: str, note: str, quartiles: dict[str, Floats], groups: list[Any], name: str) -> "Figure":
    figure, axes = panels(
        f"{title}: over the 24 hours", (PAGE_WIDTH, 0.8 + 1.7 * len(quartiles)), len(quartiles), 1, note
    )
    hours = np.arange(24) + 0.5
    for axis, (label, by_group) in zip(axes[:, 0], quartiles.items(), strict=True):
        for (lower, median, upper), colour in zip(by_group.swapaxes(1, 2), CATEGORIES, strict=False):
            axis.fill_between(hours, lower, upper, color=colour, alpha=0.18, linewidth=0)
            axis.plot(hours, median, color=colour, linewidth=1.4)
        axis.set(ylabel=wrapped(plain(label), 22), xlim=(0, 24))
        axis.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
    axes[-1, 0].set_xlabel("Time of day")
    if name:
        entries = [(text, colour, "s") for text, colour in zip(distinct(groups, 18), CATEGORIES, strict=False)]
        add_legend(axes[0, 0], entries, plain(name, 20))
    return figure


def _coverage_figure(title: str, stretches: pd.DataFrame, note: str) -> "Figure":
    ids = sorted(stretches["id"].unique(), key=natural_key)
    figure, axes = panels(f"{title}: who was recorded when", (PAGE_WIDTH, 1.2 + 0.07 * len(ids)), note=note)
    axis = axes[0, 0]
    rows = -stretches["id"].map({name: row for row, name in enumerate(ids)})
    unit, hours = ("Days", 24) if stretches["end"].max() > 48 else ("Hours", 1)
    colours = np.where(stretches["is_kept"], BLUE, ORANGE)
    axis.hlines(rows, stretches["start"] / hours, stretches["end"] / hours, colours, linewidth=3.6)
    step = 1 + (len(ids) + 7) // 12  # between labels
    axis.set_yticks(-np.arange(0, len(ids), step), distinct(ids[::step], 18))
    axis.set(xlabel=f"{unit} from the start of the subject's first day", ylim=(-len(ids), 1))
    axis.set_xlim(left=0)
    add_legend(axis, [("kept", BLUE, "s"), ("left out", ORANGE, "s")])
    return figure


QUESTION = Question(
    13,
    "The recordings in time",
    answer,
    figures={
        "day": "The median and the quartiles of all rows in each hour of the day.",
        "coverage": "Each line is a subject. White is time with no rows.",
    },
    certain_with="uses_time",
)
