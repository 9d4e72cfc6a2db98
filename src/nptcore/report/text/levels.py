"""A term within each level of a column of the rows, such as the night or a cell type."""

from collections.abc import Sequence

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.levels import FEWEST_ROWS, LevelTest
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import Finding
from nptcore.report.text import association
from nptcore.report.text.words import p_words, percent, period_words
from nptcore.support.formula import Term
from nptcore.support.messages import counted


def levels_finding(analysis: Analysis, found: Sequence[LevelTest]) -> Finding:
    column = analysis.label(str(analysis.settings.by))
    sentences = [_of_a_level(analysis, own) for own in found]
    if any(own.test.is_found for own in found) and any(own.test.fit and not own.test.is_found for own in found):
        sentences.append("A link in one level and none in another does not show that the levels differ.")
    if too_few := max(own.subjects_too_few for own in found):
        sentences.append(
            f"Up to {counted(too_few, 'subject')} had under {FEWEST_ROWS} rows in a level, and were left out there."
        )
    return Finding(f"Within each {column}", [*sentences, _of_shares(analysis, found, column)])


def level_name(analysis: Analysis, level: str) -> str:
    hours = analysis.settings.periods.get(level) if analysis.settings.by == "period" else None
    return f"“{level}”" + (f", {period_words(hours)}" if hours else "")


def _of_a_level(analysis: Analysis, own: LevelTest) -> str:
    start, test = f"In {level_name(analysis, own.level)}", own.test
    if not test.aspects:
        return f"{start}: not tested. {test.note}"
    start += f" (adjusted {p_words(test.p_any_adjusted)})"
    if test.is_found:
        return f"{start}: {association.differences(analysis, test, 1)[0]}"
    return " ".join([f"{start}: No clear link.", *association.what_is_not_ruled_out(analysis, test.aspects)[:1]])


def _of_shares(analysis: Analysis, found: Sequence[LevelTest], column: str) -> str:
    differing = [own for own in found if own.share.p_adjusted <= LEVEL]
    if not differing:
        return f"No {column}'s share of the rows clearly differs."
    largest = max(differing, key=lambda own: round(abs(own.share.change), 9))
    share = largest.share
    term: Term = largest.test.term
    start = f"The share of rows in “{largest.level}”"
    p_value = f"adjusted p = {share.p_adjusted:.2g}"
    if len(term) > 1:
        return f"{start} differs too ({p_value})."
    compared = association.step_words(analysis, share.steps[0])
    direction = "higher" if share.change > 0 else "lower"
    if share.steps[0].start is None:
        return f"{start} was {100 * abs(share.change):.2g} percentage points {direction} {compared} ({p_value})."
    both = f"{percent(share.start + share.change)} against {percent(share.start)}"
    return f"{start} was {direction} {compared}: {both} ({p_value})."
