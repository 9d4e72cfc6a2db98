"""All distances, with similar subjects side by side."""

from functools import partial

import numpy as np

from nptcore.analysis.prepared import Analysis
from nptcore.distances.compute import distance_matrix
from nptcore.plots.heatmap import clustered_heatmap
from nptcore.report.section import Content, FigureSpec, Section

_MOST_SUBJECTS = 900  # about one pixel each


def content(analysis: Analysis) -> Content:
    with analysis.brief_sample(_MOST_SUBJECTS) as (cohort, scope):
        is_known = len(cohort) == len(analysis.cohort) and analysis.squared is not None
        squared = np.asarray(analysis.squared) if is_known else distance_matrix(cohort, analysis.method).squared
    title = f"{analysis.title}: {scope}"
    return Content(
        figures={"heatmap": partial(clustered_heatmap, title, np.sqrt(squared), analysis.colours(cohort.ids))}
    )


SECTION = Section(
    "All distances, with similar subjects side by side",
    figures=[
        FigureSpec(
            "heatmap",
            "Subjects are ordered by average-linkage clustering. Light blocks on the diagonal are similar "
            "subjects; this is no test for clusters. In the strips, grey is unknown or rare. The colours stop "
            "at the 99th percentile.",
        )
    ],
    content=content,
    part="subjects",
)
