"""The sections of a report, in order, and the files that they make."""

from collections.abc import Sequence
from fnmatch import fnmatch

from nptcore.core.options import Options
from nptcore.report.section import Section
from nptcore.report.sections import (
    accuracy,
    added_value,
    associations,
    attrition,
    axes,
    between_levels,
    examples,
    flags,
    heatmap,
    levels,
    mds,
    nights,
    noise,
    outcome,
    parts,
    regression,
    repeatability,
    times,
)

SECTIONS = [
    attrition.SECTION,
    outcome.SECTION,
    between_levels.SECTION,
    associations.SECTION,
    levels.SECTION,
    added_value.SECTION,
    regression.SECTION,
    repeatability.SECTION,
    nights.SECTION,
    mds.SECTION,
    axes.SECTION,
    parts.SECTION,
    heatmap.SECTION,
    examples.SECTION,
    times.SECTION,
    flags.SECTION,
    noise.SECTION,
    accuracy.SECTION,
]


def files_for(settings: Options, sections: Sequence[Section] = SECTIONS) -> list[str]:
    """What a report writes, besides its distances."""
    files = [file for section in sections if section.applies(settings) for file in section.files(settings)]
    return ["report.html", "warnings.tsv", *files]


def is_a_sections_file(name: str) -> bool:
    """One from earlier settings would pass for this report's."""
    return any(fnmatch(name, pattern) for section in SECTIONS for pattern in section.files())
