"""Who is like whom?"""

from functools import partial

from nptcore.analysis.maps.embedding import embedding_summary
from nptcore.analysis.prepared import MOST_DRAWN, Analysis
from nptcore.plots.agreement import method_label
from nptcore.plots.mds import mds_figure
from nptcore.report.section import Content, FigureSpec, Section, TableSpec

MAP_SHARES = {
    "explained_1": "Variation on axis 1",
    "explained_2": "Variation on axis 2",
    "negative_mass": "Share that no map can show",
}


def content(analysis: Analysis) -> Content:
    embedding = analysis.embedding
    name = analysis.method.name
    first, second = embedding.coordinates.T
    table: dict[str, object] = {"id": embedding.ids, "mds_1": first, "mds_2": second}
    if embedding.approximate:
        table["approximate"] = True
    kind = "approximate (landmark) MDS" if embedding.approximate else "MDS"
    drawn, scope = analysis.sample(MOST_DRAWN)
    title = f"{analysis.title}: {kind} of {method_label(name)}, {scope}"
    landmarks = ", approximated from landmark subjects (de Silva and Tenenbaum 2004)" if embedding.approximate else ""
    places = analysis.places(drawn)
    explained = embedding.explained.tolist()
    figure = partial(mds_figure, title, places, explained, analysis.colours(drawn.ids))
    return Content(
        tables={"mds-summary": [embedding_summary(name, embedding)], "mds": table},
        figures={"mds": figure},
        methods=f"Subjects were displayed by classical multidimensional scaling (Torgerson 1952){landmarks}; two axes "
        f"held {embedding.explained.sum():.0%} of the variance.",
    )


SECTION = Section(
    "Map of the cohort",
    tables=[
        TableSpec(
            "mds-summary",
            "What the map shows",
            "The share of the variation on each of its axes.",
            shares=MAP_SHARES,
            is_shown=False,
        ),
        TableSpec("mds", "Places on the map", "Each subject's coordinates.", is_shown=False),
    ],
    figures=[
        FigureSpec(
            "mds",
            "Classical MDS of the distances. Subjects that lie close have similar distributions.",
            is_shown=False,
            title="The map",
        )
    ],
    content=content,
    part="subjects",
)
