"""Who is like whom?"""

from nptcore.analysis.embedding import embedding_summary
from nptcore.report.circles import cohort_embedding
from nptcore.report.question import MOST_DRAWN, Answer, Inquiry, Question
from nptcore.report.style import method_label


def answer(inquiry: Inquiry) -> Answer:
    embedding, name = inquiry.embedding, inquiry.method.name
    first, second = embedding.coordinates.T
    table = {"id": embedding.ids, "mds_1": first, "mds_2": second} | (
        {"approximate": True} if embedding.approximate else {}
    )
    kind, (drawn, scope) = "approximate (landmark) MDS" if embedding.approximate else "MDS", inquiry.sample(MOST_DRAWN)
    title = f"{inquiry.title}: {kind} of {method_label(name)}, {scope}"
    landmarks = ", approximated from landmark subjects (de Silva and Tenenbaum 2004)" if embedding.approximate else ""
    figure = cohort_embedding(title, inquiry.places(drawn), embedding.explained.tolist(), inquiry.colours(drawn.ids))
    return Answer(
        tables={"mds-summary": [embedding_summary(name, embedding)], "mds": table},
        figures={"mds": figure},
        methods=f"Subjects were displayed by classical multidimensional scaling (Torgerson 1952){landmarks}; two axes "
        f"held {embedding.explained.sum():.0%} of the variance.",
    )


QUESTION = Question(
    50,
    "Map of the cohort",
    answer,
    tables={
        "mds-summary": "What the map shows: the share of the variation on each of its axes.",
        "mds": "Places on the map: each subject's coordinates.",
    },
    figures={"mds": "Classical MDS of the distances. Subjects that lie close have similar distributions."},
    part="map",
    only_files=("mds",),
)
