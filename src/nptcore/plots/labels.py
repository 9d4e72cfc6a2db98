"""What figures and tables call aspects and comparisons."""

from collections.abc import Sequence

from nptcore.analysis.aspect_values import Aspect
from nptcore.analysis.association.contrasts import Step
from nptcore.analysis.prepared import Analysis
from nptcore.support.headers import name_and_unit

_NOUNS = {"dependence": "Correlation"}


def aspect_label(analysis: Analysis, aspect: Aspect) -> str:
    names = [name_and_unit(analysis.label(analysis.cohort.variables[variable]))[0] for variable in aspect.variables]
    return f"{_NOUNS.get(aspect.kind, aspect.kind.title())}: {', '.join(names)}"


def rise_words(analysis: Analysis, step: Step) -> str:
    """For the step of a number."""
    name, unit = name_and_unit(analysis.label(step.covariate))
    return f"for each rise of {step.amount:,.10g}{unit} in {name}"


def comparison_words(analysis: Analysis, steps: Sequence[Step]) -> str:
    """Short, for a table or a figure."""
    parts = []
    for step in steps:
        change = f"a rise of {step.amount:,.10g}" if step.start is None else f"{step.end} minus {step.start}"
        parts.append(f"{analysis.label(step.covariate)}: {change}")
    return "; by ".join(parts)
