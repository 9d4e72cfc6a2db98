"""What figures and tables call a comparison."""

from collections.abc import Sequence

from nptcore.analysis.association.contrasts import Step
from nptcore.analysis.prepared import Analysis


def comparison_words(analysis: Analysis, steps: Sequence[Step]) -> str:
    """Short, for a table or a figure."""
    parts = []
    for step in steps:
        change = f"a rise of {step.amount:,.10g}" if step.start is None else f"{step.end} minus {step.start}"
        parts.append(f"{analysis.label(step.covariate)}: {change}")
    return "; by ".join(parts)
