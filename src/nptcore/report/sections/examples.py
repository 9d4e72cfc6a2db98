"""What do subjects look like?"""

from functools import partial

from nptcore.analysis.maps.examples import at_percentiles, example_ranking
from nptcore.analysis.prepared import Analysis
from nptcore.plots.examples import examples_figure
from nptcore.plots.text import distinct, left_out, plain, wrapped
from nptcore.report.section import Content, FigureSpec, Section
from nptcore.support.ids import positions


def content(analysis: Analysis) -> Content:
    cohort = analysis.study.cohort
    ranking = example_ranking(analysis)
    shown = sorted(analysis.most_varying_variables[:2])
    chosen = at_percentiles(ranking)
    samples = {}
    for subject, name, index in zip(chosen, distinct(chosen, 26), positions(cohort.ids, chosen), strict=True):
        value = wrapped(f"{plain(ranking.name)}: {ranking[subject]:.4g}", 30)
        samples[f"{name}\n{value}"] = cohort.sample(index)[:, shown]
    labels = [wrapped(plain(analysis.label(cohort.variables[j])), 26) for j in shown]
    note = left_out(len(shown), cohort.dimension)
    return Content(figures={"examples": partial(examples_figure, analysis.title, samples, labels, note)})


SECTION = Section(
    "Three example subjects",
    figures=[
        FigureSpec(
            "examples",
            "The subjects at the 10th, 50th and 90th percentiles of the value in the titles. Any contours enclose "
            "25%, 50%, 70% and 90% of the estimated density within the range of the data.",
        )
    ],
    content=content,
    part="subjects",
)
