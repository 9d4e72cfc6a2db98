"""Whose distances are less certain, and what follows from that?"""

import numpy as np

from nptcore.analysis.association.term_results import term_results
from nptcore.analysis.diagnostics.far_subjects import doubtful_subjects
from nptcore.analysis.diagnostics.subjects import FEW_OBSERVATIONS, flag_reasons, singled_out
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import SUBJECT_COLUMNS, Content, Finding, Section, TableSpec
from nptcore.report.text.words import in_words
from nptcore.support.advice import option

CAUSES = {
    "heavy_ties": "many tied values",
    "few_observations": f"under {FEW_OBSERVATIONS} observations",
    "constant_variable": "a variable that never changes",
    "repaired": "correlations that had to be adjusted to fit together",
    "at_a_limit": "many values at what seems to be the device's floor or ceiling",
}


def content(analysis: Analysis) -> Content:
    reasons = flag_reasons(analysis.flags)
    table = analysis.flags[["events", "tie_share"]].join(reasons)[reasons.any(axis=1)].reset_index()
    own = singled_out(reasons)
    count = int(own.any(axis=1).sum())
    sentences = []
    if count:
        causes = [f"{n:,} {'has' if n == 1 else 'have'} {CAUSES[name]}" for name, n in own.sum().items() if n]
        sentences.append(f"Their distances are less certain: {in_words(causes)}.")
        is_checked = any(check.kind == "flagged" for result in term_results(analysis) for check in result.checks)
        if is_checked or (analysis.settings.outcome and doubtful_subjects(analysis)):
            sentences.append("Each answer says whether it holds without them.")
        else:
            sentences.append(f"To see the report without them, leave their ids out with {option('where')}.")
    if common := [f"{reasons[name].mean():.0%} have {CAUSES[name]}" for name in reasons if name not in own]:
        sentences.append(
            f"Of all subjects, {in_words(common)}. That is too common for a flag, but makes distances less certain."
        )
    finding = Finding(
        f"Flagged subjects: {f'{count:,} of {len(reasons):,}' if count else 'none'}",
        sentences or ["Every subject has enough observations, and few tied values."],
        "fair" if sentences else "good",
    )
    table = table.iloc[np.argsort(~own.any(axis=1)[table["id"]].to_numpy(), kind="stable")].reset_index(drop=True)
    return Content([finding], {"flagged": table}, says_nothing=[] if count else ["flagged"])


SECTION = Section(
    "Flagged subjects",
    tables=[
        TableSpec(
            "flagged",
            "Flagged subjects",
            "Those with over a quarter of pairs tied in a variable, under 50 observations, a constant variable, a "
            "repaired correlation matrix, or over a fifth of their rows at the cohort's lowest or highest value.",
            SUBJECT_COLUMNS,
            {"tie_share": "Tied values"},
        ),
    ],
    content=content,
    part="data",
)
