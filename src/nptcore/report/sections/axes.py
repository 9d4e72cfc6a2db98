"""What changes along the MDS axes?"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from nptcore.analysis.maps.axes import along, axis_correlations
from nptcore.analysis.prepared import MOST_DRAWN, Analysis
from nptcore.plots.axes import axes_figure
from nptcore.plots.canvas import Drawing
from nptcore.report.section import Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.words import in_words, signed
from nptcore.support.advice import option

_DIRECTIONS = ("From left to right on the map", "From bottom to top")
_WORDS = {
    "mean quantile": ("higher values of", "lower values of"),
    "spread of quantiles": ("a wider spread of", "a narrower spread of"),
    "latent correlation": ("a higher correlation between", "a lower correlation between"),
}
_CAPTION = (
    "Subjects are split into five equal groups along each axis. The panels show each group's typical values of "
    "what changes most."
)


def content(analysis: Analysis) -> Content:
    chosen, scope = analysis.sample(MOST_DRAWN)
    subjects = analysis.profiles
    places = analysis.places(chosen)
    covariates = analysis.study.covariates.loc[list(chosen.ids)].select_dtypes("number")
    table = axis_correlations(places, subjects, chosen.variables, covariates)
    spreads = subjects.curves[:: len(chosen) // 5000 + 1].std(axis=2).mean(axis=0)
    title = f"{analysis.title}: along the {'approximate ' if analysis.embedding.approximate else ''}MDS axes, {scope}"
    groups = [along(coordinate, subjects) for coordinate in places.T]
    labels = list(map(analysis.label, chosen.variables))
    figures: dict[str, Drawing] = {
        "mds-axes": partial(axes_figure, title, groups, labels, np.where(spreads > 0, spreads, 1.0))
    }
    finding = Finding("How the subjects differ", [_meaning(analysis, table, axis) for axis in (0, 1)])
    if analysis.settings.asked_terms or analysis.settings.outcome or analysis.settings.by:
        return Content([finding], {"mds-axes": table}, figures)
    sentences = [*finding.sentences, f"No covariate was tested. To test one, name it with {option('color_by')}."]
    finding = replace(finding, sentences=sentences)
    return Content([finding], {"mds-axes": table}, figures, leads=True)


def _meaning(analysis: Analysis, table: pd.DataFrame, axis: int) -> str:
    share = analysis.embedding.explained[axis]
    own = table[(table["axis"] == axis + 1) & (table["kind"] != "covariate")]
    start = f"{_DIRECTIONS[axis]} ({share:.0%} of the variation), subjects"
    strengths = own["spearman"].abs().nlargest(2)
    if share < 0.005 or not strengths.max() >= 0.5:
        return f"{start} hardly differ." if share < 0.005 else f"{start} differ in no one simple way."
    names = {name: analysis.name_and_unit(name)[0] for name in analysis.cohort.variables}
    pairs = {f"{a}, {b}": f"{names[a]} and {names[b]}" for a in names for b in names}
    parts = []
    for row in own.loc[strengths.index[strengths >= max(0.5, 0.8 * strengths.max())]].itertuples():
        rising, falling = _WORDS[row.kind]
        direction = falling if row.spearman < 0 else rising
        parts.append(f"{direction} {(pairs | names)[row.name]} (rank correlation {signed(row.spearman, 2)})")
    return f"{start} tend to have {in_words(parts)}."


SECTION = Section(
    "What changes along the axes of the map",
    tables=[
        TableSpec(
            "mds-axes",
            "What goes with each axis",
            "Its rank correlation with each numeric covariate, and with features of the subjects' own "
            "distributions. An axis's sign is a convention.",
            {"spearman": "Rank correlation"},
        )
    ],
    figures=[FigureSpec("mds-axes", _CAPTION)],
    content=content,
    part="subjects",
)
